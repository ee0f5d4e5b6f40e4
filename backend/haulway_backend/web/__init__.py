"""What all routes share: errors, paging, limits and headers."""
