"""The site's frame, its all-stop and the image under its map."""
