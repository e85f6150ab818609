"""The scheme of a pressure network, with the details of its nodes and thrust blocks (GOST 21.704, 5.3)."""
