"""When the truck may move: modes, checklist, faults and the command gate."""
