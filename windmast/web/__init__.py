"""The read-only live page, its JSON, and the metrics."""
