"""Gravity sewers: from a route to a checked design."""
