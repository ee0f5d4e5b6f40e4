"""Site rules: zones, closures, the speed cap and bridges."""
