"""Seeded simulations of a whole fleet, on a simulated clock and network."""
