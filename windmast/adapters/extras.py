"""The files that ship beside the code: the unit, the dashboards and the examples."""

from pathlib import Path

FOLDERS = ("config", "grafana", "systemd")


def shipped(name: str) -> Path:
    """Return a shipped folder: within an installed package, or beside it in a checkout."""
    package = Path(__file__).parents[1]
    return (package / "extras" if (package / "extras").is_dir() else package.parent) / name
