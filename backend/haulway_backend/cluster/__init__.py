"""What several servers need to act as one: a bus between them, and one leader."""
