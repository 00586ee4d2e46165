"""The last attempt at each kind of training, which says when the next is due."""

from dataclasses import dataclass
from enum import StrEnum

from windmast.adapters.store import Store
from windmast.adapters.store.notes import Note
from windmast.records.feeds import REFERENCE, STATION
from windmast.records.times import EARLIEST, HOUR


class Task(StrEnum):
    PROFILE = "profile"
    FLUX = "flux"
    OUTLOOK = "outlook"


@dataclass(frozen=True)
class Attempt:
    time: float = EARLIEST
    newest: int = EARLIEST
    """The newest record then, of the feed that the task learns from."""
    model: str | None = None
    """The model that was active then."""
    error: str | None = None


_NOTES = {
    Task.PROFILE: Note("training", Attempt, Attempt()),
    Task.FLUX: Note("flux_training", Attempt, Attempt()),
    Task.OUTLOOK: Note("outlook_training", Attempt, Attempt()),
}


def newest_for(store: Store, task: Task) -> int:
    return store.records.newest(REFERENCE if task is Task.PROFILE else STATION) or EARLIEST


def last_attempt(store: Store, task: Task) -> Attempt:
    return store.notes.get(_NOTES[task])


def note_attempt(store: Store, task: Task, attempt: Attempt) -> None:
    store.notes.set(_NOTES[task], attempt)


def failures(store: Store) -> dict[Task, Attempt]:
    """Return the attempts that failed, unless a model was made since, as by hand."""
    active = store.models.active()
    outlook = store.outlooks.model()
    failed = {}
    for task in Task:
        attempt = last_attempt(store, task)
        if task is Task.OUTLOOK:
            made_up_for = outlook is not None and outlook.end >= attempt.newest - HOUR
        else:
            made_up_for = active is not None and active.created > attempt.time
        if attempt.error and not made_up_for:
            failed[task] = attempt
    return failed
