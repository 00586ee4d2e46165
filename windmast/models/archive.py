"""A model as bytes: a zip of `model.json` and the `.npy` arrays that it names. No code is stored.

The JSON mirrors the model's dataclasses field by field, so their field names are the format.
"""

import dataclasses
import io
import json
import types
import typing
import zipfile
import zlib
from typing import Any

import numpy as np
from pydantic import BaseModel

from windmast.errors import WindmastError
from windmast.models.model import Model
from windmast.physics import Array

FORMAT = "windmast-model"
VERSION = 1
LARGEST = 300_000_000
"""Bytes after unpacking; a model with twenty heights takes about a twentieth of this."""


def pack(model: Model) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        description = {"format": FORMAT, "version": VERSION, "model": encode(model, archive)}
        archive.writestr("model.json", json.dumps(description))
    return buffer.getvalue()


def unpack(data: bytes, name: str) -> Model:
    """Return the model in the bytes, which are not trusted; `name` is for the error message."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > LARGEST:
                raise ValueError(f"it unpacks to more than {LARGEST // 10**6} MB")
            description = json.loads(archive.read("model.json"))
            if description["format"] != FORMAT:
                raise ValueError("it holds something else")
            if description["version"] > VERSION:
                raise WindmastError(
                    f"{name} has model format {description['version']}, and this windmast reads up "
                    f"to {VERSION}. Upgrade windmast."
                )
            return typing.cast(Model, decode(Model, description["model"], _Arrays(archive)))
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        RuntimeError,
        LookupError,
        TypeError,
        ValueError,
        MemoryError,
        OverflowError,
    ) as error:
        cause = str(error).partition("\n")[0][:200]
        raise WindmastError(f"{name} is damaged, or is not a windmast model: {cause}.") from error


def encode(value: Any, archive: zipfile.ZipFile | None = None) -> Any:
    """Return a value as JSON data, and write the arrays in it to the archive."""
    if isinstance(value, np.ndarray) and archive is not None:
        name = f"{len(archive.namelist())}.npy"
        with archive.open(name, "w") as file:
            np.save(file, value, allow_pickle=False)
        return name
    if isinstance(value, BaseModel):
        return value.model_dump()
    if isinstance(value, tuple):
        return [encode(each, archive) for each in value]
    if dataclasses.is_dataclass(value):
        fields = {
            f.name: encode(getattr(value, f.name), archive) for f in dataclasses.fields(value)
        }
        return {"type": type(value).__name__, **fields}
    return value


class _Arrays:
    """Hands out each array of an archive once, so a small file cannot fill the memory."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._unread = archive, set(archive.namelist())

    def take(self, name: str) -> Array:
        self._unread.remove(name)
        array = np.lib.format.read_array(io.BytesIO(self._archive.read(name)), allow_pickle=False)
        if array.dtype.kind not in "fi" or not np.isfinite(array).all():
            raise ValueError(f"{name} holds something other than finite numbers")
        return array


def decode(kind: Any, data: Any, arrays: _Arrays | None = None) -> Any:
    """Return JSON data as a value of the given type. Only the types that `kind` names are built."""
    options = typing.get_args(kind)
    if kind == Array and arrays is not None:
        return arrays.take(data)
    if typing.get_origin(kind) is tuple:
        return tuple(decode(options[0], each, arrays) for each in data)
    if isinstance(kind, types.UnionType):
        if data is None and types.NoneType in options:
            return None
        return decode({each.__name__: each for each in options}[data["type"]], data, arrays)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind).items()
        return kind(
            **{name: decode(hint, data[name], arrays) for name, hint in hints if name in data}
        )
    if issubclass(kind, BaseModel):
        return kind.model_validate(data)
    if not isinstance(data, str if kind is str else int | float) or data != data:
        raise TypeError(f"expected a {kind.__name__}")
    return kind(data)
