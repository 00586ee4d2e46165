"""Fetching an address within limits. Only its host is ever named, as the rest may hold a key."""

import json
import threading
from concurrent.futures import Future
from urllib.parse import unquote

import urllib3

from windmast.adapters.messages import LARGEST
from windmast.adapters.retry_after import retry_after
from windmast.config.schema import Config
from windmast.config.secrets import expand
from windmast.errors import WindmastError, quoted

TIMEOUT = 30.0
"""Seconds for the whole answer."""
LONGEST_PAUSE_S = 6 * 3600
"""A server that asks for a longer one is tried again after this."""


class FailedFetch(WindmastError):
    def __init__(self, reason: str, retry_after: float = 0) -> None:
        super().__init__(reason)
        self.retry_after = retry_after


def request_heartbeat(config: Config) -> None:
    """Request the site's `heartbeat_url`, and raise an error if that fails."""
    assert config.heartbeat_url
    try:
        download(expand(config.heartbeat_url.get_secret_value(), "heartbeat_url"))
    except WindmastError as error:
        raise FailedFetch(f"heartbeat_url fails: {error}") from None


def download(url: str) -> bytes:
    """Return an address's body. A thread waits, as a socket's timeout starts anew with each
    byte.
    """
    answer: Future[bytes] = Future()

    def fetch() -> None:
        try:
            answer.set_result(_body(url, answer))
        except Exception as error:
            if not answer.cancelled():
                answer.set_exception(error)

    threading.Thread(target=fetch, daemon=True).start()
    try:
        return answer.result(TIMEOUT)
    except TimeoutError:
        answer.cancel()
        raise FailedFetch(f"there is no whole answer within {TIMEOUT:g} s.") from None


def _body(url: str, answer: Future[bytes]) -> bytes:
    try:
        address = urllib3.util.parse_url(url)
    except ValueError:
        raise FailedFetch("it is no address.") from None
    host = address.host
    body = b""
    login = urllib3.make_headers(basic_auth=unquote(address.auth)) if address.auth else {}
    try:
        # A redirection is not followed: nothing is contacted unless the site file says so.
        with (
            urllib3.PoolManager(retries=False, timeout=TIMEOUT) as pool,
            pool.request(
                "GET",
                url,
                headers=login,
                redirect=False,
                preload_content=False,
                decode_content=False,
            ) as reply,
        ):
            while len(body) <= LARGEST and not answer.cancelled():
                more = reply.read(16_384)
                if not more:
                    break
                body += more
    except (urllib3.exceptions.HTTPError, OSError) as error:
        cause = getattr(error.__cause__, "strerror", None) or type(error).__name__
        raise FailedFetch(f"{host} cannot be reached ({cause}).") from None
    if len(body) > LARGEST:
        raise FailedFetch(f"{host} sends more than {LARGEST // 10**6} MB. Ask for less.")
    if reply.status not in range(200, 300):
        reason = f"{host} answers {reply.status}: {quoted(_reason(body) or reply.reason, 300)}"
        raise FailedFetch(reason, retry_after(reply.headers, LONGEST_PAUSE_S))
    return body


def _reason(body: bytes) -> str:
    try:
        return str(json.loads(body)["reason"])
    except (ValueError, LookupError, TypeError, RecursionError):
        return ""
