"""The commands. Each module parses, calls and prints, and loads its libraries only when it runs."""

from windmast.cli.program import app, main

__all__ = ["app", "main"]
