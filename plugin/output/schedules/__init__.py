"""The tables that every design has, and their order among the systems' own."""
