"""A site's state folder: one SQLite file that is the truth, and the model files beside it."""

import shutil
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from windmast.adapters.atomic import replacing
from windmast.adapters.model_file import load_model
from windmast.adapters.store import damage
from windmast.adapters.store.database import Database
from windmast.adapters.store.decisions import DECISIONS, GROUNDS, DecisionLog
from windmast.adapters.store.models import SUFFIX, Models
from windmast.adapters.store.notes import Note, Notes
from windmast.adapters.store.outbox import Outbox
from windmast.adapters.store.outlooks import Outlooks
from windmast.adapters.store.owner import hand_over
from windmast.adapters.store.profiles import Due, ProfileLog
from windmast.adapters.store.records import Records
from windmast.adapters.store.rejects import Rejects
from windmast.adapters.store.samples import Samples
from windmast.config.schema import Config
from windmast.errors import WindmastError
from windmast.models.field.stand_in import StandIn
from windmast.records.feeds import REFERENCE, STATION
from windmast.records.site import Site
from windmast.records.times import DAY, EARLIEST

FILE = "windmast.sqlite"
LOCK = "service.lock"
MODELS = "models"
BACKUP_MARK = "backup.txt"
"""A file in each backup, which shows when one is copied over a running service's folder."""
STORE = "store"
"""The feed of the rejects that are damaged rows."""
TABLES = (
    damage.NOTES,
    damage.RECORDS,
    damage.SAMPLES,
    damage.PROFILES,
    damage.OUTBOX,
    damage.OUTLOOKS,
    DECISIONS,
    GROUNDS,
)
RESERVE = 20_000_000
"""Bytes of the disk that incoming messages may not take."""
LONGEST_SLIP_S = 7 * DAY
"""Of records. A site that stayed changed for longer has really been changed."""


@dataclass(frozen=True)
class _Place:
    name: str
    latitude: float
    longitude: float
    station_height: float | None = None
    """A store of version 1 does not tell it."""

    def is_as(self, site: Site) -> bool:
        known = {name: value for name, value in asdict(self).items() if value is not None}
        before = site.model_copy(update=known)
        return before.is_near(site) and before.has_height_of(site)


@dataclass(frozen=True)
class _Earlier:
    place: _Place
    changed: int


_PLACE: Note[_Place | None] = Note("site", _Place | None, None)
_BEFORE_THE_CHANGE: Note[_Earlier | None] = Note("site_before_change", _Earlier | None, None)
_SITE_CHANGED = Note("site_changed", int, EARLIEST)


