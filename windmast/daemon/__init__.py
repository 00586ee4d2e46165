"""The service: its workers, their schedule, and its account of itself."""
