"""What the fleet has moved, and how long it took."""
