"""The profile panel, where a design is looked at and pinned."""
