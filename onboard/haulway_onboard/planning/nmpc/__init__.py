"""The speed planner's optimal control problem, and the C/GMRES method that solves it."""
