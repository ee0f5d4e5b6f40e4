"""Conditions on which someone must act."""
