"""Any input gives records or a clear error. `make fuzz` tries far more, and others each time."""

import gzip
import io
import json
import os
import zipfile

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.support.examples import AT_80_M, STATIONS
from tests.support.reading import read
from tests.support.servers import SHARED
from windmast.adapters.messages import Decoder
from windmast.config.feeds import Feed
from windmast.demo.simulator import SITE
from windmast.errors import WindmastError
from windmast.records.feeds import FEEDS
from windmast.records.quantities import is_plain_name
from windmast.records.text import decode
from windmast.records.times import LATEST

EXAMPLES = int(os.environ.get("WINDMAST_FUZZ", 0))
FUZZ = settings(
    max_examples=EXAMPLES or 300, derandomize=not EXAMPLES, suppress_health_check=list(HealthCheck)
)
SEEDS = [text.encode() for text in (STATIONS | AT_80_M).values()]
SEEDS += [path.read_bytes()[:5000] for path in sorted(SHARED.glob("inputs/*.*"))]
PIECES = st.binary(max_size=4) | st.sampled_from(
    [*map(str.encode, '",;\t\n /\0:-[]{}.0'), b"9e999", b"null", b"99999999999999999999", b"NaN"]
)


@st.composite
def damaged(draw, seeds):
    data = bytearray(draw(st.sampled_from(seeds)))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data[at : at + draw(st.sampled_from([0, 1, 2, 9, 60, 9999]))] = draw(PIECES)
    return bytes(data)


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("a", data)
    return buffer.getvalue()


MARKS = st.sampled_from([b"", b"\x1f\x8b", b"PK\x03\x04", b"CDF\x01", b"\x89HDF", b"\xff\xfe"])
FILES = damaged(SEEDS) | damaged(SEEDS).map(gzip.compress) | damaged(SEEDS).map(zipped)


@FUZZ
@given(FILES | st.builds(bytes.__add__, MARKS, st.binary()), st.sampled_from(FEEDS))
def test_any_file_gives_records_or_a_clear_error(content, feed):
    try:
        reading = read(content, feed)
    except WindmastError as error:
        assert "table" in str(error)
    else:
        times = reading.frame.index
        assert times.is_monotonic_increasing and -86_400 <= times[0] <= times[-1] < LATEST
        assert reading.columns and all(map(is_plain_name, reading.columns))


@FUZZ
@given(damaged([s.partition(b"\n")[0] for s in SEEDS if s[:1] in b"[{"]), st.sampled_from(FEEDS))
def test_any_message_gives_samples_or_a_reason(payload, feed):
    found = Decoder(feed, Feed(), SITE).decode(f"windmast/a/in/{feed}", payload, 1.7e9)
    assert all(0 <= sample.moment < LATEST and sample.values for sample in found.samples)
    assert all(json.dumps(sample.values, allow_nan=False) for sample in found.samples)
    assert all(reject.reason for reject in found.rejects)
    is_blank = "".join(decode(payload).split()) in ("", "[]")
    assert (
        found.samples
        or found.rejects
        or found.failures
        or found.left_out
        or found.sources
        or is_blank
    )
