"""Waypoints as imported or driven, and their way to draft segments."""
