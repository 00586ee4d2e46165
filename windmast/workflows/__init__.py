"""What is done to a site, by a command and by the service alike."""
