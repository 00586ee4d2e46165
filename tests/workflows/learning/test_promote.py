from dataclasses import replace

import numpy as np
import pytest

from tests.support.sites import START, part
from windmast.records.times import DAY
from windmast.workflows.estimate import run_cycle
from windmast.workflows.learning import monitor
from windmast.workflows.learning.attempts import (
    Attempt,
    Task,
    note_attempt,
)
from windmast.workflows.learning.promote import retrain, training_is_due
from windmast.workflows.learning.train import adopt

NOW = 1.8e9


def publish(store, model, first, last):
    store.database.change("DELETE FROM due")
    store.due.mark("station", list(range(START + first * DAY, START + last * DAY, 600)))
    while run_cycle(store, model):
        pass


@pytest.mark.parametrize("fault", ["shuffled", "halved"])
def test_a_reference_that_turns_to_nonsense_halfway_never_replaces_the_model(
    site, simulated, model, fault
):
    frames = part(simulated, 0, 42)
    late = frames["reference"].iloc[21 * 144 :]
    frames["reference"].iloc[21 * 144 :] = (
        late.sample(frac=1, random_state=0)
        if fault == "shuffled"
        else late * np.where(late.columns.str.contains("speed"), 0.5, 1)
    ).to_numpy()
    site.fill(frames)
    with site.store() as store:
        good = adopt(store, model, NOW, "").id
        _, reason = retrain(store, NOW + 7 * DAY)
        assert store.models.active_id() == good
    assert "not believed" in reason
    assert "not promoted" in site("models", "list")
    assert site.complains_of("retraining was refused")
    with site.store() as store:
        adopt(store, model, NOW + 8 * DAY, "Trained by hand.")
    assert not site.complains_of("retraining was refused")


def test_a_model_of_a_reference_that_was_read_as_knots_is_refused_by_every_way_in(site, simulated):
    frames = part(simulated, 0, 15)
    site.fill(frames | {"reference": frames["reference"].filter(like="speed") * 1852 / 3600})
    with site.store() as store:
        candidate, _ = retrain(store, NOW)
        assert store.models.active_id() is None
        file = store.models.path(candidate.id)
    assert site.complains_of("of what physics expects")
    assert "of what physics expects" in site.error("models", "import", file)
    assert "--force" in site.error("train")


def test_a_better_candidate_wins_on_days_that_neither_saw_and_can_be_rolled_back(site, simulated):
    frames = part(simulated, 0, 30)
    site.fill(frames | {"reference": frames["reference"].filter(like="speed") * 0.88})
    site("train", "--to", "2024-05-15")
    site.fill({"reference": frames["reference"]})
    with site.store() as store:
        first = store.models.active_id()
        candidate, reason = retrain(store, NOW)
        assert store.models.active_id() == candidate.id
    assert "432 recent records that neither saw" in reason
    assert candidate.card.end <= START + 27 * DAY
    site("models", "use", first)
    assert site.status()["model"]["id"] == first


def test_a_candidate_that_learned_from_a_bad_spell_loses_on_the_good_days(site, simulated, model):
    frames = part(simulated, 21, 35)
    site.fill(frames)
    site.fill({"reference": frames["reference"].iloc[: 11 * 144].filter(like="speed") * 1.25})
    with site.store() as store:
        good = adopt(store, model, NOW, "").id
        assert retrain(store, NOW + 7 * DAY)[1].startswith(f"Worse than {good}")
        assert store.models.active_id() == good


def test_training_is_due_after_14_days_then_weekly_with_new_data_and_sooner_on_drift(
    site, simulated, model
):
    with site.store() as store:
        site.fill(part(simulated, 0, 13))
        assert not training_is_due(store, NOW, False)
        site.fill(part(simulated, 13, 21))
        assert training_is_due(store, NOW, False)
        adopt(store, model, NOW, "")
        note_attempt(store, Task.PROFILE, Attempt(NOW, store.records.newest("reference")))
        assert not training_is_due(store, NOW + 30 * DAY, True)
        site.fill(part(simulated, 21, 25))
        due = [
            training_is_due(store, NOW + days * DAY, drift)
            for days, drift in ((2, False), (2, True), (7, False))
        ]
    assert due == [False, True, True]


def test_old_models_are_pruned_and_stay_in_the_history(site, model):
    site.set(training={"keep": 2})
    with site.store() as store:
        ids = [adopt(store, model, NOW + n, "").id for n in range(4)]
        assert sorted(each.stem for each in store.models.folder.iterdir()) == ids[2:]
    assert "pruned" in site.error("models", "use", ids[0])


def test_the_running_score_is_the_error_of_what_was_published_and_shows_drift(
    site, simulated, model
):
    frames = part(simulated, 29, 36)
    site.fill(frames)
    with site.store() as store:
        publish(store, model := adopt(store, model, NOW, ""), 29, 36)
        score = monitor.running_score(store, model.card)
        error = (
            site.table("predict")["wind_speed_200m"]
            - site.table("export", "reference")["wind_speed_200m"]
        )
        assert (score.error, score.drifting) == (pytest.approx(abs(error).mean(), abs=0.001), False)
        site.fill({"reference": frames["reference"].filter(like="speed") * 1.4})
        assert monitor.running_score(store, model.card).drifting


@pytest.mark.parametrize("factor", [0.4, 2.5])
def test_a_band_that_holds_the_wrong_share_moves_toward_the_right_one(
    site, simulated, model, factor
):
    site.fill(part(simulated, 29, 36))
    with site.store() as store:
        publish(store, wrong := adopt(store, replace(model, band_factor=factor), NOW, ""), 29, 36)
        before = monitor.running_score(store, wrong.card)
        assert monitor.recalibrate(store, before, NOW + 2 * DAY)
        publish(store, mended := store.models.load_active()[0], 29, 36)
        after = monitor.running_score(store, wrong.card)
    halfway = max(factor * before.band_needed**0.5, 0.7)
    assert mended.band_factor == pytest.approx(halfway)
    assert after.band_needed == pytest.approx(before.band_needed * factor / halfway, rel=0.03)
    assert abs(np.log(after.band_needed)) < 0.6 * abs(np.log(before.band_needed))
    assert (after.coverage > before.coverage) == (factor < 1)


def test_a_cup_that_reads_low_stays_a_drift_and_gets_no_wider_band(site, simulated, model):
    frames = part(simulated, 29, 36)
    frames["station"][["wind_speed", "wind_speed_std"]] *= 0.65
    site.fill(frames)
    with site.store() as store:
        publish(store, first := adopt(store, model, NOW, ""), 29, 35)
        assert not monitor.recalibrate(
            store, monitor.running_score(store, first.card), NOW + 2 * DAY
        )
        wider = replace(model, band_factor=3, card=replace(model.card, recalibrated=True))
        publish(store, wider := adopt(store, wider, NOW + DAY, ""), 35, 36)
        assert monitor.running_score(store, wider.card).drifting


def test_without_a_reference_unfamiliar_inputs_are_noticed(site, simulated, model):
    frames = part(simulated, 10, 14)
    frames["station"].loc[START + 12 * DAY :, "wind_speed"] += 18
    site.fill({feed: frames[feed] for feed in ("station", "forecast")})
    with site.store() as store:
        publish(store, model, 10, 12)
        assert not monitor.is_unfamiliar(store)
        publish(store, model, 12, 14)
        assert monitor.is_unfamiliar(store)
