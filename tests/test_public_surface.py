"""What a release offered to outside programs is still offered.

`released_surface.txt` has a line per name. At a release, renew it by running this test with
`WINDMAST_RELEASE=true`, which only adds lines.
"""

import inspect
import json
import os
import time
import urllib.request
from pathlib import Path

import typer
import yaml

import windmast
from tests.support.servers import ROOT, Listener, free_port, until
from tests.support.sites import command, neighbourhood
from windmast.cli import app
from windmast.config.schema import json_schema
from windmast.demo import simulator

RELEASED = Path(__file__).with_name("released_surface.txt")
ROUTES = (
    "/api/status",
    "/api/profile",
    "/api/history?days=1&height=120",
    "/api/field",
    "/api/outlook",
)


def commands(group, words="windmast"):
    yield f"command {words}"
    arguments = [each for each in group.params if each.param_type_name == "argument"]
    yield from (f"argument {words} {number}" for number in range(len(arguments)))
    for option in group.params:
        flags = [*option.opts, *option.secondary_opts] if option not in arguments else []
        yield from (f"flag {words} {flag}" for flag in flags)
    for name, inner in getattr(group, "commands", {}).items():
        yield from commands(inner, f"{words} {name}")


def site_keys(schema, definitions, path=""):
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    yield from (f"site file {path}: {word}" for word in schema.get("enum", []))
    for key, inner in schema.get("properties", {}).items():
        yield f"site file {path}.{key}"
        yield from site_keys(inner, definitions, f"{path}.{key}")
    for inner in [
        *schema.get("anyOf", []),
        *schema.get("oneOf", []),
        schema.get("items"),
        schema.get("additionalProperties"),
    ]:
        if isinstance(inner, dict):
            yield from site_keys(inner, definitions, path)


def python_names():
    for name in windmast.__all__:
        yield f"python {name}"
        if name != "WindmastError":
            parameters = inspect.signature(getattr(windmast, name)).parameters.values()
            for number, each in enumerate(parameters):
                place = f" at {number}" if each.kind == each.POSITIONAL_OR_KEYWORD else ""
                yield f"python {name}({each.name}){place}"


def keys(content, path):
    yield path
    if isinstance(content, dict):
        for key, inner in content.items():
            yield from keys(inner, f"{path} {key}")
    elif isinstance(content, list):
        for inner in content:
            yield from keys(inner, path)


def outputs(live, broker, influx, database, model):
    """Yield the names that a running service gives out."""
    alerts = [{"name": "crane", "height": 120, "above": 60}]
    live.set(web={"port": free_port()}, alerts=alerts, home_assistant=True, heights=[40, 120])
    frames = simulator.simulate(int(time.time()) // 600 * 600 - 2 * 86_400, days=2, seed=1)
    neighbourhood(live, frames["station"])
    with live.store() as store:
        store.models.add(model, time.time() - 3 * 86_400, True, "")

    def get(route):
        with urllib.request.urlopen(f"http://127.0.0.1:{live.config.web.port}{route}") as answer:
            return answer.read().decode()

    with Listener(broker.port, "#") as listener:
        with live.running():
            listener.send_all([*live.messages(frames), (live.topic("in", "station"), "junk")])
            until(lambda: live.is_idle(288))
        with live.running():  # a start scores the profiles at once
            until(lambda: listener.of("status")[-1].get("score"))
            until(lambda: listener.of("crane")[-1]["state"] == "clear")
            until(lambda: listener.of("crane")[-1].get("windows"))
            until(lambda: influx.count(database, "wind_outlook"))
            until(lambda: influx.count(database, "windmast_health", "running_error"))
            for route in ROUTES:
                yield from keys(json.loads(get(route)), f"route {route}")
            yield from (f"route {route}" for route in ("/", "/plotly.js") if get(route))
            titles = get("/api/profiles.csv?days=1").partition("\n")[0].strip().split(",")
            yield from (f"route /api/profiles.csv {title}" for title in titles)
            lines = get("/metrics").splitlines()
            yield from (f"metric {line.split()[2]}" for line in lines if line.startswith("# TYPE"))
    for topic, body, _ in listener.heard:
        is_output = "/in/" not in topic and "/service/" not in topic
        if is_output:
            yield from keys(body, f"topic {topic}")
    for kind in ("field", "tag"):
        for series in influx.series(f"SHOW {kind} KEYS", database):
            yield from (f"influxdb {series['name']} {' '.join(each)}" for each in series["values"])
    yield from (f"predict {n} {title}" for n, title in enumerate(live.table("predict")))
    yield from (f"outlook {n} {title}" for n, title in enumerate(live.table("outlook")))


def test_the_version_is_the_same_wherever_it_is_told(site):
    cited = yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"]
    assert command("--version").split() == ["windmast", cited]
    assert site.status()["version"] == cited


def test_nothing_that_was_released_is_missing(live, broker, influx, database, model):
    schema = json.loads(json_schema())
    offered = {
        *commands(typer.main.get_command(app)),
        *site_keys(schema, schema["$defs"]),
        *python_names(),
        *outputs(live, broker, influx, database, model),
    }
    released = set(RELEASED.read_text().splitlines())
    if os.environ.get("WINDMAST_RELEASE") == "true":
        RELEASED.write_text("".join(f"{line}\n" for line in sorted(released | offered)))
    assert released
    assert sorted(released - offered) == []
