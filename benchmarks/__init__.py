"""The measurements behind docs/accuracy.md and docs/performance.md."""

import os

for library in ("OMP", "OPENBLAS"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")  # as the `windmast` command does
