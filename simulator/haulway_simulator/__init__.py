"""A simulated haul truck that speaks only NMEA and CAN, and a sample mine to drive it in."""
