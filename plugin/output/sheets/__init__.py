"""The submittal set: framed sheets of general data, plans, profiles and tables."""
