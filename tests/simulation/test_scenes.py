"""The short version of `make faults`."""

from collections import Counter

import pytest

from tests.simulation.masts import MADE_UP, REAL_MASTS
from tests.simulation.mends import MENDS
from tests.simulation.play import states_in, violation_in
from tests.simulation.scene import draw, shrink
from tests.support.servers import SHARED


def assert_sound(seeds, masts):
    states = Counter(state for seed in seeds for state in states_in(draw(seed, masts)))
    for state in ("clear", "raised", "unknown"):  # always saying unknown would break no rule
        assert states[state] > 0.15 * states.total()


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_no_scene_on_real_wind_breaks_a_rule(shared, first):
    assert_sound(range(first, first + 50), REAL_MASTS)


def test_no_scene_on_made_up_wind_breaks_a_rule():
    assert_sound(range(200, 250), [MADE_UP])


@pytest.mark.parametrize("mend", MENDS, ids=lambda mend: mend.name)
def test_without_a_mend_a_scene_breaks_a_rule(mend):
    masts = REAL_MASTS if (SHARED / "data").is_dir() else [MADE_UP]
    seed, _ = mend.first_failure(masts)
    assert violation_in(draw(seed, masts)) is None


def test_a_failure_shrinks_to_the_events_that_cause_it():
    mend = next(each for each in MENDS if "discarded" in each.name)
    scene = draw(mend.first_failure([MADE_UP])[0], [MADE_UP])
    with mend.taken_out():
        shortest = shrink(scene, violation_in)
        assert violation_in(shortest)
    assert len(shortest.events) == 1
    assert shortest.records < scene.records