class Store:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.folder = config.state_dir
        self.database = Database(self.folder / FILE, self.is_served)
        self.transaction = self.database.transaction
        self.records = Records(self.database)
        self.samples = Samples(self.database)
        self.due = Due(self.database)
        self.profiles = ProfileLog(self.database)
        self.outlooks = Outlooks(self.database)
        self.outbox = Outbox(self.database)
        self.notes = Notes(self.database)
        self.rejects = Rejects(self.database, self.notes)
        self.decisions = DecisionLog(self.database, self.notes)
        self.models = Models(self.database, self.notes, self.folder / MODELS, config.site)
        self.stand_ins: dict[tuple[int, ...], StandIn] = {}
        """What `workflows/neighbours` has fitted to these records lately."""
        self._is_serving = False
        self._claim()

    def _claim(self) -> None:
        """Note the site in the store, and refuse another's: two would mix their records."""
        site = self.config.site
        place = _Place(site.name, site.latitude, site.longitude, site.station_height)
        owner = self.notes.get(_PLACE)
        if owner is not None:
            has_moved = (owner.latitude, owner.longitude) != (site.latitude, site.longitude)
            if owner.name != site.name and has_moved:
                self.database.close()
                raise WindmastError(
                    f"{self.folder} holds the site {owner.name}. "
                    f"Give {site.name} its own state_dir."
                )
            if not owner.is_as(site):
                self._note_change(owner)
        self.notes.set(_PLACE, place)

    def _note_change(self, before: _Place) -> None:
        """Note a changed site. A change that is taken back leaves the records as they counted."""
        earlier = self.notes.get(_BEFORE_THE_CHANGE)
        changed = (self.records.newest(STATION) or EARLIEST) + 1
        is_recent = changed - self.site_changed() <= LONGEST_SLIP_S
        if earlier and is_recent and earlier.place.is_as(self.config.site):
            self.notes.set(_SITE_CHANGED, earlier.changed)
            self.notes.set(_BEFORE_THE_CHANGE, None)
            return
        if earlier is None or not is_recent:
            self.notes.set(_BEFORE_THE_CHANGE, _Earlier(before, self.site_changed()))
        self.notes.set(_SITE_CHANGED, changed)

    def site_changed(self) -> int:
        """Return the time from which the records are of the site as its file now describes it."""
        return self.notes.get(_SITE_CHANGED)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.database.close()

    def require_in_place(self) -> None:
        """Raise an error if the folder that the service has open was swapped or written over."""
        self.database.require_in_place()
        if self._is_serving and (self.folder / BACKUP_MARK).exists():
            raise WindmastError(
                f"A backup was copied into {self.folder} while windmast had it open, which may "
                "have damaged both. Move the folder aside, and restore the backup again."
            )

    def require_room(self) -> None:
        self.require_in_place()
        if shutil.disk_usage(self.folder).free < RESERVE:
            raise WindmastError(f"The disk of {self.folder} is full.")

    def set_damage_aside(self, now: float, tables: Collection[str] = ()) -> list[str]:
        """Move the damaged rows of some tables, or of all, to the rejects, and name each."""
        reasons = []
        for table in (each for each in TABLES if each.name in tables or not tables):
            for keys in damage.damaged_rows(self.database, table):
                with self.transaction():
                    self._make_good(table, keys[0])
                    reject = damage.take_out(self.database, table, keys)
                    self.rejects.add(STORE, [reject] if reject else [], now)
                reasons += [reject.reason] if reject else []
        with self.transaction():
            unreadable = self.notes.take_out_unreadable()
            self.rejects.add(STORE, unreadable, now)
        return reasons + [each.reason for each in unreadable]

    def _make_good(self, table: damage.Table, key: int) -> None:
        """Have what a damaged row held made and sent again, as far as the records tell it."""
        time = key
        if table is damage.OUTBOX:
            time = self.database.value("SELECT time FROM outbox WHERE id = ?", key)
        if table in (damage.OUTBOX, damage.PROFILES) and time:
            if table is damage.OUTBOX:
                self.profiles.remove(time, time + 1)
            for feed in (STATION, REFERENCE):
                self.due.mark(feed, [time] if self.records.has(feed, time) else [])

    @contextmanager
    def serving(self) -> Iterator[None]:
        """Hold the lock that only one service can have. It ends with the process."""
        try:  # `is_served` may be holding it for an instant
            held = FileLock(self.folder / LOCK).acquire(timeout=0.5)
        except Timeout:
            raise WindmastError(
                f"Another windmast service is already running on {self.folder}."
            ) from None
        with held:
            hand_over(self.folder, self.folder / LOCK)
            (self.folder / BACKUP_MARK).unlink(missing_ok=True)
            self._is_serving = True
            yield

    def is_served(self) -> bool:
        path = self.folder / LOCK
        if not path.exists():
            return False
        try:  # another command may be asking the same
            with FileLock(path).acquire(timeout=0.03, poll_interval=0.01):
                return False
        except Timeout:
            return True

    def back_up(self, folder: Path, now: float) -> list[str]:
        """Write and verify a copy that is itself a state folder. Return what was damaged."""
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise WindmastError(f"{folder} is not an empty folder. Name a new one for the backup.")
        self.database.verify()
        troubles = self.set_damage_aside(now)
        with replacing(folder / FILE) as draft:
            self.database.copy_to(draft)
            _verify_copy(draft)
            for file in self.models.folder.glob(f"[!.]*{SUFFIX}"):
                with replacing(folder / MODELS / file.name) as copy:
                    shutil.copyfile(file, copy)
                try:
                    load_model(folder / MODELS / file.name)
                except WindmastError as error:
                    troubles.append(str(error))
        (folder / BACKUP_MARK).write_text("The service removes this file when it starts here.\n")
        return troubles


def _verify_copy(path: Path) -> None:
    with closing(Database(path)) as copy:
        copy.verify()
        for table in TABLES:
            if any(damage.damaged_rows(copy, table)):
                raise WindmastError(f"The copy's {table.name} do not read back. Check that disk.")
