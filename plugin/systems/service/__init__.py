"""Service connections: from sections or lines to a sized and checked tree."""
