"""What the truck, the server and the simulator share: frames, roads, vehicles and messages."""

__version__ = "0.1.0"
