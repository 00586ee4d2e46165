"""A model as bytes: a zip of `model.json` and the `.npy` arrays that it names, and no code."""

import io
import json
import typing
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from windmast.errors import WindmastError
from windmast.models.archive.description import decode, encode
from windmast.models.archive.versions import VERSION, Content, upgraded, upgraded_outlook
from windmast.models.constants import FORMULAS
from windmast.models.model import Model
from windmast.models.outlook.model import OutlookModel
from windmast.models.prior_weights import WEIGHTS
from windmast.physics import Array

FORMAT = "windmast-model"
LARGEST = 300_000_000
"""Bytes after unpacking; a model with twenty heights takes about a twentieth of this."""


def pack(model: Model | OutlookModel, outlook: OutlookModel | None = None) -> bytes:
    """Return a model's bytes, perhaps with the outlook that was fitted to its estimates."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        keep_array = partial(_keep_array, archive)
        description = {"format": FORMAT, "version": VERSION, "model": encode(model, keep_array)}
        if outlook:
            description["outlook"] = encode(outlook, keep_array)
        archive.writestr("model.json", json.dumps(description))
    return buffer.getvalue()


def unpack(data: bytes, name: str) -> Model:
    """Return the model in the bytes, which are not trusted; `name` is for the error message."""
    with _opened(data, name) as (description, take_array):
        content = upgraded(description["model"], description["version"])
        _require_known(name, "formulas", content["constants"]["formulas"], FORMULAS)
        _require_weights(content["constants"])
        return typing.cast(Model, decode(Model, content, take_array))


def unpack_outlook(data: bytes, name: str) -> OutlookModel | None:
    """Return the outlook's model, which is alone in the bytes or beside a model, if any."""
    with _opened(data, name) as (description, take_array):
        content = description.get("outlook", description["model"])
        if content["type"] != "OutlookModel":
            return None
        content = upgraded_outlook(content, description["version"])
        return typing.cast(OutlookModel, decode(OutlookModel, content, take_array))


@contextmanager
def _opened(data: bytes, name: str) -> Iterator[tuple[Content, Callable[[str], Array]]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > LARGEST:
                raise ValueError(f"it unpacks to more than {LARGEST // 10**6} MB")
            description = json.loads(archive.read("model.json"))
            if description["format"] != FORMAT:
                raise ValueError("it holds something else")
            _require_known(name, "format", description["version"], VERSION)
            yield description, _Arrays(archive).take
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


def _require_known(name: str, what: str, number: int, newest: int) -> None:
    if number > newest:
        raise WindmastError(
            f"{name} has model {what} {number}, and this windmast reads up to {newest}. "
            "Upgrade windmast."
        )


def _require_weights(constants: Content) -> None:
    missing = WEIGHTS.keys() - constants["prior"]["weights"]
    if constants["formulas"] == FORMULAS and missing:
        raise ValueError(f"it lacks the weight {min(missing)}")


def _keep_array(archive: zipfile.ZipFile, array: Array) -> str:
    name = f"{len(archive.namelist())}.npy"
    with archive.open(name, "w") as file:
        np.save(file, array, allow_pickle=False)
    return name


class _Arrays:
    """Hands out each array of an archive once, so a small file cannot fill the memory."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._unread = set(archive.namelist())

    def take(self, name: str) -> Array:
        self._unread.remove(name)
        array = np.lib.format.read_array(io.BytesIO(self._archive.read(name)), allow_pickle=False)
        if array.dtype.kind not in "fi" or not np.isfinite(array).all():
            raise ValueError(f"{name} holds something other than finite numbers")
        return array
