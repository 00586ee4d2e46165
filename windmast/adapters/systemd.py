"""Telling systemd how the service is doing, and running the system's own commands."""

import contextlib
import os
import socket
import subprocess

from windmast.errors import WindmastError


def notify(message: str) -> None:
    """Send `READY=1` or the like. Outside systemd there is nobody to tell."""
    address = os.environ.get("NOTIFY_SOCKET")
    if address:
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as out:
            out.setblocking(False)
            out.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)


def watchdog_period() -> float | None:
    """Return the seconds of silence after which systemd restarts the service."""
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    return int(microseconds) / 1e6 if microseconds.isdigit() else None


def logs_to_journal() -> bool:
    stream = os.fstat(2)
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


def succeeds(*words: object) -> bool:
    try:
        run(*words)
    except WindmastError:
        return False
    return True


def run(*words: object) -> None:
    command = list(map(str, words))
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise WindmastError(f"Cannot run {command[0]}: {error.strerror}.") from None
    if done.returncode:
        raise WindmastError(f"`{' '.join(command)}` failed: {done.stderr.strip()}")
