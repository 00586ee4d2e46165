"""The long-term wind: the reference teaches the station, and the station the weather model."""
