"""Works off what is due, with whichever model is the active one."""

import logging

from windmast.adapters.store import Store
from windmast.daemon.clock import Clock
from windmast.errors import WindmastError
from windmast.models.model import Model
from windmast.models.plausibility import gains, shortfall
from windmast.models.prior.levels import PHYSICS
from windmast.records.findings import Code, Finding, Severity
from windmast.workflows.alerting.snapshot import ModelInUse
from windmast.workflows.estimate import run_cycle

log = logging.getLogger("windmast")


class Estimator:
    def __init__(self, store: Store, clock: Clock) -> None:
        self._store = store
        self._clock = clock
        self._model: Model | None = None
        self._of_loading: tuple[Finding, ...] = ()
        self._failure: Finding | None = None
        self.in_use: ModelInUse | None = None

    @property
    def model(self) -> Model | None:
        """The model that made the last profiles; None for physics."""
        return None if self._failure else self._model

    @property
    def findings(self) -> tuple[Finding, ...]:
        return (*self._of_loading, *filter(None, [self._failure]))

    def step(self) -> bool:
        active = self._store.models.active_id()
        if self.in_use is None or self.in_use.active != active:
            self._load(active)
        now = self._clock.now()
        newest = self._store.profiles.newest()
        try:
            has_worked = run_cycle(self._store, self._model, now)
        except Exception as error:
            if self._model is None or isinstance(error, WindmastError):
                raise
            run_cycle(self._store, None, now)  # if this fails too, the model is not to blame
            self._note_failure(self._model, error)
            return True
        if self._store.profiles.newest() != newest:
            self._failure = None
        return has_worked

    def _load(self, active: str | None) -> None:
        store = self._store
        model, trouble = store.models.load_active()
        findings = []
        if trouble and not store.models.misfit():  # a misfit has a check of its own
            findings.append(Finding(Code.MODEL_FAILED, Severity.WARNING, detail=trouble))
        self._failure = None
        try:
            response = self._gains(model)
            findings += self._against_physics(model) if model else []
        except Exception as error:
            if model is None:
                raise
            response = self._gains(None)
            self._note_failure(model, error)
        if model:
            log.info("Estimating with the model %s.", model.id)
        self._renew_newest_profile()
        self._model = model
        self._of_loading = tuple(findings)
        self.in_use = ModelInUse(active, model.id if model else PHYSICS, response)

    def _renew_newest_profile(self) -> None:
        """It may be of another model, or of an earlier site file."""
        newest = self._store.profiles.newest()
        if newest:
            self._store.due.mark_published(newest, newest + 1)

    def _gains(self, model: Model | None) -> dict[str, dict[int, float]]:
        config = self._store.config
        heights = sorted({alert.height for alert in config.alerts})
        found = gains(model, config.site, heights) if heights else {}
        return {
            quantity: dict(zip(heights, values.round(3).tolist(), strict=True))
            for quantity, values in found.items()
        }

    def _against_physics(self, model: Model) -> list[Finding]:
        too_low = shortfall(model, self._store.config.site)
        if too_low is None:
            return []
        factor = 1 / max(min(too_low.of_physics, too_low.of_station), 0.1)
        code = Code.MODEL_IMPLAUSIBLE
        return [
            Finding(code, Severity.WARNING, model.id, detail=str(too_low), understatement=factor)
        ]

    def _note_failure(self, model: Model, error: Exception) -> None:
        text = f"The model {model.id} fails ({error!r}). The physics profile stands in."
        if self._failure is None:
            log.warning("%s", text, exc_info=error)
        self._failure = Finding(Code.MODEL_FAILED, Severity.WARNING, model.id, detail=text)
