"""A saved message, such as Open-Meteo's answer, or a file with one message a line."""

import pandas as pd

from windmast.adapters import messages
from windmast.adapters.tables.cadence import to_records
from windmast.adapters.tables.request import Reading, Request
from windmast.records.feeds import FORECAST, SOURCE_COLUMN, Unreadable

LARGEST = 50_000_000
"""Characters. Parsed JSON takes many times its size."""


def read(text: str, request: Request) -> Reading:
    if len(text) > LARGEST:
        raise request.refusal(f"is JSON of more than {LARGEST // 10**6} MB. Split it.")
    try:
        content = messages.parse(text)
    except Unreadable as error:
        try:
            content = [messages.parse(line) for line in text.splitlines() if line.strip()]
        except Unreadable:
            raise request.refusal(str(error)) from None
    found = messages.Decoder(request.feed, request.settings).read(content, request.origin())
    if not found.samples:
        raise request.refusal(found.rejects[0].reason if found.rejects else "holds no records.")
    samples = found.samples
    rows = pd.DataFrame([each.values for each in samples], index=[each.moment for each in samples])
    if request.feed in SOURCE_COLUMN:
        rows[SOURCE_COLUMN[request.feed]] = [each.source for each in samples]
    if request.feed == FORECAST:
        rows["issued"] = [each.issued for each in samples]
    counters = {name for each in samples for name in each.counters}
    frame, how, notes = to_records(rows, samples[0].stamp, counters, request)
    columns = {name: str(source) for name, source in found.sources.items() if name in frame}
    zone = f"as stated, else {request.settings.timezone or 'UTC'}"
    return Reading(found.dialect, frame, columns, zone, how, found.left_out, found.rejects, notes)
