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
from windmast.errors import WindmastError
from windmast.records.feeds import REFERENCE
from windmast.workflows.learning.outlook import learn_outlook, outlook_training_is_due
from windmast.workflows.learning.promote import (
    flux_training_is_due,
    learn_flux,
    note_attempt,
    retrain,
    training_is_due,
)

TASKS = {task.__name__: task for task in (retrain, learn_flux)}

log = logging.getLogger("windmast")


class Trainer:
    def __init__(self, store: Store, clock: Clock) -> None:
        self._store, self._clock = store, clock
        self._process: subprocess.Popen[str] | None = None
        self._stopped = False
        self.drifting = False

    def step(self) -> None:
        store = self._store
        if not self._clock.is_set():
            return
        if training_is_due(store, self._clock.now(), self.drifting):
            newest, untrained = store.records.newest(REFERENCE), store.models.active_id() is None
            error = self._train(retrain)
            if not self._stopped:  # an interrupted training is simply due again
                note_attempt(store, self._clock.now(), newest, error)
                if untrained and (current := store.profiles.newest()):
                    store.due.mark_published(current, current + 1)
        elif flux_training_is_due(store):
            self._train(learn_flux)
        elif outlook_training_is_due(store, self._clock.now()):
            self._store.require_room()
            succeeded, outcome = self._in_a_process(learn_outlook.__name__)
            if not self._stopped:
                log.log(logging.INFO if succeeded else logging.WARNING, "Outlook: %s", outcome)

    def _train(self, task: Callable[..., object]) -> str | None:
        """Return what went wrong, if anything did."""
        self._store.require_room()
        log.info("Training a model.")
        succeeded, outcome = self._in_a_process(task.__name__)
        if not self._stopped:
            log.log(logging.INFO if succeeded else logging.WARNING, "Training: %s", outcome)
        return None if succeeded else outcome

    def _in_a_process(self, task: str) -> tuple[bool, str]:
        config = self._store.config
        settings = config.model_dump(mode="json", by_alias=True, exclude={"mqtt", "influxdb"})
        command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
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
                return False, f"It was ended after {config.training.timeout_minutes:g} minutes."
            outcome = process.stdout.read().strip()
        return status == 0, outcome or f"Its process died with status {status}. Is memory short?"

    def stop(self) -> None:
        self._stopped = True
        if self._process:
            self._process.kill()


def _outcome(store: Store, task: str, now: float) -> str:
    if task == learn_outlook.__name__:
        return learn_outlook(store)
    model, reason = TASKS[task](store, now)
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
            print(_outcome(store, task, now))
    except WindmastError as error:
        print(error)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(_main())
