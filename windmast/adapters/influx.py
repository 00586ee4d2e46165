"""Writing to InfluxDB 1, 2 and 3, and knowing whether it arrived."""

import base64
from collections.abc import Sequence

from influxdb_client.client.influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from windmast.config.connections import InfluxDb
from windmast.config.secrets import credential, reveal
from windmast.errors import WindmastError

TIMEOUT = 20.0
"""Seconds."""
_NEVER_ACCEPTED = (
    "field type conflict",
    "unable to parse",
    "partial write",
    "retention",
    "schema conflict",
    "invalid",
    "parsing failed",
)


class Influx:
    def __init__(self, settings: InfluxDb) -> None:
        self._settings = settings
        authority = settings.ca_file and str(credential(settings.ca_file))
        self._client = InfluxDBClient(settings.url, ssl_ca_cert=authority, retries=False)
        if settings.database:
            self._route, query = (
                "/write",
                {"db": settings.database, "rp": settings.retention_policy},
            )
        else:
            self._route, query = "/api/v2/write", {"bucket": settings.bucket, "org": settings.org}
        self._query = [(key, value) for key, value in query.items() if value] + [("precision", "s")]

    def write(self, lines: Sequence[str]) -> list[tuple[str, str]]:
        """Write lines, and return those that will never be accepted, each with the reason.

        Anything that may pass, or that the user can put right, raises an error instead.
        """
        try:
            self._post("\n".join(lines))
        except ApiException as error:
            answer = self._without_secrets(error.body)
            about_lines = error.status in (400, 422) and any(
                w in answer.lower() for w in _NEVER_ACCEPTED
            )
            if not about_lines and error.status != 413:
                raise WindmastError(
                    self._explain(error.status, answer or str(error.reason))
                ) from None
            if len(lines) == 1:
                return [(lines[0], answer)]
            return self.write(lines[: len(lines) // 2]) + self.write(lines[len(lines) // 2 :])
        except (HTTPError, OSError) as error:
            cause = "it does not answer" if "timed out" in str(error) else error.__cause__ or error
            raise WindmastError(
                f"Cannot reach InfluxDB at {self._settings.url}: {cause}. Check influxdb.url."
            ) from None
        return []

    def _post(self, body: str) -> None:
        headers = {"Content-Type": "text/plain; charset=utf-8"}
        if login := self._login():
            headers["Authorization"] = login
        _, status, _ = self._client.api_client.call_api(
            self._route,
            "POST",
            query_params=self._query,
            header_params=headers,
            body=body.encode(),
            _request_timeout=TIMEOUT * 1000,
        )
        if status != 204:  # such as a proxy's login page
            raise ApiException(status, "a write must be answered with 204")

    def _secret(self) -> str | None:
        """Read the secret anew each time, so that a corrected file takes effect at once."""
        settings = self._settings
        if settings.username:
            return reveal("influxdb.password", settings.password, settings.password_file) or ""
        return reveal("influxdb.token", settings.token, settings.token_file)

    def _login(self) -> str | None:
        secret = self._secret()
        if self._settings.username:
            return (
                "Basic " + base64.b64encode(f"{self._settings.username}:{secret}".encode()).decode()
            )
        if secret and not (secret.isascii() and secret.isprintable()):
            raise WindmastError("influxdb.token must be one line of plain characters.")
        return secret and f"Token {secret}"

    def _without_secrets(self, body: bytes | str | None) -> str:
        text = body.decode(errors="replace") if isinstance(body, bytes) else body or ""
        for secret in filter(None, ((self._login() or "").partition(" ")[2], self._secret())):
            text = text.replace(secret, "***")
        return " ".join(text.split())[:300]

    def _explain(self, status: int, answer: str) -> str:
        settings = self._settings
        advice = {
            0: "Check influxdb.ca_file, and the name in influxdb.url.",
            401: "Check influxdb.token, or influxdb.username and password.",
            403: "Give the login the right to write.",
            404: f"Create {settings.database or settings.bucket} there, or correct its name.",
        }
        text = f"InfluxDB at {settings.url} answers {status}: {answer}."
        return f"{text} {advice[status]}" if status in advice else text

    def close(self) -> None:
        self._client.close()
