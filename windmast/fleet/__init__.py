"""Many sites at once. This process reads and writes their stores; workers only compute."""
