"""Standing orders to load, haul, dump and return."""
