import io
import json
import zipfile

import numpy as np
import pytest

from windmast.adapters.model_file import save_model
from windmast.errors import WindmastError
from windmast.models import archive


def rewritten(model, change):
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(archive.pack(model))) as old,
        zipfile.ZipFile(buffer, "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return buffer.getvalue()


def each_array(change):
    def changed(name, data):
        if name.endswith(".json"):
            return data
        np.save(buffer := io.BytesIO(), change(np.load(io.BytesIO(data))))
        return buffer.getvalue()

    return changed


def test_a_newer_format_is_refused_clearly(model):
    def newer(name, data):
        return json.dumps(json.loads(data) | {"version": 99}) if name.endswith(".json") else data

    with pytest.raises(WindmastError, match=r"format 99.*Upgrade"):
        archive.unpack(rewritten(model, newer), "m")


@pytest.mark.parametrize(
    "change",
    [
        lambda array: array.astype(object),
        lambda array: array * np.nan,
        lambda array: array[:1] if array.ndim else array,
        lambda array: array * 50 if array.dtype.kind == "f" else array,
        lambda array: (
            array * 0 + 30_000 if array.dtype.kind == "i" and array.itemsize > 1 else array
        ),
    ],
    ids=["pickled", "not numbers", "cut", "scaled", "pointing outside"],
)
def test_an_imported_file_is_checked_before_use(site, model, tmp_path, change):
    (tmp_path / "m").write_bytes(rewritten(model, each_array(change)))
    assert "damaged" in site.error("models", "import", tmp_path / "m")
    assert site.status()["model"] is None


def test_export_gives_back_what_import_took(site, model, tmp_path, simulated):
    save_model(model, tmp_path / "in")
    site("models", "import", tmp_path / "in")
    site("models", "export", "--out", tmp_path / "out")
    first, second = (zipfile.ZipFile(tmp_path / name) for name in ("in", "out"))
    assert [name for name in first.namelist() if first.read(name) != second.read(name)] == [
        "model.json"
    ]
