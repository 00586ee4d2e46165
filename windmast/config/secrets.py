"""Values that come from the environment or from a file."""

import os
import re
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, SecretStr, ValidationInfo

from windmast.errors import WindmastError

SECRET_KEYS = ("password", "token")
SECRET_SECTIONS = ("notify", "heartbeat_url")
"""Their addresses hold keys."""
CREDENTIALS = ("mqtt-password", "influxdb-secret")
"""The unit loads each from `<site>.<name>`, beside the site file."""
VARIABLE = re.compile(r"\$\{(\w+)\}")


def _beside_site_file(path: Path, info: ValidationInfo) -> Path:
    context = info.context or {}
    found = Path(context.get("folder", "")) / path.expanduser()
    if str(path) in CREDENTIALS and not os.path.exists(found):  # noqa: PTH110, as it never raises
        of_the_unit = found.with_name(f"{context.get('stem')}.{path}")
        return of_the_unit if os.path.exists(of_the_unit) else found  # noqa: PTH110
    return found


LocalPath = Annotated[Path, AfterValidator(_beside_site_file)]
"""A path that is relative to the site file."""


def expand(text: str, key: str) -> str:
    """Replace each `${NAME}` by that environment variable."""

    def value(match: re.Match[str]) -> str:
        if match[1] not in os.environ:
            raise WindmastError(
                f"{key} needs the environment variable {match[1]}, which is not set."
            )
        return os.environ[match[1]]

    return VARIABLE.sub(value, text)


def variables_in(file: Path) -> dict[str, str]:
    """Return the `NAME=value` lines of an environment file; none if it cannot be read."""
    try:
        lines = re.findall(r"(?m)^\s*(\w+)=(.*?)\s*$", file.read_text(encoding="utf-8-sig"))
    except (OSError, UnicodeError):
        return {}
    return {name: _unquoted(value) for name, value in lines}


def _unquoted(value: str) -> str:
    if len(value) < 2 or value[0] != value[-1] or value[0] not in "'\"":
        return value
    return value[1:-1] if value[0] == "'" else re.sub(r'\\([\\"$`])', r"\1", value[1:-1])


def environment_line(name: str, value: str) -> str:
    return '{}="{}"\n'.format(name, re.sub(r'([\\"$`])', r"\\\1", value))


def credential(file: Path) -> Path:
    """Return the file, or under systemd the credential that has its name."""
    folder = os.environ.get("CREDENTIALS_DIRECTORY")
    name = file.suffix[1:] if file.suffix[1:] in CREDENTIALS else file.name
    return Path(folder) / name if folder and (Path(folder) / name).exists() else file


def reveal(key: str, given: SecretStr | None, file: Path | None) -> str | None:
    """Return a secret. It is looked up only when needed, so offline commands work without it."""
    if file is None:
        return None if given is None else expand(given.get_secret_value(), key)
    try:
        return credential(file).read_text(encoding="utf-8-sig").strip()
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", "it is not UTF-8 text")
        raise WindmastError(f"{key}_file: cannot read {file}: {cause}.") from None
