"""Routes that exist only in the demo, to reach into its simulated trucks."""
