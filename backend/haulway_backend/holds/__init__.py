"""Trucks that wait for a person to resume them, and why."""
