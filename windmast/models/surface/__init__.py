"""Stability and friction velocity at the ground."""
