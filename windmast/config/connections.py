"""The broker, the database and the live page."""

from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator, model_validator

from windmast.config.secrets import LocalPath
from windmast.records.site import Section

LOOPBACK = "127.0.0.1"


def section_or_switch(value: object) -> object:
    """Read `true` as a section with its defaults, and `false` as none."""
    word = str(value).lower()
    if word in ("true", "yes", "on"):
        return {}
    return None if word in ("false", "no", "off") else value


class Tls(Section):
    ca_file: LocalPath | None = None
    """The authority that signed the broker's certificate; default: the system's."""
    cert_file: LocalPath | None = None
    """A client certificate."""
    key_file: LocalPath | None = None
    """The client certificate's key, if it is not in the same file."""


class Login(Section):
    username: str | None = None
    password: SecretStr | None = None
    """Best given as ${AN_ENVIRONMENT_VARIABLE}."""
    password_file: LocalPath | None = None
    """A file, or a systemd credential, that holds the password."""

    @model_validator(mode="after")
    def _has_a_user(self) -> Self:
        if (self.password or self.password_file) and not self.username:
            raise ValueError("has a password but no username")
        return self


class Mqtt(Login):
    host: str = Field(default=LOOPBACK, pattern=r"^[^\s/@]+$")
    port: int | None = Field(default=None, ge=1, le=65535)
    """Default: 1883, or 8883 with TLS."""
    tls: Tls | None = None
    """`true`, or the files to use. The broker's certificate is always verified."""
    client_id: str | None = Field(default=None, min_length=1)
    """The broker keeps the service's queue under this name; default: windmast-<site>."""

    @field_validator("tls", mode="before", json_schema_input_type=bool | Tls | None)
    @classmethod
    def _switch(cls, value: object) -> object:
        return section_or_switch(value)

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or (8883 if self.tls else 1883)


class InfluxDb(Login):
    url: str
    """Such as http://127.0.0.1:8086."""
    database: str | None = None
    """For InfluxDB 1."""
    retention_policy: str | None = None
    """For InfluxDB 1."""
    bucket: str | None = None
    """For InfluxDB 2 and 3."""
    org: str | None = None
    """For InfluxDB 2."""
    token: SecretStr | None = None
    """Best given as ${AN_ENVIRONMENT_VARIABLE}."""
    token_file: LocalPath | None = None
    """A file, or a systemd credential, that holds the token."""
    ca_file: LocalPath | None = None
    """The authority that signed the server's certificate; default: the system's."""

    @field_validator("url")
    @classmethod
    def _is_a_plain_address(cls, url: str) -> str:
        if "@" in url or "?" in url:
            raise ValueError("must hold no login and no query: use username and password, or token")
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise ValueError("must look like http://127.0.0.1:8086")
        return url.rstrip("/")

    @model_validator(mode="after")
    def _has_one_destination(self) -> Self:
        if bool(self.database) == bool(self.bucket):
            raise ValueError("needs either database (InfluxDB 1) or bucket (InfluxDB 2 and 3)")
        return self


class Web(Section):
    host: str = LOOPBACK
    """0.0.0.0 opens the page, which has no login, to the whole network."""
    port: int = Field(default=8300, ge=1, le=65535)
