"""Decides which truck goes where, and by which roads."""
