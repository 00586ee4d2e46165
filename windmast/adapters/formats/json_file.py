"""A saved message, such as Open-Meteo's answer, or a file with a message or a point a line."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import pandas as pd

from windmast.adapters import messages
from windmast.adapters.dialects import influx
from windmast.adapters.meaning.devices import LABEL
from windmast.adapters.tables.cadence import Recorder
from windmast.adapters.tables.containers import Content
from windmast.adapters.tables.request import Reading, Request
from windmast.records.feeds import FORECAST, SOURCE_COLUMN, Unreadable

LARGEST = 50_000_000
"""Characters of one message. Parsed JSON takes many times its size."""
AT_ONCE = 2_000_000
"""Characters of the lines that are decoded together."""
LINES_AT_ONCE = 20_000


def recognise(head: str) -> bool:
    return "".join(head.split()).startswith(('{"', "[{")) or influx.is_line_protocol(head)


def read(content: Content, request: Request) -> Reading:
    decoder = messages.Decoder(request.feed, request.settings, request.site)
    found = messages.Decoded()
    recorders = dict[bool, Recorder]()
    for batch in _batches(content, request, found):
        found.samples.clear()
        found.failures.clear()
        decoder.read(batch, request.origin(), found=found)
        for summary in (False, True):
            samples = [each for each in found.samples if each.summary == summary]
            if samples:
                recorder = recorders.setdefault(summary, Recorder(request, samples[0].stamp))
                recorder.counters |= {name for each in samples for name in each.counters}
                recorder.add(_rows(samples, request.feed))
    if not recorders:
        raise request.refusal(found.rejects[0].reason if found.rejects else "holds no records.")
    frame, how, notes = recorders[min(recorders)].finish()
    if len(recorders) > 1:  # a summary of samples that are there would count them twice
        summaries = recorders[True].finish()[0]
        frame = pd.concat([frame, summaries[~summaries.index.isin(frame.index)]]).sort_index()
    columns = {name: str(source) for name, source in found.sources.items() if name in frame}
    assumed = [f"{s.title} is in {s.unit.name}" for s in found.sources.values() if s.assumed]
    zone = f"as stated, else {request.settings.timezone or 'UTC'}"
    if decoder.assumed_utc:
        zone = "UTC (assumed: none is stated)"
        assumed = [*assumed, "the time zone is UTC"]
    notes += [*found.notes, *decoder.unmatched()]
    if found.unlisted:
        notes.append(f"{found.unlisted} more rows or values cannot be read, and are not listed.")
    return Reading(
        found.dialect,
        frame,
        columns,
        zone,
        how,
        left_out=found.left_out,
        rejects=found.rejects,
        notes=notes,
        assumed=assumed,
        leftovers=recorders[min(recorders)].leftovers,
    )


def _batches(content: Content, request: Request, found: messages.Decoded) -> Iterator[Any]:
    """Yield lists of the lines' messages, or else the whole file as one."""
    lines = content.lines(LARGEST, request.progress)
    lines = (line.lstrip("\ufeff").replace("\0", "") for line in lines)
    if influx.is_line_protocol(content.text_of(content.head[:4000])):
        whole = (line for line in lines if line.endswith("\n") or not request.growing)
        while some := list(islice(whole, LINES_AT_ONCE)):
            yield messages.points_of(some, request.origin(), found)
        return
    first = next(filter(str.strip, lines))
    try:
        parsed = messages.parse(first)
        size = len(first)
    except Unreadable:
        if content.size > LARGEST:
            raise request.refusal(
                f"is JSON of more than {LARGEST // 10**6} MB. Split it."
            ) from None
        try:
            yield messages.parse(first + "".join(lines))
        except Unreadable as error:
            raise request.refusal(str(error)) from None
        return
    batch = parsed if isinstance(parsed, list) else [parsed]
    for line in filter(str.strip, lines):
        try:
            parsed = messages.parse(line)
            batch += parsed if isinstance(parsed, list) else [parsed]
        except Unreadable as error:
            unfinished = request.growing and not line.endswith("\n")
            if not unfinished:
                found.reject(error, request.origin(), line)
        size = size + len(line)
        if size > AT_ONCE:
            yield batch
            batch = []
            size = 0
    yield batch


def _rows(samples: list[messages.Sample], feed: str) -> pd.DataFrame:
    rows = pd.DataFrame([each.values for each in samples], index=[each.moment for each in samples])
    if feed in SOURCE_COLUMN:
        rows[SOURCE_COLUMN[feed]] = [each.source for each in samples]
    for key in {key for each in samples for key in each.labels}:
        rows[LABEL + key] = [each.labels.get(key) for each in samples]
    if feed == FORECAST:
        rows["issued"] = [each.issued for each in samples]
    return rows
