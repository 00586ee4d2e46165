"""A seeded simulation of the service: real wind, random faults, and what must always hold."""
