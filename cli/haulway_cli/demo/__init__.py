"""The demo: a real server and real agents, with simulated trucks in the sample mine."""
