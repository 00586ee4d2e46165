"""The wind of the next two days: from the present estimate over to the forecast."""
