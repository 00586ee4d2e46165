"""A model on disk."""

from pathlib import Path

from windmast.adapters.atomic import replacing
from windmast.errors import WindmastError
from windmast.models import archive
from windmast.models.model import Model


def save_model(model: Model, path: str | Path) -> None:
    """Write a model to a file, in a format that later releases open."""
    with replacing(Path(path)) as draft:
        draft.write_bytes(archive.pack(model))


def load_model(path: str | Path) -> Model:
    """Read a model from a file, which holds only data: nothing in it is run."""
    try:
        with Path(path).open("rb") as file:
            size = min(Path(path).stat().st_size, archive.LARGEST)
            return archive.unpack(file.read(size), str(path))
    except OSError as error:
        raise WindmastError(f"Cannot read the model {path}: {error.strerror}.") from error
