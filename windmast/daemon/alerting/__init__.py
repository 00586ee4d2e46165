"""The workers that decide the alerts, put them on record, and tell people."""
