"""The history of a site's models: a row each, and a file for the newest few."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

from windmast.adapters.model_file import load_model, save_model
from windmast.adapters.store.database import Database
from windmast.adapters.store.notes import Note, Notes
from windmast.adapters.store.owner import hand_over
from windmast.errors import WindmastError, quoted
from windmast.models import archive
from windmast.models.model import Card, Model, model_id
from windmast.records.site import Site

SUFFIX = ".windmast"
_ACTIVE: Note[str | None] = Note("active_model", str | None, None)
_LISTING = "SELECT id, created, promoted, reason, card, doubted FROM models"


@dataclass(frozen=True)
class Listing:
    id: str
    created: int
    promoted: bool
    reason: str
    """Why it was promoted, or why not."""
    card: Card
    doubted: bool
    """It was not promoted because its reference, or what it learned from that, looks wrong."""


class Models:
    def __init__(self, database: Database, notes: Notes, folder: Path, site: Site) -> None:
        self._database = database
        self._notes = notes
        self.folder = folder
        self._site = site

    def add(
        self, model: Model, now: float, promoted: bool, reason: str, doubted: bool = False
    ) -> Model:
        """Keep a model under a new id, and make it the active one if it is promoted."""
        with self._database.transaction():
            time = int(now)
            while self._database.value("SELECT 1 FROM models WHERE id = ?", model_id(time)):
                time += 1
            model = replace(model, id=model_id(time))
            save_model(model, self.path(model.id))  # before the row, so no row lacks its file
            hand_over(self.folder.parent, self.folder, self.path(model.id))
            card = json.dumps(archive.encode(model.card))
            sql = "INSERT INTO models VALUES (NULL, ?, ?, ?, ?, ?, ?)"
            self._database.change(sql, model.id, int(now), promoted, reason, card, doubted)
            if promoted:
                self._notes.set(_ACTIVE, model.id)
        return model

    def history(self, most: int = -1) -> list[Listing]:
        """Return the newest first."""
        sql = f"{_LISTING} ORDER BY number DESC LIMIT ?"
        return [_listing(*row) for row in self._database.rows(sql, most)]

    def find(self, id: str) -> Listing:
        sql = f"{_LISTING} WHERE id = ?"
        rows = self._database.rows(sql, id)
        if not rows:
            raise WindmastError(f"There is no model {quoted(id)}. See `windmast models list`.")
        return _listing(*rows[0])

    def active_id(self) -> str | None:
        return self._notes.get(_ACTIVE)

    def active(self) -> Listing | None:
        active = self.active_id()
        return self.find(active) if active else None

    def misfit(self) -> str | None:
        """Return why the active model is not used, if the site is no longer the one it learned."""
        active = self.active()
        why = active.card.misfit(self._site) if active else None
        if active is None or not why:
            return None
        return (
            f"The model {active.id} {why}. The physics profile stands in. "
            "Correct the site file, or train on records from after the change."
        )

    def use(self, id: str) -> None:
        id = self.named(id).id
        self._notes.set(_ACTIVE, id)

    def set_aside(self) -> None:
        """Have no model active. Its file stays, for `use`."""
        self._notes.set(_ACTIVE, None)

    def named(self, id: str) -> Model:
        """Return a model to estimate this site with, by its id or by the word `active`."""
        listing = self.active() if id == "active" else self.find(id)
        if listing is None:
            raise WindmastError("No model is active. Run `windmast train`.")
        id = listing.id
        if not self.path(id).exists():
            raise WindmastError(f"The model {id} was pruned. See `windmast models list`.")
        model = self.load(id)
        why = model.card.misfit(self._site)
        if why:
            raise WindmastError(f"The model {id} {why}, and so cannot be used here.")
        return model

    def load(self, id: str) -> Model:
        return load_model(self.path(id))

    def load_active(self) -> tuple[Model | None, str | None]:
        """Return the active model, or else the last good one before it, and what was wrong."""
        active = self.active_id()
        if active is None:
            return None, None
        misfit = self.misfit()
        if misfit:
            return None, misfit
        sql = """
            SELECT id FROM models WHERE promoted
            AND number < (SELECT number FROM models WHERE id = ?) ORDER BY number DESC"""
        trouble = None
        for id in [active, *(row[0] for row in self._database.rows(sql, active))]:
            try:
                model = self.load(id)
                if not model.card.misfit(self._site):
                    return model, f"{trouble} The model {id} stands in." if trouble else None
            except WindmastError as error:
                trouble = trouble or str(error)
        return None, f"{trouble} The physics profile stands in."

    def prune(self, keep: int) -> None:
        """Keep the files of the active model, the newest promoted ones and the newest of all."""
        with self._database.transaction():
            sql = "SELECT id FROM models WHERE promoted >= ? ORDER BY number DESC LIMIT ?"
            rows = self._database.rows(sql, 1, keep) + self._database.rows(sql, 0, 1)
            wanted = {self.active_id(), *(id for (id,) in rows)}
            for file in self.folder.glob(f"*{SUFFIX}"):
                if file.stem not in wanted:
                    file.unlink()

    def path(self, id: str) -> Path:
        return self.folder / f"{id}{SUFFIX}"


def _listing(id: str, created: int, promoted: int, reason: str, card: str, doubted: int) -> Listing:
    decoded = archive.decode(Card, json.loads(card))
    return Listing(id, created, bool(promoted), reason, decoded, bool(doubted))
