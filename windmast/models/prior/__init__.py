"""The profile before anything is learned about a site."""
