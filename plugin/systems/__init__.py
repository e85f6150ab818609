"""Each system designs, checks and describes itself in the terms of `network`."""
