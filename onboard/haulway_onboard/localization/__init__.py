"""Where the truck is: from NMEA bytes to a filtered pose in the site frame."""
