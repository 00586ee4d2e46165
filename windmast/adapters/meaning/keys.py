"""Which keys of a message are read. It is stricter than with a table's titles."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from windmast.adapters.meaning.columns import UNKNOWN, Choice, choose
from windmast.adapters.meaning.levels import at_true_height
from windmast.adapters.meaning.moments import TIME_KEYS
from windmast.adapters.meaning.source import Source
from windmast.adapters.meaning.stated_units import Hint
from windmast.config.feeds import Feed
from windmast.errors import quoted
from windmast.records.feeds import SOURCE_COLUMN, Unreadable
from windmast.records.site import Site
from windmast.records.titles import Title, looks_like_a_speed, understand

LABELS = (*TIME_KEYS, "issued", "plain", "correction", *SOURCE_COLUMN.values())
WRAPPERS = ("payload", "values", "fields", "object", "decoded", "measurements")


def choose_keys(
    titles: Sequence[Title], feed: str, settings: Feed, hints: Sequence[Hint], site: Site | None
) -> Choice:
    """Return what to read of a message, without the keys whose unit would have to be assumed."""
    choice = choose(titles, settings, site, hints)
    kept = {}
    for number, source in enumerate(choice.sources):
        # Unlike an import, a message has nobody to read that a unit was assumed.
        if source.assumed and not source.named:
            where = f"feeds.{feed}.columns.{source.name}"
            choice.left_out[source.title] = f"states no unit: give it in {where}"
        elif name := at_true_height(source.name, settings):
            kept[number] = replace(source, name=name)
        else:
            choice.left_out[source.title] = "at a height that is not wanted"
    for title, why in choice.left_out.items():
        meaning = understand(title.rpartition("/")[2].removesuffix(".0"))
        if meaning and meaning.name == "wind_speed" and not _has(kept.values(), "wind_speed"):
            if "no unit" in why and len(titles) > 1:
                raise Unreadable("unit", f"{quoted(title)}: {why}.")
            if title.endswith(".0"):
                raise Unreadable("value", "The wind speed is a list, and not a number.")
    has_speed = any(source.quantity == "wind_speed" for source in kept.values())
    unknown = [title for title, why in choice.left_out.items() if why == UNKNOWN]
    speeds = list(filter(looks_like_a_speed, unknown))
    if speeds and not has_speed:
        where = f"feeds.{feed}.columns"
        choice.notes.append(f"{quoted(speeds[0])} looks like a wind speed. Name it in {where}.")
    labels = (*LABELS, (settings.time or "").lower())
    order = list(kept)
    return Choice(
        list(kept.values()),
        {key: why for key, why in choice.left_out.items() if key.lower() not in labels},
        [
            replace(each, judged=tuple(order.index(n) for n in each.judged if n in kept))
            for each in choice.statuses
        ],
        choice.notes,
    )


def _has(sources: Iterable[Source], name: str) -> bool:
    return any(source.name == name for source in sources)


def with_last_part(title: Title) -> Title:
    """Go by the last part of a topic, and without a mere wrapper, as in `payload.wind_speed`."""
    last = title.text.rpartition("/")[2]
    first, _, inner = last.partition(".")
    words = (inner if first.lower() in WRAPPERS else last).removesuffix(".value")
    reads_as = words if title.reads_as is None else title.reads_as
    is_total = title.counter or "total" in last.lower()  # no later message can show that it is
    return replace(title, alias=last, reads_as=reads_as, counter=is_total)
