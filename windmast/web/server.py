"""Serving the page from a few threads of the service."""

import logging
import threading
from collections.abc import Callable
from typing import Any

from waitress import create_server

from windmast.adapters.store import Store
from windmast.config.connections import Web
from windmast.config.schema import Config
from windmast.errors import WindmastError
from windmast.web.routes import create_app
from windmast.workflows.alerting.assessment import Assessment

MOST_CLIENTS = 600
"""Each takes a file, of which a process may usually have 1,024."""
STALLED_S = 10
"""A client that neither sends nor reads for so long is cut off."""

log = logging.getLogger("windmast")
logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns of each request that waits


class Server:
    def __init__(
        self,
        config: Config,
        web: Web,
        clock: Callable[[], float],
        assessment: Callable[[], Assessment | None],
    ) -> None:
        self._web = web
        # With a connection of its own, a slow page never holds up a message.
        self._store = Store(config)
        self._app = create_app(self._store, clock, assessment)
        self._server: Any = None

    def ensure_running(self) -> None:
        if self._server is not None:
            return
        host = self._web.host
        port = self._web.port
        try:
            self._server = create_server(
                self._app,
                host=host,
                port=port,
                threads=2,
                connection_limit=MOST_CLIENTS,
                channel_timeout=STALLED_S,
                cleanup_interval=1,
                asyncore_use_poll=True,
                max_request_body_size=1000,
                ident="windmast",
            )
        except (OSError, ValueError) as error:
            raise WindmastError(
                f"The live page cannot listen on {host}:{port} ({error}). Change web.port, "
                "or set web: false."
            ) from None
        threading.Thread(target=self._server.run, name="web server", daemon=True).start()
        log.info("The live page is at http://%s:%d.", host, port)

    def stop(self) -> None:
        if self._server is not None:
            self._server.task_dispatcher.shutdown(timeout=0.5)
        self._store.database.close()
