"""The loop that connects the autopilot to the devices, the disk and the server."""
