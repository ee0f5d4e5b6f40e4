"""The browsers' feed: a snapshot, then a stream."""
