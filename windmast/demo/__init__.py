"""Everything at once and with no set-up: a broker, a site, a training and the service."""
