"""Trainings in a process of their own, whose crash, hang or hunger cannot stop the profiles.

Run as a module, this is that process: it reads its task from the standard input.
"""

import contextlib
import json
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from windmast.adapters.store import Store
from windmast.config.schema import Config
from windmast.daemon.clock import Clock
from windmast.errors import TooLittleData, WindmastError
from windmast.models.prior.levels import PHYSICS
from windmast.workflows.learning.attempts import (
    Attempt,
    Task,
    newest_for,
    note_attempt,
)
from windmast.workflows.learning.outlook import learn_outlook, outlook_training_is_due
from windmast.workflows.learning.promote import (
    flux_training_is_due,
    learn_flux,
    retrain,
    training_is_due,
)

TOO_LITTLE_DATA = 3
"""The exit status of a training that has too few usable records."""

log = logging.getLogger("windmast")


class Trainer:
    def __init__(
        self, store: Store, clock: Clock, is_drifting: Callable[[], bool] = lambda: False
    ) -> None:
        self._store = store
        self._clock = clock
        self._process: subprocess.Popen[str] | None = None
        self._stopped = False
        self._is_drifting = is_drifting

    def step(self) -> None:
        store = self._store
        task = self._due()
        if task is None:
            return
        store.require_room()
        active = store.models.active_id()
        newest = newest_for(store, task)
        if task is not Task.OUTLOOK:
            log.info("Training a model.")
        status, outcome = self._in_a_process(task)
        if self._stopped:  # an interrupted training is simply due again
            return
        label = "Outlook" if task is Task.OUTLOOK else "Training"
        log.log(logging.WARNING if status else logging.INFO, "%s: %s", label, outcome)
        can_wait = status == TOO_LITTLE_DATA and task is not Task.PROFILE
        error = outcome if status and not can_wait else None
        note_attempt(store, task, Attempt(self._clock.now(), newest, active or PHYSICS, error))

    def _due(self) -> Task | None:
        if not self._clock.is_set():
            return None
        if training_is_due(self._store, self._clock.now(), self._is_drifting()):
            return Task.PROFILE
        if flux_training_is_due(self._store):
            return Task.FLUX
        if outlook_training_is_due(self._store, self._clock.now()):
            return Task.OUTLOOK
        return None

    def _in_a_process(self, task: Task) -> tuple[int, str]:
        """Return the process's exit status, and a sentence on the outcome."""
        config = self._store.config
        settings = config.model_dump(mode="json", by_alias=True, exclude={"mqtt", "influxdb"})
        command = [sys.executable, "-P", "-m", __name__]
        pipe = subprocess.PIPE
        # With a buffer, closing the pipe to a process that died at once would fail again.
        with subprocess.Popen(command, bufsize=0, stdin=pipe, stdout=pipe, text=True) as process:
            self._process = process
            assert process.stdin and process.stdout
            with contextlib.suppress(BrokenPipeError):
                print(
                    json.dumps([task, settings, self._clock.now()]), file=process.stdin, flush=True
                )
            try:
                status = process.wait(60 * config.training.timeout_minutes)
            except subprocess.TimeoutExpired:
                process.kill()
                return 1, f"It was ended after {config.training.timeout_minutes:g} minutes."
            outcome = process.stdout.read().strip()
        return status, outcome or f"Its process died with status {status}. Is memory short?"

    def stop(self) -> None:
        self._stopped = True
        if self._process:
            self._process.kill()


def _outcome(store: Store, task: Task, now: float) -> str:
    if task is Task.OUTLOOK:
        return learn_outlook(store)
    learn = retrain if task is Task.PROFILE else learn_flux
    model, reason = learn(store, now)
    promoted = store.models.active_id() == model.id
    return f"{model.id} is {'now active' if promoted else 'not promoted'}. {reason}"


def _main() -> int:
    if hasattr(os, "nice"):
        os.nice(19)
    with contextlib.suppress(OSError):  # when memory runs out, this process goes first
        Path("/proc/self/oom_score_adj").write_text("1000")
    task, settings, now = json.loads(sys.stdin.readline())

    def end_with_the_service() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=end_with_the_service, daemon=True).start()
    try:
        with Store(Config.model_validate(settings)) as store:
            print(_outcome(store, Task(task), now))
    except WindmastError as error:
        print(error)
        return TOO_LITTLE_DATA if isinstance(error, TooLittleData) else 1
    return 0


if __name__ == "__main__":
    sys.exit(_main())
