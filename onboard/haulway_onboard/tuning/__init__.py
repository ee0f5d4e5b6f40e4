"""Finding a truck's parameters from a logged drive."""
