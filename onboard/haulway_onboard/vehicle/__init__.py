"""The two CAN buses of a truck: J1939, which is only listened to, and the actuators."""
