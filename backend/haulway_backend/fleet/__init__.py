"""The fleet logic: a core with no I/O and no clock, and the one writer that runs it."""
