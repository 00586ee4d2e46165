import json
import re

import jsonschema
import pytest
import yaml

from tests.support.servers import ROOT
from windmast.config.loading import load_config
from windmast.config.schema import json_schema
from windmast.errors import WindmastError

SITE = "site: {name: Høvsøre, latitude: 56.4, longitude: 8.15, station_height: 10}\n"


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "site.yaml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "site.yaml")

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_site_alone_is_enough_however_the_editor_saved_it(load, tmp_path, encoding):
    config = load(SITE.replace("\n", "\r\n"), encoding)
    assert (config.site.name, config.state_dir) == ("Høvsøre", tmp_path / "state")
    assert (config.heights, config.web.host) == (tuple(range(20, 301, 20)), "127.0.0.1")


def test_blanks_pasted_from_a_web_page_are_blanks(load):
    assert load(SITE + "mqtt:\n\xa0\xa0port:\xa01884").mqtt.port == 1884


def test_another_code_page_is_refused_instead_of_garbling_the_name(load):
    with pytest.raises(WindmastError, match="UTF-8"):
        load(SITE.replace("Høvsøre", "Жигули"), "cp1251")


def test_yamls_own_guesses_do_not_apply(load):
    config = load(
        SITE.replace("Høvsøre", "no") + "heights: [040]\nfeeds: {station: {timezone: +01:00}}"
    )
    assert (config.site.name, config.heights) == ("no", (40,))
    assert config.feeds.station.zone.utcoffset(None).seconds == 3600


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "needs a `site:` section"),
        (SITE.replace("latitude", "latitute"), "unknown key site.latitute. Did you mean latitude?"),
        (SITE.replace("56.4", "156"), "site.latitude"),
        (SITE.replace("Høvsøre", "a/b"), "cannot hold /"),
        (SITE + "mqtt:\n\thost: x", "line 3"),
        (SITE + SITE, "given twice"),
        (SITE + "mqtt:\n  host: ${NOT_SET}", "NOT_SET"),
        (SITE + "feeds: {station: {timezone: Madrid}}", "no time zone"),
        (SITE + "feeds: {station: {columns: {wind_speed: {from: a, unit: hPa}}}}", "knots"),
        (SITE + "feeds: {station: {columns: {windspeed: a}}}", "Did you mean wind_speed?"),
        (SITE + "alerts: [{name: a, height: 33, above: 9}]", "Add that to heights"),
        (SITE + "influxdb: {url: 'http://127.0.0.1'}", "either database"),
    ],
)
def test_a_mistake_gets_one_sentence_that_names_it(load, text, words):
    with pytest.raises(WindmastError, match=re.escape(words)):
        load(text)


@pytest.mark.parametrize(
    "text",
    [
        "mqtt: {username: a, password: 'hunter2}",
        "mqtt: {password: *hunter2}",
        "influxdb: {url: 'http://a:hunter2@b', database: c}",
    ],
)
def test_an_error_never_quotes_a_secret(load, text):
    with pytest.raises(WindmastError) as caught:
        load(SITE + text)
    assert "hunter2" not in str(caught.value)


def test_the_example_loads_with_everything_uncommented_and_fits_the_published_schema(
    load, monkeypatch
):
    monkeypatch.setenv("MQTT_PASSWORD", "x")
    text = re.sub(r"(?m)^( *)# ", r"\1", (ROOT / "config/site.yaml").read_text().split("\n", 2)[2])
    assert load(text).alerts[0].name == "crane"
    schema = json.loads((ROOT / "config/site.schema.json").read_text())
    assert schema == json.loads(json_schema()), "run `make generated`"
    jsonschema.validate(json.loads(json.dumps(yaml.safe_load(text), default=str)), schema)


def test_letter_case_in_values_does_not_matter(site):
    def loaded(spell):
        feed = {"stamp": "end", "date_order": "day-first", "decimal": "comma"}
        feed = {key: spell(word) for key, word in feed.items()}
        feed |= {"columns": {spell("wind_speed_80m"): "a"}, "timezone": spell("Europe/Madrid")}
        alert = {"name": "a", "height": 80, "above": 9, "value": spell("wind_speed")}
        place = site.settings["site"] | {"terrain": spell("forest")}
        site.set(site=place, feeds={"station": feed}, alerts=[alert])
        station = site.config.feeds.station
        return (
            site.config.site,
            site.config.alerts,
            station.zone,
            station.model_dump() | {"timezone": ""},
        )

    assert loaded(str.upper) == loaded(str.lower) == loaded(str)
