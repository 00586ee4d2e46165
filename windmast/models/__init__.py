"""What is learned about a site, and the estimates that follow from it."""
