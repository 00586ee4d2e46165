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
from pathlib import Path

from windmast.adapters.store import Store
from windmast.config.schema import Config
from windmast.daemon.clock import Clock
from windmast.errors import WindmastError
from windmast.records.feeds import REFERENCE
from windmast.workflows.promote import note_attempt, retrain, training_is_due

log = logging.getLogger("windmast")


class Trainer:
    def __init__(self, store: Store, clock: Clock) -> None:
        self._store, self._clock = store, clock
        self._process: subprocess.Popen[str] | None = None
        self._stopped = False
        self.drifting = False

    def step(self) -> None:
        store = self._store
        if self._clock.is_set() and training_is_due(store, self._clock.now(), self.drifting):
            store.require_room()
            log.info("Training a model.")
            newest, untrained = store.records.newest(REFERENCE), store.models.active_id() is None
            succeeded, outcome = self._train()
            if not self._stopped:  # an interrupted training is simply due again
                note_attempt(store, self._clock.now(), newest, None if succeeded else outcome)
                log.log(logging.INFO if succeeded else logging.WARNING, "Training: %s", outcome)
                if untrained and (current := store.profiles.newest()):
                    store.due.mark_published(current, current + 1)

    def _train(self) -> tuple[bool, str]:
        config = self._store.config
        settings = config.model_dump(mode="json", by_alias=True, exclude={"mqtt", "influxdb"})
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen([sys.executable, "-P", "-m", __name__], text=True, **pipes) as process:
            self._process = process
            assert process.stdin and process.stdout
            with contextlib.suppress(BrokenPipeError):
                print(json.dumps([settings, self._clock.now()]), file=process.stdin, flush=True)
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


def _main() -> int:
    os.nice(19)
    with contextlib.suppress(OSError):  # when memory runs out, this process goes first
        Path("/proc/self/oom_score_adj").write_text("1000")
    settings, now = json.loads(sys.stdin.readline())

    def end_with_the_service() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=end_with_the_service, daemon=True).start()
    try:
        with Store(Config.model_validate(settings)) as store:
            model, reason = retrain(store, now)
            promoted = store.models.active_id() == model.id
    except WindmastError as error:
        print(error)
        return 1
    print(f"{model.id} is {'now active' if promoted else 'not promoted'}. {reason}")
    return 0


if __name__ == "__main__":
    sys.exit(_main())
