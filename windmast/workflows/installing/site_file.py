"""Moving a site file, with its comments, its files and its secrets."""

import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from ruamel.yaml import YAML

from windmast.config.loading import site_text
from windmast.config.schema import Config
from windmast.config.secrets import VARIABLE, environment_line, variables_in
from windmast.errors import WindmastError
from windmast.workflows.installing.places import Places
from windmast.workflows.installing.steps import USER, Step, content_of, put, set_aside, written

Key = tuple[str, ...]


def paths_in(section: BaseModel, *above: str) -> Iterator[tuple[Key, Path]]:
    for name, value in section:
        if isinstance(value, Path):
            yield (*above, name), value
        elif isinstance(value, BaseModel):
            yield from paths_in(value, *above, name)


def site_file_steps(config: Config, places: Places, changes: dict[Key, str]) -> Iterator[Step]:
    """Yield the steps that put the site file in place, with further settings in `changes`."""
    text = site_text(places.source)
    yield from _environment(text, places)
    if places.is_in_place:
        if changes:
            keys = ", ".join(map(".".join, changes))
            new = _changed(text, changes)
            yield Step(
                f"Set {keys} in {places.site_file}.", lambda: put(places.site_file, new, USER)
            )
        return
    for key, path in paths_in(config):
        if key[-1] in ("state_dir", "watch") or (places.can_stay(path) and _is_public(path)):
            changes = {key: str(path.resolve() if key[-1] == "watch" else path)} | changes
        elif (content := content_of(path)) is None:
            raise WindmastError(f"{'.'.join(key)} names {path}, which does not exist.")
        else:
            copy = places.files / ("-".join(key).replace("_", "-") + "".join(path.suffixes[-2:]))
            changes = {key: str(copy)} | changes
            yield from written(copy, content, f"a copy of {path}", USER)
    yield from written(places.site_file, _changed(text, changes), "this site's file", USER)


def link_step(places: Places) -> Iterator[Step]:
    """Yield the step that makes the old site file a link, so that no second site goes on there."""
    source = places.source
    kept = set_aside(places.source)

    def link() -> None:
        source.rename(kept)
        source.symlink_to(places.site_file)

    if not places.is_in_place:
        yield Step(f"Make {source} a link to {places.site_file}, and keep it as {kept}.", link)


def _is_public(path: Path) -> bool:
    folders_are_open = all(each.stat().st_mode & 0o001 for each in path.parents if each.exists())
    return path.exists() and folders_are_open and bool(path.stat().st_mode & 0o004)


def _changed(text: str, changes: dict[Key, str]) -> bytes:
    yaml = YAML()
    out = io.StringIO()
    yaml.preserve_quotes = True
    yaml.width = 10_000
    document = yaml.load(text)
    for (*sections, key), value in changes.items():
        place: Any = document
        for name in sections:
            place[name] = place.get(name) or {}
            place = place[name]
        place[key] = value
    yaml.dump(document, out)
    return out.getvalue().encode()


def _environment(text: str, places: Places) -> Iterator[Step]:
    target = places.site_file.with_suffix(".env")
    known = variables_in(places.source.with_suffix(".env")) | dict(os.environ)
    names = sorted(
        set(VARIABLE.findall(repr(YAML(typ="base").load(text)))) - set(variables_in(target))
    )
    missing = [name for name in names if name not in known]
    if missing:
        raise WindmastError(
            f"The site file needs ${{{missing[0]}}}, which is not set; sudo drops most variables. "
            f"Write {missing[0]}=... into {places.source.with_suffix('.env')}, or use sudo -E."
        )
    if names:
        lines = [environment_line(name, known[name]).encode() for name in names]
        content = b"".join([(content_of(target) or b"").rstrip() + b"\n", *lines]).lstrip()
        yield Step(f"Add {', '.join(names)} to {target}.", lambda: put(target, content, USER))
