"""The workers that take data in: from the broker, from folders and from an address."""
