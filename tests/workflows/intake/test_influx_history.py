"""The manual's way to import a station's history, against the real InfluxDB."""

import shlex
import subprocess
import urllib.request

import pytest

from tests.support.manual import blocks
from windmast.records.times import INTERVAL, from_iso

START = from_iso("2026-03-01T00:00")
SPEEDS = [5 + number % 7 / 2 for number in range(200)]


@pytest.mark.parametrize("form", ["application/csv", "application/json"])
def test_the_manuals_query_gives_a_file_that_imports_whole(site, influx, database, tmp_path, form):
    lines = (
        f"station,device=mast wind_speed={speed},wind_direction=250i {START + n * INTERVAL}"
        for n, speed in enumerate(SPEEDS)
    )
    write = f"{influx.url}/write?db={database}&precision=s"
    urllib.request.urlopen(write, "\n".join(lines).encode()).close()
    example = blocks("docs/files.md", "sh", under="A station's history from InfluxDB")[0]
    example = example.replace("http://localhost:8086", influx.url).replace("\\\n", "")
    example = example.replace("db=weather", f"db={database}").replace("application/csv", form)
    query, importing = map(shlex.split, example.splitlines())

    subprocess.run(query, cwd=tmp_path, check=True, capture_output=True)
    site(*importing[1:-1], tmp_path / importing[-1])

    with site.store() as store:
        records = store.records.read("station")
    assert records.index.tolist() == list(range(START, START + 200 * INTERVAL, INTERVAL))
    assert records["wind_speed"].tolist() == SPEEDS
    assert set(records["wind_direction"]) == {250}
