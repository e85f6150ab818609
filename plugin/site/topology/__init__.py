"""From lines as people draw them to a numbered tree of straight reaches.

Nodes are ordered by their coordinates before anything is decided, so the order and the direction
of the drawn lines cannot affect the result.
"""
