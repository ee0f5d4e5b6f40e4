"""The onboard agent: the autopilot, and the loop that connects it to a truck and a server."""
