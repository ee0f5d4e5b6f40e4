"""How fast to go: the road ahead, its speed envelope, and the NMPC."""
