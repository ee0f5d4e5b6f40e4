"""An autopilot and a simulated truck in one process, on a simulated clock."""
