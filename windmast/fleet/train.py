"""Training every site's own model, or one pooled model for all."""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from windmast.adapters.store import Store
from windmast.config.loading import load_config
from windmast.errors import WindmastError
from windmast.fleet.workers import Workers
from windmast.models import archive
from windmast.models.model import Card, Model
from windmast.models.plausibility import shortfall
from windmast.models.profile.pooled import ROWS_A_SITE, Contribution, PooledModel
from windmast.workflows.learning.train import Campaign, Disagreement, adopt, campaign, with_flux
from windmast.workflows.learning.transfer import has_own_model


def train_sites(
    workers: Workers, paths: Sequence[Path], start: int, end: int
) -> Iterator[Model | WindmastError]:
    def train(path: Path) -> Model:
        with Store(load_config(path)) as store:
            model = archive.unpack(
                workers.compute(_packed_model, campaign(store, start, end)), "The model"
            )
            too_low = shortfall(model, store.config.site)
            if too_low:
                raise Disagreement(str(too_low))
            return adopt(
                store,
                with_flux(store, model, start, end) or model,
                time.time(),
                "Trained with the fleet.",
            )

    return workers.each(train, paths)


def _packed_model(records: Campaign) -> bytes:
    return archive.pack(records.train()[0])


def contributions(
    workers: Workers, paths: Sequence[Path], start: int, end: int
) -> Iterator[Contribution | WindmastError]:
    def contribute(path: Path) -> Contribution:
        with Store(load_config(path)) as store:
            records = campaign(store, start, end)
        if records.disagreement:
            raise Disagreement(records.disagreement)
        contribution: Contribution = workers.compute(
            Contribution.of, records.inputs, records.reference
        )
        return contribution

    return workers.each(contribute, paths)


def pooled_model(pool: Sequence[Contribution]) -> Model:
    learned, error = PooledModel.fit(pool)
    heights = tuple(learned.heights.tolist())
    card = Card(
        pool[0].site,
        min(each.start for each in pool),
        max(each.end for each in pool),
        ROWS_A_SITE * len(pool),
        ("wind_speed", "wind_direction", "air_temperature"),
        heights,
        (round(error, 3),) * len(heights),
        pooled=tuple(each.site.name for each in pool),
    )
    return Model("", card, learned)


def hand_out(
    workers: Workers, paths: Sequence[Path], model: Model
) -> Iterator[str | WindmastError]:
    """Add the pooled model to each site's history. It is active where there is no own one."""

    def add(path: Path) -> str:
        with Store(load_config(path)) as store:
            promoted = not has_own_model(store)
            id = adopt(
                store, model, time.time(), f"Pooled from {len(model.card.pooled)} sites.", promoted
            ).id
        return f"{id} is {'active' if promoted else 'kept beside its own model'}"

    return workers.each(add, paths)
