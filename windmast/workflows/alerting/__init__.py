"""What the evidence allows windmast to say: alerts and health."""
