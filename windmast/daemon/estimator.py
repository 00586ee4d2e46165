"""Works off what is due, with whichever model is the active one."""

import logging

from windmast.adapters.store import Store
from windmast.daemon.clock import Clock
from windmast.daemon.problems import Problems
from windmast.errors import WindmastError
from windmast.models.model import Model
from windmast.workflows.estimate import run_cycle

log = logging.getLogger("windmast")


class Estimator:
    def __init__(self, store: Store, clock: Clock, problems: Problems) -> None:
        self._store, self._clock, self._problems = store, clock, problems
        self._active: str | None = None
        self.model: Model | None = None
        self._started = self.is_ready = False

    def step(self) -> bool:
        if not self._started:  # the site file may have changed since the newest profile was made
            if newest := self._store.profiles.newest():
                self._store.due.mark_published(newest, newest + 1)
            self._started = True
        if (active := self._store.models.active_id()) != self._active:
            self.model, trouble = self._store.models.load_active()
            self._active = active
            self._problems.set("model", trouble)
            if self.model:
                log.info("Estimating with the model %s.", self.model.id)
        self.is_ready = True
        try:
            return run_cycle(self._store, self.model, self._clock.now())
        except Exception as error:
            if self.model is None or isinstance(error, WindmastError):
                raise
            text = f"The model {self.model.id} fails ({error!r}). The physics profile stands in."
            self._problems.set("model", text, error)
            self.model = None
            return True
