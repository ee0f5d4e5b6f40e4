"""A package, so that the browser and the demo end when its tests do."""
