"""What installing and removing a site takes, and whether the service then is well."""

import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from windmast.adapters import systemd
from windmast.adapters.extras import shipped
from windmast.adapters.store import Store
from windmast.adapters.store.folder import FILE
from windmast.config.schema import Config
from windmast.errors import WindmastError
from windmast.workflows.alerting.assessment import assess_from_store
from windmast.workflows.alerting.checks import service
from windmast.workflows.alerting.status import Status, status_of
from windmast.workflows.alerting.wording import long_text
from windmast.workflows.installing import mosquitto
from windmast.workflows.installing import places as where
from windmast.workflows.installing.places import Places, is_hidden
from windmast.workflows.installing.site_file import Key, link_step, paths_in, site_file_steps
from windmast.workflows.installing.steps import (
    USER,
    Step,
    command,
    content_of,
    offered,
    put,
    set_aside,
)

UNIT = "windmast@.service"
MARK = "# Written by `windmast service install`. Put your own settings in another file.\n"

# Seconds. Within the first, the service has tried the broker and InfluxDB.
WELL_FOR_S = 8.0
LONGEST_WAIT_S = 60.0


def install_plan(config: Config, places: Places, with_mosquitto: bool) -> list[Step]:
    """Return the steps of an installation, and refuse what cannot work. It changes nothing."""
    for path in map(Path, (sys.prefix, sys.executable, __file__)):
        if is_hidden(path):
            raise WindmastError(
                f"windmast runs from {path}, which the service's sandbox hides. "
                "Install it in /opt/windmast, as the guide shows."
            )
    stays = places.can_stay(config.state_dir)
    state = config.state_dir if stays else places.state
    changes: dict[Key, str] = {} if stays else {("state_dir",): str(state)}
    steps = []
    if not systemd.succeeds("id", USER):
        words = "--system", "--user-group", "--shell", "/usr/sbin/nologin"
        steps.append(command(f"Make the user {USER}.", "useradd", *words, USER))
    if with_mosquitto:
        logins = mosquitto.logins_of(config, places)
        changes |= mosquitto.settings_for(logins[0])
        steps += mosquitto.mosquitto_steps(config, logins)
    steps += site_file_steps(config, places, changes)
    steps += _state_steps(config, places, state)
    steps += link_step(places)
    steps += offered(where.UNITS / UNIT, shipped(f"systemd/{UNIT}").read_bytes(), "the unit")
    drop_in = _drop_in(config, places, state)
    if content_of(places.drop_in) != drop_in:
        steps.append(
            Step(f"Write its paths to {places.drop_in}.", lambda: put(places.drop_in, drop_in))
        )
    return [*steps, Step(f"Enable and start {places.unit}.", lambda: _start(places))]


def _state_steps(config: Config, places: Places, state: Path) -> Iterator[Step]:
    old = config.state_dir
    if (old / FILE).exists() and not places.is_in_place:
        with Store(config) as store:
            if store.is_served():
                raise WindmastError(f"A service is running on {old}. Stop it first.")
    if old != state and (old / FILE).exists():
        if state.exists() and any(state.iterdir()):
            raise WindmastError(f"Both {old} and {state} hold a state. Move one of them aside.")
        kept = set_aside(old / FILE if places.source.absolute().is_relative_to(old) else old)
        yield Step(
            f"Move the state to {state}, and keep {kept}.", lambda: _move(config, state, kept)
        )

    def give() -> None:
        state.mkdir(parents=True, exist_ok=True)
        systemd.run("chown", "-R", f"{USER}:{USER}", state)

    yield Step(f"Let {USER} own {state}.", give)


def _move(config: Config, state: Path, kept: Path) -> None:
    draft = state.with_name(f".{state.name}.new")
    shutil.rmtree(draft, ignore_errors=True)
    with Store(config) as store:
        store.back_up(draft, time.time())
    draft.replace(state)
    old = config.state_dir / FILE if kept.parent == config.state_dir else config.state_dir
    old.rename(kept)


def _drop_in(config: Config, places: Places, state: Path) -> bytes:
    lines = ["[Service]", "ExecStart="]
    lines.append(
        f"ExecStart={_quoted(Path(sys.executable))} -P -m windmast run -c {places.site_file}"
    )
    if state != places.state:
        lines.append(f"ReadWritePaths={_quoted(state)}")
    watched = [path.resolve() for key, path in paths_in(config) if key[-1] == "watch"]
    hidden = list(filter(is_hidden, watched))
    if hidden:
        lines += ["ProtectHome=tmpfs", *(f"BindReadOnlyPaths={_quoted(each)}" for each in hidden)]
    for folder in watched:
        if not folder.is_dir():
            raise WindmastError(f"The watched folder {folder} does not exist. Create it first.")
    return (MARK + "\n".join(lines) + "\n").encode()


def _quoted(path: Path) -> str:
    if not str(path).isprintable() or set(str(path)) & set(':"\\$'):
        raise WindmastError(f'systemd cannot be given {path}. Use a path without : " \\ or $.')
    return '"{}"'.format(str(path).replace("%", "%%"))


def _start(places: Places) -> None:
    systemd.run("systemctl", "daemon-reload")
    systemd.run("systemctl", "enable", places.unit)
    if not systemd.succeeds("systemctl", "restart", places.unit):
        raise WindmastError(f"The service does not start. See `journalctl -u {places.unit}`.")


def settled_health(config: Config) -> tuple[Status, list[str]]:
    """Return the status, and what the service itself has not got over within a minute."""
    began = well_since = time.monotonic()
    with Store(config) as store:
        while True:
            assessment = assess_from_store(store, time.time())
            now = time.monotonic()
            troubles = [long_text(each) for each in service(assessment.snapshot)]
            if not troubles and assessment.snapshot.service.model is None:
                troubles = ["The service has not reported yet."]
            well_since = now if troubles else well_since
            if now - well_since >= WELL_FOR_S or (troubles and now - began >= LONGEST_WAIT_S):
                return status_of(assessment), troubles
            time.sleep(0.5)


def removal_plan(places: Places) -> list[Step]:
    """Return the steps that take a site out of systemd."""
    unit = where.UNITS / UNIT
    steps = []
    if unit.exists():
        words = "systemctl", "disable", "--now", places.unit
        steps.append(command(f"Stop and disable {places.unit}.", *words))
    if places.drop_in.exists():
        steps.append(Step(f"Remove {places.drop_in}.", lambda: _remove_drop_in(places.drop_in)))
    others = {each.name for each in where.UNITS.glob("*.wants/windmast@*")} - {places.unit}
    if not others and content_of(unit) == shipped(f"systemd/{UNIT}").read_bytes():
        steps.append(Step(f"Remove {unit}.", unit.unlink))
    return [*steps, command("Reload systemd.", "systemctl", "daemon-reload")] if steps else []


def _remove_drop_in(path: Path) -> None:
    path.unlink()
    if not any(path.parent.iterdir()):
        path.parent.rmdir()
