"""The receiver and the buses: each is read by its own thread, and reopened when it fails."""
