"""What every room needs: errors, translations, notes, progress, units and coordinate frames."""
