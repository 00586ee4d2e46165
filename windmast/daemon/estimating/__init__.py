"""The workers that make profiles and outlooks, review them, and train the models."""
