"""What happens on the site, kept in order for other systems to follow."""
