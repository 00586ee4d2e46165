"""A listener, logins and an access list for Debian's mosquitto."""

import base64
import hashlib
import re
import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from windmast.adapters.extras import shipped
from windmast.config.connections import LOOPBACK
from windmast.config.schema import Config
from windmast.config.secrets import reveal
from windmast.errors import WindmastError
from windmast.records.feeds import FEEDS
from windmast.workflows.installing import places as where
from windmast.workflows.installing.places import Places
from windmast.workflows.installing.site_file import Key
from windmast.workflows.installing.steps import USER, Step, command, content_of, put, written

LISTENER = """\
# Written by `windmast service install`. It is not encrypted: keep it to a network that you trust.
listener {port}
allow_anonymous false
password_file {folder}/windmast.passwords
acl_file {folder}/windmast.acl
"""
ROUNDS = 101
"""Of PBKDF2, as in mosquitto's own files."""
_ACCESS = re.compile(rb"(?m)^\s*(listener|port|password_file|acl_file|allow_anonymous|\w*plugin)\s")


@dataclass(frozen=True)
class Login:
    user: str
    password: str
    file: Path | None
    """Where a password that windmast makes up is kept."""
    rights: list[str]


def logins_of(config: Config, places: Places) -> list[Login]:
    """Return the service's, the station's, and one for those who only read."""

    def made_up(role: str, user: str, rights: list[str]) -> Login:
        file = places.files / f"{role}-login"
        password = (content_of(file) or b"").decode().strip() or secrets.token_urlsafe(18)
        return Login(user, password, file, rights)

    mqtt = config.mqtt
    own = config.topic("#")
    further = [topic for feed in FEEDS for topic in config.feeds[feed].topic]
    discovery = ["homeassistant/#"] if config.home_assistant else []
    rights = [
        f"readwrite {own}",
        *(f"read {t}" for t in further),
        *(f"write {t}" for t in discovery),
    ]
    service = made_up("service", mqtt.username or f"windmast-{places.name}", rights)
    password = reveal("mqtt.password", mqtt.password, mqtt.password_file)
    if password:
        service = Login(service.user, password, None, rights)
    if ":" in service.user or not service.user.isprintable():
        raise WindmastError("For mosquitto, mqtt.username must be plain text without a colon.")
    return [
        service,
        made_up(
            "station",
            f"station-{places.name}",
            [f"write {t}" for t in (config.topic("in", "#"), *further)],
        ),
        made_up("reader", f"reader-{places.name}", [f"read {t}" for t in (own, *discovery)]),
    ]


def settings_for(service: Login) -> dict[Key, str]:
    if service.file is None:
        return {}
    return {("mqtt", "username"): service.user, ("mqtt", "password_file"): str(service.file)}


def mosquitto_steps(config: Config, logins: list[Login]) -> Iterator[Step]:
    folder = where.MOSQUITTO
    listener = folder / "conf.d/windmast-listener.conf"
    _require_free(config, listener)
    steps = []
    for login, group in zip(logins, (USER, "root", "root"), strict=True):
        if login.file and not login.file.exists():
            write = partial(put, login.file, f"{login.password}\n".encode(), group)
            steps.append(Step(f"Make up a password for {login.user}, in {login.file}.", write))
    hashes = {f"{each.user}:": f"{each.user}:{_hashed(each.password)}\n" for each in logins}
    rules = {
        f"user {each.user}\n": "".join(
            [f"user {each.user}\n", *(f"topic {r}\n" for r in each.rights)]
        )
        for each in logins
    }
    steps += _added(folder / "windmast.passwords", hashes, "logins")
    steps += _added(folder / "windmast.acl", rules, "access rules")
    queues = shipped("config/mosquitto.conf").read_bytes()
    text = LISTENER.format(port=config.mqtt.address[1], folder=folder).encode()
    for path, content, what in (
        (folder / "conf.d/windmast.conf", queues, "the broker's queue settings"),
        (listener, text, "a listener for the whole network"),
    ):
        if not path.exists():
            steps += written(path, content, what)
    if steps:
        yield from steps
        yield command("Restart mosquitto.", "systemctl", "restart", "mosquitto")


def _require_free(config: Config, ours: Path) -> None:
    main = where.MOSQUITTO / "mosquitto.conf"
    if not main.exists():
        raise WindmastError("mosquitto is not installed. Run `sudo apt install mosquitto`.")
    if config.mqtt.host not in (LOOPBACK, "localhost") or config.mqtt.tls:
        raise WindmastError(
            "--mosquitto sets up this computer's broker, without TLS. See mqtt.host."
        )
    for path in {main, *ours.parent.glob("*.conf")} - {ours}:
        found = _ACCESS.search(content_of(path) or b"")
        if found:
            raise WindmastError(
                f"{path} already sets `{found[1].decode()}`, and new logins could lock its clients "
                "out. Leave out --mosquitto, and add windmast's logins there yourself."
            )


def _added(path: Path, entries: dict[str, str], what: str) -> Iterator[Step]:
    """Add the entries whose first words no line of the file has."""
    there = (content_of(path) or b"").decode()
    new = [text for start, text in entries.items() if f"\n{start}" not in f"\n{there}"]
    if new:
        content = "".join([there.rstrip() + "\n", *new]).lstrip().encode()
        yield Step(f"Add {len(new)} {what} to {path}.", lambda: put(path, content, "mosquitto"))


def _hashed(password: str) -> str:
    """Return a password as mosquitto stores it. Its own tool would show it among the processes."""
    salt = secrets.token_bytes(12)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, ROUNDS)
    return f"$7${ROUNDS}${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}"
