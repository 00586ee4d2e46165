"""Writing to InfluxDB 1, 2 and 3, and knowing whether it arrived."""

import base64
import re
import time
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from urllib3.exceptions import HTTPError

from windmast.adapters.retry_after import retry_after
from windmast.config.connections import InfluxDb
from windmast.config.secrets import credential, reveal
from windmast.errors import WindmastError

TIMEOUT = 20.0
"""Seconds."""
LONGEST_WAIT = 3600.0
"""Seconds. A server that asks for a longer pause is tried again after this."""
MOST_PROBES = 60
"""Requests to find the bad lines of a batch whose good ones are stored already."""
_TOO_OLD = re.compile(r"(beyond|outside)[a-z ]* retention")
_BAD_LINES = re.compile(
    r"type conflict|unable to parse|partial write|schema conflict|parsing failed|failed to parse"
    r"|invalid (column|field|tag|line|timestamp)|parsing for line protocol"
)
Refused = list[tuple[str, str]]


class _Answer(NamedTuple):
    status: int
    reason: str
    body: bytes
    pause_s: float = 0


class Influx:
    def __init__(self, settings: InfluxDb) -> None:
        from influxdb_client.client.influxdb_client import InfluxDBClient  # it takes 18 MB

        self._settings = settings
        authority = settings.ca_file and str(credential(settings.ca_file))
        self._client = InfluxDBClient(
            settings.url, timeout=round(1000 * TIMEOUT), ssl_ca_cert=authority
        )
        if settings.database:
            route = "/write"
            query = {"db": settings.database, "rp": settings.retention_policy}
        else:
            route = "/api/v2/write"
            query = {"bucket": settings.bucket, "org": settings.org}
        self._route = route
        self._query = [(key, value) for key, value in query.items() if value] + [("precision", "s")]
        self._pause: tuple[float, str] = 0, ""
        self._probes = 0

    def write(self, lines: Sequence[str]) -> Refused:
        """Write lines, and return those that will never be accepted, each with the reason.

        Anything that may pass, or that the user can put right, raises an error instead.
        """
        if time.monotonic() < self._pause[0]:
            raise WindmastError(self._pause[1])
        self._probes = 0
        return self._sorted_out(lines)

    def _sorted_out(self, lines: Sequence[str]) -> Refused:
        """Write lines, and halve a refused batch until its bad lines are found."""
        answer = self._refusal(lines) if lines else None
        if answer is None:
            return []
        dropped = re.search(r"dropped=(\d+)", answer)
        searched_enough = self._probes > MOST_PROBES and "partial write" in answer
        if len(lines) == 1 or searched_enough or (dropped and int(dropped[1]) == len(lines)):
            return [(line, answer) for line in lines]
        old = self._too_old(lines) if _TOO_OLD.search(answer.lower()) else set()
        if old:
            rest = [line for line in lines if line not in old]
            return [(line, answer) for line in lines if line in old] + self._sorted_out(rest)
        half = len(lines) // 2
        return self._sorted_out(lines[:half]) + self._sorted_out(lines[half:])

    def _too_old(self, lines: Sequence[str]) -> set[str]:
        """Find where the retention period begins, by trying a few single lines."""
        by_time = sorted(lines, key=lambda line: int(line.rpartition(" ")[2]))

        def is_kept(line: str) -> bool:
            return not _TOO_OLD.search((self._refusal([line]) or "").lower())

        return set(by_time[: bisect_left(by_time, True, key=is_kept)])

    def _refusal(self, lines: Sequence[str]) -> str | None:
        """Post lines, and return the server's answer if it objects to them or to their number."""
        self._probes += 1
        response = self._post("\n".join(lines))
        status = response.status
        if status == 204:
            return None
        answer = self._without_secrets(response.body) or response.reason
        about_lines = _BAD_LINES.search(answer.lower()) or _TOO_OLD.search(answer.lower())
        if status == 413 or (status in (400, 422) and about_lines):
            return answer
        # What passes for success may be a proxy's login page.
        text = self._explain(
            status, answer if status >= 300 else "a write must be answered with 204"
        )
        self._pause = time.monotonic() + response.pause_s, text
        raise WindmastError(text)

    def _post(self, body: str) -> _Answer:
        """Post through the client's own route, since its write API lacks that of InfluxDB 1.6."""
        from influxdb_client.rest import ApiException

        headers = {"Content-Type": "text/plain; charset=utf-8"}
        login = self._login()
        if login:
            headers["Authorization"] = login
        try:
            response = self._client.api_client.call_api(
                self._route,
                "POST",
                query_params=self._query,
                header_params=headers,
                body=body.encode(),
                urlopen_kw={"redirect": False},
                _preload_content=False,
                _return_http_data_only=True,
            )
            return _Answer(response.status, str(response.reason), response.data)
        except ApiException as error:
            if error.status:
                pause = retry_after(error.headers, LONGEST_WAIT)
                return _Answer(error.status, str(error.reason), error.body, pause)
            cause = " ".join(str(error.reason).split())  # only a failure of TLS has no status
            advice = "influxdb.ca_file, and the name in influxdb.url"
        except (HTTPError, OSError) as error:
            is_silent = isinstance(error.__cause__, TimeoutError)
            cause = "it does not answer" if is_silent else str(error.__cause__ or error)
            advice = "influxdb.url"
        raise WindmastError(
            f"Cannot reach InfluxDB at {self._settings.url}: {cause}. Check {advice}."
        )

    def _secret(self) -> str | None:
        """Read the secret anew each time, so that a corrected file takes effect at once."""
        settings = self._settings
        if settings.username:
            return reveal("influxdb.password", settings.password, settings.password_file) or ""
        return reveal("influxdb.token", settings.token, settings.token_file)

    def _login(self) -> str | None:
        secret = self._secret()
        if self._settings.username:
            login = f"{self._settings.username}:{secret}".encode()
            return f"Basic {base64.b64encode(login).decode()}"
        if secret and not (secret.isascii() and secret.isprintable()):
            raise WindmastError("influxdb.token must be one line of plain characters.")
        return f"Token {secret}" if secret else None

    def _without_secrets(self, body: bytes) -> str:
        text = body.decode(errors="replace")
        for secret in filter(None, ((self._login() or "").partition(" ")[2], self._secret())):
            text = text.replace(secret, "***")
        return " ".join(text.split())[:300]

    def _explain(self, status: int, answer: str) -> str:
        settings = self._settings
        advice = {
            400: "Check the influxdb section: InfluxDB 2 needs influxdb.org.",
            401: "Check influxdb.token, or influxdb.username and password.",
            403: "Give the login the right to write.",
            404: f"Create {settings.database or settings.bucket} there, or correct its name.",
        }
        text = f"InfluxDB at {settings.url} answers {status}: {answer}."
        return f"{text} {advice[status]}" if status in advice else text

    def close(self) -> None:
        self._client.close()
