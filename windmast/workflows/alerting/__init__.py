"""Alerts and health: snapshot, checks, findings, one decision, and its log."""
