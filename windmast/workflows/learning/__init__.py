"""Training, scoring and promoting a site's models."""
