"""Playing a scene, and searching the seeds for one that breaks a rule."""

import logging
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.simulation.rig import Rig
from tests.simulation.rules import Rules, Violation
from tests.simulation.scene import COMMANDS, SPELLS, shrink
from tests.simulation.senders import sent_rows
from windmast.records.times import HOUR, INTERVAL

SETTLED_S = 30
"""After the end of an interval, by when its record has been made."""


def steps(scene, with_rules=True):
    """Play a scene, and yield the rig after each step."""
    with _rig(scene) as rig:
        rules = Rules(rig)

        def send(sent):
            rig.send(sent)
            rules.note(sent)

        def begin(name):
            rules.note_command(name)
            rig.begin(name)

        timeline = [(sent.at, partial(send, sent)) for sent in sent_rows(scene)]
        for event in scene.events:
            if event.name in (*COMMANDS, *SPELLS):
                timeline.append((scene.start + event.start, partial(begin, event.name)))
            if event.name in SPELLS:
                timeline.append((scene.start + event.end, partial(rig.end, event.name)))
        timeline.sort(key=lambda each: each[0])
        timeline.reverse()

        for time in _step_times(scene):
            while timeline and timeline[-1][0] <= time:
                at, happen = timeline.pop()
                rig.time = max(rig.time, at)
                happen()
            rig.time = max(rig.time, time)
            is_review_due = time % HOUR == SETTLED_S or time == scene.start + SETTLED_S
            if scene.is_reviewed and is_review_due:
                rig.work("intake", "watch", "estimator", "review")
            rig.step()
            if with_rules:
                rules.check()
            yield rig
        if with_rules:
            rules.check_at_the_end()


def _step_times(scene):
    end = scene.start + scene.records * scene.period + SETTLED_S
    times = set(range(scene.start + SETTLED_S, end + 1, scene.period))
    for event in scene.events:
        begins = scene.start + event.start
        if event.name == "front" and scene.step < INTERVAL:
            times |= {begins + 1 + max(8, scene.step), begins + 62}
        elif event.name in (*COMMANDS, *SPELLS):
            times.add(begins + 10)
    return sorted(time for time in times if time <= end)


@contextmanager
def _rig(scene):
    in_memory = Path("/dev/shm") if Path("/dev/shm").is_dir() else None
    with TemporaryDirectory(dir=in_memory) as folder:
        logging.disable(logging.ERROR)
        rig = Rig(scene, Path(folder))
        try:
            yield rig
        finally:
            rig.close()
            logging.disable(logging.NOTSET)


def violation_in(scene):
    try:
        for _ in steps(scene):
            pass
    except Violation as violation:
        return violation
    return None


def states_in(scene):
    """Return the alert's state after each step; raise a violation with the shortest scene."""
    try:
        return [rig.retained.get("crane", {}).get("state") for rig in steps(scene)]
    except Violation:
        shortest = shrink(scene, violation_in)
        violation = violation_in(shortest)
        violation.add_note(repr(shortest))
        raise violation from None
