"""Setting a site up under systemd: first a plan, and then its steps."""
