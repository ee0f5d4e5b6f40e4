"""Checks of a truck's receiver and buses: what they deliver, and what autonomy still lacks."""
