"""Plans and profiles as primitives in paper millimetres."""
