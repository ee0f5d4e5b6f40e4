"""Orders for trucks, and the routes that carry them out."""
