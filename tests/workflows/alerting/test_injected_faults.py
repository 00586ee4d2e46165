"""The short version of `make faults`."""

import pytest

from benchmarks.faults import ABRUPT, MASTS, by_fault, starts, trial


@pytest.mark.parametrize("mast", MASTS[:3], ids=lambda mast: mast.name)
def test_each_abrupt_fault_is_noticed_at_once_and_hides_no_exceedance(shared, mast):
    table = trial(mast, starts(mast, 1, seed=1)[0], ABRUPT, hours=0.7, trained=False)
    found = list(by_fault(table))
    assert len(found) == len(ABRUPT)
    for name, hidden, exceedances, delays in found:
        assert (hidden, exceedances > 0, delays.max() <= 600) == (0, True, True), name
    assert set(table.query("fault == 'none'")["problems"]) == {""}
