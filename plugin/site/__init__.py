"""What is there before any design: the terrain, the route, its loads, and other utilities."""
