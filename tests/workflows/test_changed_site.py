from dataclasses import replace

import pytest

from tests.support.sites import SIMULATED, START, part
from windmast.adapters.model_file import save_model
from windmast.records.times import DAY
from windmast.workflows.learning.promote import first_usable, training_is_due
from windmast.workflows.learning.train import adopt

NOW = 1.8e9


@pytest.mark.parametrize(
    ("change", "words"),
    [({"station_height": 3}, "an anemometer at 10 m"), ({"latitude": 55.1}, "901 km from")],
)
def test_a_changed_site_steps_down_to_physics_and_does_not_relearn_the_old_records(
    site, simulated, model, change, words
):
    site.fill(part(simulated, 0, 21))
    with site.store() as store:
        adopt(store, model, NOW, "")
    site.set(site=SIMULATED | change)
    day = ("--from", "2024-05-21")
    assert site("predict", *day) == site("predict", *day, "--method", "physics")
    assert site.complains_of(words)
    with site.store() as store:
        assert not training_is_due(store, NOW + 30 * DAY, False)
        site.fill(part(simulated, 21, 36))
        assert training_is_due(store, NOW + 30 * DAY, False)
        assert first_usable(store) > START + 21 * DAY - 600


def test_a_new_name_or_a_corrected_position_keeps_the_model(site, model):
    with site.store() as store:
        id = adopt(store, model, NOW, "").id
    for change in ({"name": "other"}, {"name": "other", "latitude": 47.01}):
        site.set(site=SIMULATED | change)
        with site.store() as store:
            assert store.models.load_active()[0].id == id


def test_an_imported_model_from_far_away_is_kept_but_not_used(site, model, tmp_path):
    save_model(model, tmp_path / "m")
    site.set(site=SIMULATED | {"latitude": 55.1})
    site("models", "import", tmp_path / "m")
    assert site.status()["model"] is None
    assert "901 km" in site.error("models", "use", site("models", "list").splitlines()[1][:16])


@pytest.mark.parametrize("end", [10**15, -(10**15), 4_070_908_800])
def test_a_card_with_an_absurd_date_is_refused_and_one_already_stored_crashes_nothing(
    site, model, tmp_path, end
):
    save_model(absurd := replace(model, card=replace(model.card, end=end)), tmp_path / "m")
    assert "training period is impossible" in site.error("models", "import", tmp_path / "m")
    with site.store() as store:
        id = adopt(store, absurd, NOW, "").id
    assert site.status()["model"]["id"] == id
    assert id in site("models", "list")
