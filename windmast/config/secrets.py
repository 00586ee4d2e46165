"""Values that come from the environment or from a file."""

import os
import re
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, SecretStr, ValidationInfo

from windmast.errors import WindmastError

SECRET_KEYS = ("password", "token")
_VARIABLE = re.compile(r"\$\{(\w+)\}")


def _beside_site_file(path: Path, info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", "")) / path.expanduser()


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

    return _VARIABLE.sub(value, text)


def credential(file: Path) -> Path:
    """Return the file, or under systemd the credential that has its name."""
    folder = os.environ.get("CREDENTIALS_DIRECTORY")
    return Path(folder) / file.name if folder and (Path(folder) / file.name).exists() else file


def reveal(key: str, given: SecretStr | None, file: Path | None) -> str | None:
    """Return a secret. It is looked up only when needed, so offline commands work without it."""
    if file is None:
        return None if given is None else expand(given.get_secret_value(), key)
    try:
        return credential(file).read_text(encoding="utf-8-sig").strip()
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", "it is not UTF-8 text")
        raise WindmastError(f"{key}_file: cannot read {file}: {cause}.") from None
