"""The parts of fleet_load.py."""
