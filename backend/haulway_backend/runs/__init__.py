"""What happened on missions: telemetry, events and summaries."""
