"""Weather models and weather services."""
