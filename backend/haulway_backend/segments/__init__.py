"""One-way stretches of road, their versions, and the network that they form."""
