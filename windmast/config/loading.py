"""Reading the site file, with one clear sentence for whatever is wrong in it."""

import os
import re
import typing
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from windmast.config.feeds import Feed
from windmast.config.schema import Config
from windmast.config.secrets import SECRET_KEYS, SECRET_SECTIONS, VARIABLE, expand, variables_in
from windmast.errors import WindmastError, nearest, quoted
from windmast.records.text import decode, encoding_of

LARGEST = 1_000_000
"""Bytes."""

# Where the systemd unit has them.
SITE_FILES = Path("/etc/windmast")
STATES = Path("/var/lib/windmast")


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, and leaves numbers as they were typed for the schema to read.

    YAML's own rules would make the height `040` octal, the zone `+01:00` sixty, and a site
    called `no` false.
    """

    yaml_implicit_resolvers = {
        first: [(tag, form) for tag, form in options if tag.endswith((":null", ":merge"))]
        for first, options in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"{quoted(key.value)} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def site_text(path: Path) -> str:
    """Return a site file's text, however it was saved."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST + 1)
    except OSError as error:
        advice = "Name it with -c, or write one with `windmast init`."
        if isinstance(error, PermissionError):
            advice = "For an installed site, run the command with sudo."
        raise WindmastError(
            f"Cannot read the site file {path}: {error.strerror}. {advice}"
        ) from None
    if len(data) > LARGEST:
        raise WindmastError(f"{path} is too large to be a site file.")
    text = re.sub(r"(?m)(?<=:)\xa0|^[ \xa0]+", lambda blank: " " * len(blank[0]), decode(data))
    # Western words have no three accents in a row, which is how other code pages come out.
    if encoding_of(data) == "cp1252" and re.search(r"(?m)^[^#\n]*([^\0-~]{3}|Ã[^\0-~])", text):
        raise WindmastError(f"{path} is in an unknown encoding. Save it as UTF-8.")
    return text


def load_config(path: Path) -> Config:
    """Return a site file's settings, or raise an error that names the key or the line."""
    text = site_text(path)
    real = path.resolve()
    is_installed = real.parent == SITE_FILES
    try:
        data = yaml.load(text, _Loader)
        if is_installed and isinstance(data, dict) and (STATES / real.stem).is_dir():
            data["state_dir"] = data.get("state_dir") or str(STATES / real.stem)  # as in the unit
        folder = real.parent if is_installed else path.absolute().parent
        return parse_config(data, folder, real.stem, variables_in(real.with_suffix(".env")))
    except yaml.MarkedYAMLError as error:  # its own text would quote the line, and so a password
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = error.problem or ""
        hint = " Indent with spaces, not tabs." if "\\t" in problem else ""
        if "got '{'" in problem:
            hint = " Within { }, put ${NAME} in quotes."
        if "alias" in problem or "tag" in problem:
            problem = "a value that starts with * or ! needs quotes"
        raise WindmastError(f"{path}{line}: not valid YAML: {problem}.{hint}") from None
    except (yaml.YAMLError, RecursionError, ValueError):
        raise WindmastError(f"{path} is not a YAML text file.") from None
    except WindmastError as error:
        raise WindmastError(f"{path}: {error}") from None


def parse_config(
    data: Any, folder: Path, stem: str = "", variables: Mapping[str, str] | None = None
) -> Config:
    """Return the settings in a site file's data; its paths are relative to `folder`.

    `variables` stand in for those that the environment lacks.
    """
    if not isinstance(data, dict):
        raise WindmastError(
            "needs a `site:` section with name, latitude, longitude and station_height."
        )
    try:
        data = _resolved(data, (), {**(variables or {}), **os.environ} if variables else {})
        return Config.model_validate(data, context={"folder": folder, "stem": stem})
    except ValidationError as error:
        # A mistyped key also makes the right one missing, and the mistyping is the cause.
        first = min(error.errors(), key=lambda e: (e["type"] != "extra_forbidden", -len(e["loc"])))
        raise WindmastError(_explain(first)) from None


def parse_feed(name: str, settings: dict[str, Any]) -> Feed:
    site = {"name": "any", "latitude": 0, "longitude": 0, "station_height": 10}
    return parse_config({"site": site, "feeds": {name: settings}}, Path()).feeds[name]


def _resolved(data: Any, place: tuple[str, ...], known: Mapping[str, str]) -> Any:
    """Fill in environment variables, and drop the keys that have no value."""
    if len(place) > 8:
        raise WindmastError(f"{'.'.join(place)} is nested too deeply.")
    if isinstance(data, dict):
        return {k: _resolved(v, (*place, str(k)), known) for k, v in data.items() if v is not None}
    if isinstance(data, list):
        return [_resolved(each, (*place, str(number)), known) for number, each in enumerate(data)]
    if isinstance(data, str):
        data = VARIABLE.sub(lambda found: known.get(found[1], found[0]), data)
        is_secret = place[-1] in SECRET_KEYS or place[0] in SECRET_SECTIONS
        return data if is_secret else expand(data, ".".join(place))
    return data


def _explain(error: ErrorDetails) -> str:
    """Return pydantic's error as a sentence that names the key."""
    parts = [
        str(part)
        for part in error["loc"]
        if "[" not in str(part) and part not in ("date", "datetime")
    ]
    key = ".".join(parts)
    if error["type"] == "extra_forbidden":
        return f"unknown key {key}.{nearest(parts[-1], _keys_at(parts[:-1]))}"
    if error["type"] == "missing":
        return f"{key} is missing."
    problem = error["msg"].removeprefix("Value error, ").replace("Input should", "should")
    if error["type"] == "model_type":
        problem = f"should be a section with keys such as {', '.join(_keys_at(parts)[:4])}"
    elif error["type"] == "tuple_type":
        problem = "should be a list, such as [a, b]"
    elif error["type"] != "value_error" and isinstance(error["input"], str):
        may_be_secret = set(parts) & {"mqtt", "influxdb", *SECRET_SECTIONS}
        if not may_be_secret:
            problem += f", not {quoted(error['input'])}"
    return f"{key + ': ' if key else ''}{problem}{'' if problem.endswith('?') else '.'}"


def _keys_at(place: list[str]) -> list[str]:
    def section_in(kind: Any) -> type[BaseModel] | None:
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            return kind
        return next(filter(None, map(section_in, typing.get_args(kind))), None)

    section: type[BaseModel] = Config
    for part in place:
        field = section.model_fields.get(part)
        if field:
            section = section_in(field.annotation) or section
    return [field.alias or name for name, field in section.model_fields.items()]


def site_file(path: Path) -> Path:
    """Where a path has no file, return an installed site's: the only one, or that of its name."""
    if os.path.lexists(path) or path.parent != Path():
        return path
    installed = sorted(SITE_FILES.glob("*.yaml"))
    if path.name == "site.yaml" and len(installed) > 1:
        names = ", ".join(each.stem for each in installed)
        raise WindmastError(f"Several sites are installed: {names}. Name one with -c.")
    return next((each for each in installed if path.name in ("site.yaml", each.stem)), path)
