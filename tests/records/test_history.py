import numpy as np
from pytest import approx

from windmast.records.history import (
    earlier,
    run_lengths,
    running_deviation,
    running_mean,
    running_sum,
)

NAN = np.nan
TIMES = 600 * np.array([0, 1, 2, 3, 12])
VALUES = np.array([2.0, 4.0, NAN, 6.0, 10.0])


def test_a_running_mean_skips_what_is_missing_and_forgets_across_a_gap():
    assert running_mean(TIMES, VALUES, 0.5) == approx([2, 3, 3, 5, 10])
    assert running_sum(TIMES, np.nan_to_num(VALUES), 0.5) == approx([2, 6, 6, 10, 10])
    assert running_deviation(TIMES, VALUES, 0.5) == approx([0, 1, 1, 1, 0], abs=1e-3)


def test_opposite_winds_have_no_mean_vector():
    assert running_mean(TIMES[:2], np.array([3 + 4j, -3 - 4j]), 1) == approx([3 + 4j, 0])


def test_a_mean_is_the_same_to_the_bit_however_long_the_past():
    values = np.random.default_rng(0).random(5000) * 30
    times = 600 * np.arange(len(values))
    assert running_mean(times, values, 4)[-1] == running_mean(times[-30:], values[-30:], 4)[-1]


def test_an_earlier_value_is_taken_only_within_the_tolerance():
    assert earlier(TIMES, VALUES, 1 / 6, 0) == approx([NAN, 2, 4, NAN, NAN], nan_ok=True)
    assert earlier(TIMES, VALUES, 1 / 6, 0.5) == approx([NAN, 2, 4, 4, NAN], nan_ok=True)


def test_a_run_goes_past_a_missing_value_and_ends_at_a_gap_of_over_an_hour():
    values = np.array([5, 5, NAN, 5, 5])
    assert run_lengths(TIMES, values).tolist() == [1, 2, 0, 3, 1]
    assert run_lengths(TIMES, values, whole=True).tolist() == [3, 3, 0, 3, 1]
