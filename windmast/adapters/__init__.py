"""The outside world: the store, files, messages, MQTT, InfluxDB and systemd."""
