"""A model on disk."""

from pathlib import Path

from windmast.adapters.atomic import replacing
from windmast.errors import WindmastError
from windmast.models import archive
from windmast.models.model import Model
from windmast.models.outlook.model import OutlookModel


def save_model(model: Model, path: str | Path) -> None:
    """Write a model to a file, in a format that later releases open.

    Args:
        model: From `fit`, `load_model` or `untrained_model`.
        path: By custom, its name ends in `.windmast`.
    """
    write_models(Path(path), model, None)


def write_models(path: Path, model: Model, outlook: OutlookModel | None) -> None:
    with replacing(path) as draft:
        draft.write_bytes(archive.pack(model, outlook))


def load_model(path: str | Path) -> Model:
    """Read a model from a file, which holds only data: nothing in it is run.

    Args:
        path: Of a file from `save_model` or `windmast models export`.
    """
    return archive.unpack(_content(Path(path)), str(path))


def load_outlook(path: Path) -> OutlookModel | None:
    return archive.unpack_outlook(_content(path), str(path))


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(min(path.stat().st_size, archive.LARGEST))
    except OSError as error:
        raise WindmastError(f"Cannot read the model {path}: {error.strerror}.") from error
