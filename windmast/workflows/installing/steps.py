"""The kinds of step. Each function yields none if its work is done, and overwrites nothing."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from windmast.adapters import systemd
from windmast.adapters.atomic import replacing
from windmast.errors import WindmastError

USER = "windmast"


@dataclass(frozen=True)
class Step:
    text: str
    do: Callable[[], object] = lambda: None


def command(text: str, *words: object) -> Step:
    return Step(text, lambda: systemd.run(*words))


def content_of(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        advice = " Run this with sudo." if isinstance(error, PermissionError) else ""
        raise WindmastError(f"Cannot read {path}: {error.strerror}.{advice}") from None


def put(path: Path, content: bytes, group: str | None = None) -> None:
    """Write a file for all to read, or only for root and a group."""
    before = os.umask(0o022)
    try:
        with replacing(path) as draft:
            draft.touch(0o640 if group else 0o644)
            if group:
                systemd.run("chown", f"root:{group}", draft)
            draft.write_bytes(content)
    finally:
        os.umask(before)


def written(path: Path, content: bytes, what: str, group: str | None = None) -> Iterator[Step]:
    there = content_of(path)
    if there is None:
        yield Step(f"Write {what} to {path}.", lambda: put(path, content, group))
    elif there != content:
        raise WindmastError(f"{path} exists, and is not {what}. Move it aside, and try again.")


def offered(path: Path, content: bytes, what: str) -> Iterator[Step]:
    """Yield the step that writes a file, unless the user has one of their own there."""
    if content_of(path) in (None, content):
        yield from written(path, content, what)
    else:
        yield Step(f"Keep your own {path}. `windmast extras` shows this release's.")


def set_aside(path: Path) -> Path:
    """Return a free name under which the original stays."""
    names = (path.with_name(f"{path.name}.before-install{n or ''}") for n in range(1000))
    return next(name for name in names if not os.path.lexists(name))
