"""The workers that publish to the broker and to InfluxDB."""
