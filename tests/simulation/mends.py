"""Mends that can be taken out again, to show that the simulation then finds their faults."""

from collections.abc import Callable
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from unittest import mock

import numpy as np

from tests.simulation.play import violation_in
from tests.simulation.scene import Scene, draw
from windmast.adapters.store.rejects import Rejects
from windmast.daemon import wiring
from windmast.daemon.estimating import estimator
from windmast.daemon.inputs import intake
from windmast.records import sensor_faults
from windmast.records.decisions import Source
from windmast.records.quality import REASONS
from windmast.records.times import HOUR, INTERVAL
from windmast.workflows.alerting import assessment, checks, decide, readings, recent, snapshot
from windmast.workflows.intake import arrivals, ingest, watched


@dataclass(frozen=True)
class Mend:
    name: str
    could_show: Callable[[Scene], bool]
    """Spares the search the scenes that lack the fault's ingredients."""
    patches: tuple

    @contextmanager
    def taken_out(self):
        with ExitStack() as stack:
            for patch in self.patches:
                stack.enter_context(mock.patch.object(*patch))
            yield

    def first_failure(self, masts, seeds=10_000):
        """Return the first seed whose scene breaks a rule without the mend, and the violation."""
        for seed in range(seeds):
            scene = draw(seed, masts)
            with self.taken_out():
                violation = self.could_show(scene) and violation_in(scene)
            if violation:
                return seed, violation
        return None


def nothing(*arguments, **options):
    return ()


def without_check(check):
    return assessment, "CHECKS", tuple(each for each in checks.CHECKS if each is not check)


def newest_record_only(found):
    newest = {each.source: each.time for each in sorted(found, key=lambda each: each.time)}
    return [each for each in found if each.from_samples or each.time == newest[each.source]]


def hysteresis_by_source(limit, previous, *rest, decide=decide.decide):
    was_the_reference = (
        previous and previous.reading and previous.reading.source is Source.REFERENCE
    )
    if was_the_reference:
        previous = replace(previous, quiet_from=None, counts_from=previous.reading.time + INTERVAL)
    return decide(limit, previous, *rest)


def at_once(alert, limit_of=assessment.limit_of):
    return replace(limit_of(alert), clear_after_s=0)


def by_the_fastest_clock(self, part):
    self._ingest.store(part, self._clock.latest())


def dropped_for_good(self, model, error):
    self._model = None


def is_stream(scene):
    return scene.step < INTERVAL


MENDS = (
    Mend(
        "Samples raise an alert",
        lambda scene: is_stream(scene) and scene.has("front"),
        ((readings, "_of_samples", nothing),),
    ),
    Mend(
        "Samples are carried up",
        lambda scene: (
            is_stream(scene) and scene.has("front") and scene.mast in ("cabauw", "simulated")
        ),
        ((readings, "_carried_up", nothing),),
    ),
    Mend(
        "Failed samples make no mean",
        lambda scene: scene.has("samples fail") and not scene.is_watched,
        ((ingest, "makes_a_mean", lambda *_: True), without_check(checks.station_samples)),
    ),
    Mend(
        "A watched file's thin intervals are rejected",
        lambda scene: scene.has("a third of the samples") and scene.is_watched,
        ((watched, "_keep_leftovers", nothing),),
    ),
    Mend(
        "A collapse is seen in hourly records",
        lambda scene: scene.step == HOUR and scene.has("cups at their offset", "pulses lost"),
        ((sensor_faults, "_collapsed", lambda times, speed: np.zeros(len(speed), dtype=bool)),),
    ),
    Mend(
        "A level that is lost in fog still counts",
        lambda scene: scene.has("fog") and scene.has("wind aloft"),
        ((decide, "standing", newest_record_only),),
    ),
    Mend(
        "A flagged gust raises",
        lambda scene: scene.has("squall") and scene.quantity == "wind_gust",
        ((recent, "SURELY_WRONG", list(range(1, len(REASONS)))),),
    ),
    Mend(
        "Models and estimates are held against physics",
        lambda scene: scene.has("inherit a knots model"),
        ((estimator, "shortfall", lambda *_: None), without_check(checks.estimate_against_station)),
    ),
    Mend(
        "A discarded model has no say",
        lambda scene: scene.is_trained and scene.has("use another model", "forget the reference"),
        (
            (snapshot.Snapshot, "is_by_present_model", lambda *_: True),
            (estimator.Estimator, "_renew_newest_profile", nothing),
        ),
    ),
    Mend(
        "A clock that was ahead is forgotten",
        lambda scene: scene.has("computer ahead") and scene.step == INTERVAL,
        (
            (intake.Intake, "_store_part", by_the_fastest_clock),
            (arrivals, "still_counts", lambda time, now: abs(now - time) < HOUR),
            (Rejects, "date_back", nothing),
        ),
    ),
    Mend(
        "What a slow clock rejected is tried again",
        lambda scene: scene.has("computer slow"),
        ((intake.Intake, "_retry_after_slow_clock", nothing),),
    ),
    Mend(
        "One quiet record does not clear",
        lambda scene: scene.has("lull", "front"),
        ((assessment, "limit_of", at_once),),
    ),
    Mend(
        "Hysteresis belongs to the alert",
        lambda scene: scene.has("reference silent", "fog") and scene.has("wind aloft"),
        ((assessment, "decide", hysteresis_by_source),),
    ),
    Mend(
        "Ice that prevents clear is a problem",
        lambda scene: scene.has("ice") and scene.quantity != "wind_speed_p90",
        ((assessment, "_as_problem", lambda finding, now: finding),),
    ),
    Mend(
        "A model outlives one failed cycle",
        lambda scene: scene.has("one cycle fails"),
        ((estimator.Estimator, "_note_failure", dropped_for_good),),
    ),
    Mend(
        "A held store holds up no alert",
        lambda scene: scene.has("store held") and scene.has("front"),
        ((intake.Intake, "unstored", lambda _: {}), (wiring, "LONGEST_DELAY_S", np.inf)),
    ),
)
