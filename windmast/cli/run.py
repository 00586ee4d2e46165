import logging
import os
import signal
import threading
import time
from typing import NoReturn

import typer

from windmast.cli import options
from windmast.cli.terminal import complain
from windmast.errors import WindmastError

LONGEST_STOP = 8.0
"""Seconds. The store is safe at every instant, so a stop that hangs is cut short."""
DO_NOT_RESTART = 78
"""The exit status by which the unit knows that starting again will not help."""
_PRIORITIES = {logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}


class _ForJournal(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return f"<{_PRIORITIES.get(record.levelno, 7)}>{super().format(record)}"


def run(config: options.SiteFile = options.SITE_FILE) -> None:
    """Run the service, until SIGTERM or Ctrl-C.

    Example: windmast run -c /etc/windmast/hill.yaml
    """
    stop = stop_on_signal()
    from windmast.adapters.systemd import logs_to_journal
    from windmast.config.secrets import reveal
    from windmast.daemon.presence import SecondService
    from windmast.daemon.service import serve

    handler = logging.StreamHandler()
    stamped = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    stamped.converter = time.gmtime
    handler.setFormatter(_ForJournal() if logs_to_journal() else stamped)
    logging.basicConfig(level=logging.ERROR, handlers=[handler])
    logging.getLogger("windmast").setLevel(logging.INFO)
    try:
        site = options.site(config)
        reveal("mqtt.password", None if site.mqtt.password_file else site.mqtt.password, None)
    except WindmastError as error:
        _end_for_good(error)
    try:
        serve(site, stop)
    except SecondService as error:
        _end_for_good(error)


def _end_for_good(error: WindmastError) -> NoReturn:
    is_under_systemd = "INVOCATION_ID" in os.environ and "NOTIFY_SOCKET" in os.environ
    if not is_under_systemd:
        raise error
    complain(str(error))
    raise typer.Exit(DO_NOT_RESTART) from None


def stop_on_signal() -> threading.Event:
    stop = threading.Event()

    def handle(*details: object) -> None:
        # From a thread of its own: a handler that takes the event's lock may find it held.
        threading.Thread(target=end, daemon=True).start()

    def end() -> None:
        stop.set()
        time.sleep(LONGEST_STOP)
        os._exit(0)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handle)
    return stop
