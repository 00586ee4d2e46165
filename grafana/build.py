"""Writes the dashboards and the alert rules: python grafana/build.py"""

import json
from pathlib import Path

import yaml

SOURCE = {"type": "influxdb", "uid": "${source}"}
SITE = '"site" =~ /^${site:regex}$/'
LEVEL = "\"level\" = '$level'"
ALERT_FIELDS = ("state", "above", "height", "reason", "next_above", "window_start", "window_end")
BLUE, ORANGE, PURPLE = "#0072b2", "#d55e00", "#9467bd"
OVER_TIME = "time($__interval) fill(null)"
LOOKBACK_S = 2 * 86_400
"""Of a rule. By default, InfluxDB 3 Core refuses a query over more than about 72 hours."""
EVENTS = {
    "name": "Alert events",
    "datasource": SOURCE,
    "enable": True,
    "iconColor": ORANGE,
    "query": f'SELECT "alert", "state", "reason" FROM "wind_alert" WHERE {SITE} AND "event" = 1 '
    "AND $timeFilter",
    "titleColumn": "alert",
    "tagsColumn": "state",
    "textColumn": "reason",
}


def query(fields, measurement, *conditions, group=OVER_TIME, alias="$col", form="time_series"):
    where = " AND ".join((SITE, *conditions, "$timeFilter"))
    text = f'SELECT {fields} FROM "{measurement}" WHERE {where}' + f" GROUP BY {group}" * bool(
        group
    )
    return {"rawQuery": True, "query": text, "alias": alias, "resultFormat": form}


def each(function, **names):
    return ", ".join(f'{function}("{field}") AS "{name}"' for name, field in names.items())


def panel(
    kind, title, size, *queries, unit="none", options=None, custom=None, overrides=(), **more
):
    return {
        "type": kind,
        "title": title,
        "pluginVersion": "11.2.0",
        "datasource": SOURCE,
        "interval": "10m",
        "gridPos": dict(zip("wh", size, strict=True)),
        "targets": [{"refId": "ABC"[n], **target} for n, target in enumerate(queries)],
        "fieldConfig": {
            "defaults": {"unit": unit, "custom": custom or {}},
            "overrides": list(overrides),
        },
        "options": options or {},
        **more,
    }


def styled(name, colour, **custom):
    properties = {"color": {"mode": "fixed", "fixedColor": colour}}
    properties |= {f"custom.{key}": value for key, value in custom.items()}
    return {
        "matcher": {"id": "byName", "options": name},
        "properties": [{"id": key, "value": value} for key, value in properties.items()],
    }


def stat(title, width, field, measurement, *conditions, unit="none", shown=""):
    newest = query(each("last", value=field), measurement, *conditions, group="", form="table")
    options = {"reduceOptions": {"calcs": ["lastNotNull"], "fields": shown}, "colorMode": "none"}
    return panel("stat", title, (width, 4), newest, unit=unit, options=options)


def variable(name, measurement, condition=""):
    text = f'SHOW TAG VALUES FROM "{measurement}" WITH KEY = "{name}"{condition}'
    return {
        "name": name,
        "type": "query",
        "datasource": SOURCE,
        "query": text,
        "refresh": 1,
        "sort": 1,
    }


def dashboard(uid, title, variables, panels):
    x = y = 0
    for number, one in enumerate(panels, 1):
        one["id"] = number
        one["gridPos"] |= {"x": x, "y": y}
        x += one["gridPos"]["w"]
        x, y = (0, y + one["gridPos"]["h"]) if x == 24 else (x, y)
    source = {"name": "source", "type": "datasource", "query": "influxdb"}
    return {
        "uid": uid,
        "title": title,
        "tags": ["windmast"],
        "schemaVersion": 39,
        "timezone": "utc",
        "refresh": "1m",
        "time": {"from": "now-2d", "to": "now"},
        "templating": {"list": [source, *variables]},
        "annotations": {"list": [EVENTS]},
        "panels": panels,
    }


def alerts():
    """Only the last minutes count, so that a dead service shows no `clear`."""
    fields = each("last", **{name: name for name in ALERT_FIELDS})
    text = f'SELECT {fields} FROM "wind_alert" WHERE {SITE} AND time > now() - 3m GROUP BY "alert"'
    table = panel(
        "table", "Alerts", (24, 4), {"rawQuery": True, "query": text, "resultFormat": "table"}
    )
    table["fieldConfig"]["defaults"]["noValue"] = (
        "unknown: no alert is set, or the service is silent"
    )
    return table


def wind():
    speed = "velocityms"
    band = {"estimate": "wind_speed", "p10": "wind_speed_p10", "p90": "wind_speed_p90"}
    heatmap = {
        "calculate": False,
        "cellGap": 0,
        "filterValues": {"le": -1},
        "color": {"mode": "scheme", "scheme": "Viridis", "steps": 64, "min": 0},
        "yAxis": {"axisLabel": "Height, m"},
        "cellValues": {"unit": speed},
    }

    def curve(name):
        axes = {"x": name, "y": "height"}
        matchers = {key: {"matcher": {"id": "byName", "options": n}} for key, n in axes.items()}
        return {
            "name": {"fixed": name},
            "frame": {"matcher": {"id": "byIndex", "options": 0}},
            **matchers,
        }

    panels = [
        alerts(),
        stat(
            "Newest profile",
            6,
            "wind_speed",
            "wind_profile",
            LEVEL,
            unit="dateTimeFromNow",
            shown="/^Time$/",
        ),
        stat("Its mean at $level m", 5, "wind_speed", "wind_profile", LEVEL, unit=speed),
        stat("Its p90", 4, "wind_speed_p90", "wind_profile", LEVEL, unit=speed),
        stat("Its gust", 4, "wind_gust", "wind_profile", LEVEL, unit=speed),
        stat("Its basis", 5, "basis", "wind_profile", LEVEL, shown="/^value$/"),
        panel(
            "heatmap",
            "Speed by time and height",
            (17, 10),
            query(
                each("mean", speed="wind_speed"),
                "wind_profile",
                group='time($__interval), "level" fill(null)',
                alias="$tag_level",
            ),
            options=heatmap,
        ),
        panel(
            "xychart",
            "Newest profile: height (m) over speed (m/s)",
            (7, 10),
            query(
                each("last", **band, height="height"), "wind_profile", group='"level"', form="table"
            ),
            options={"mapping": "manual", "series": [curve(name) for name in band]},
            custom={"show": "points+lines"},
        ),
        panel(
            "timeseries",
            "Speed at $level m",
            (24, 8),
            query(each("mean", **band), "wind_profile", LEVEL),
            query(each("max", gust="wind_gust"), "wind_profile", LEVEL),
            query(
                each("mean", measured="wind_speed"),
                "wind_measured",
                LEVEL,
                "\"feed\" = 'reference'",
            ),
            unit=speed,
            overrides=[
                styled("estimate", BLUE, lineWidth=2),
                styled("p10", BLUE, lineWidth=0),
                styled("p90", BLUE, lineWidth=0, fillBelowTo="p10", fillOpacity=20),
                styled("measured", ORANGE),
                styled("gust", PURPLE),
            ],
        ),
        # A mean of directions is wrong across north, so this takes each step's last.
        panel(
            "timeseries",
            "Direction at $level m",
            (8, 7),
            query(each("last", direction="wind_direction"), "wind_profile", LEVEL),
            unit="degree",
            custom={"drawStyle": "points", "pointSize": 3},
        ),
        panel(
            "timeseries",
            "Turbulence intensity at $level m",
            (8, 7),
            query(
                each("mean", mean="turbulence_intensity", p90="turbulence_intensity_p90"),
                "wind_profile",
                LEVEL,
            ),
            unit="percentunit",
        ),
        panel(
            "timeseries",
            "Shear exponent",
            (8, 7),
            query(each("mean", shear="shear_exponent"), "wind_summary"),
        ),
        panel(
            "state-timeline",
            "Stability",
            (16, 5),
            query(each("last", stability="stability_class"), "wind_summary"),
        ),
        panel(
            "timeseries",
            "Friction velocity",
            (8, 5),
            query(each("mean", friction="friction_velocity"), "wind_summary"),
            unit=speed,
        ),
    ]
    variables = [
        variable("site", "wind_profile"),
        variable("level", "wind_profile", f" WHERE {SITE}"),
    ]
    return dashboard("windmast-wind", "windmast: wind", variables, panels)


def outlook():
    """A dashboard of its own, since its period reaches into the future."""
    lines = {"mean": "wind_speed", "p10": "wind_speed_p10", "p90": "wind_speed_p90"}
    lines["gust"] = "wind_gust"
    ahead = {f"{name} ahead": field for name, field in lines.items()}
    overrides = []
    for end, more in (
        ("", {}),
        (" ahead", {"lineStyle": {"fill": "dash"}, "spanNulls": 3_600_000}),
    ):
        overrides += [
            styled(f"mean{end}", BLUE, lineWidth=2, **more),
            styled(f"p10{end}", BLUE, lineWidth=0, **more),
            styled(f"p90{end}", BLUE, lineWidth=0, fillBelowTo=f"p10{end}", fillOpacity=20, **more),
            styled(f"gust{end}", PURPLE, **more),
        ]
    queries = [
        query(each("mean", **lines), "wind_profile", LEVEL),
        query(each("mean", **ahead), "wind_outlook", LEVEL, "time > now()"),
    ]
    issued = query('max("issued") * 1000 AS "value"', "wind_outlook", LEVEL, group="", form="table")
    panels = [
        alerts(),
        panel(
            "timeseries",
            "History and outlook at $level m",
            (24, 12),
            *queries,
            unit="velocityms",
            overrides=overrides,
        ),
        panel(
            "stat",
            "Newest outlook",
            (12, 4),
            issued,
            unit="dateTimeFromNow",
            options={"colorMode": "none"},
        ),
        stat("It rests on", 12, "source", "wind_outlook", LEVEL, shown="/^value$/"),
    ]
    variables = [
        variable("site", "wind_profile"),
        variable("level", "wind_profile", f" WHERE {SITE}"),
    ]
    board = dashboard("windmast-outlook", "windmast: outlook", variables, panels)
    return board | {"timezone": "browser", "time": {"from": "now-1d", "to": "now+2d"}}


def health():
    table = "windmast_health"

    def series(title, fields, unit="none"):
        return panel("timeseries", title, (8, 8), query(fields, table), unit=unit, interval="2m")

    panels = [
        stat("Last report", 5, "stale", table, unit="dateTimeFromNow", shown="/^Time$/"),
        stat("Health", 4, "health", table, shown="/^value$/"),
        stat("Problems", 15, "message", table, shown="/^value$/"),
        series(
            "Age of the feeds",
            each(
                "max",
                station="station_age",
                reference="reference_age",
                neighbours="neighbours_age",
                profile="profile_age",
            ),
            "s",
        ),
        series(
            "Backlog",
            each(
                "max",
                estimates="backlog_estimates",
                influxdb="backlog_influxdb",
                mqtt="backlog_mqtt",
            ),
        ),
        series("Rejects so far, by feed and reason", "max(/^rejects/)"),
        series("Age of the model", each("max", model="model_age"), "s"),
        series(
            "Error against the reference, last week",
            each("mean", error="running_error"),
            "velocityms",
        ),
        series(
            "Share within the band, last week",
            each("mean", coverage="running_coverage"),
            "percentunit",
        ),
    ]
    return dashboard("windmast-health", "windmast: health", [variable("site", table)], panels)


def rule(
    uid,
    title,
    selection,
    test,
    *,
    seconds=600,
    by='"site"',
    no_data="OK",
    of="windmast_health",
    wait="10m",
):
    text = f'SELECT {selection} FROM "{of}" WHERE $timeFilter GROUP BY {by}'
    steps = {
        "A": {"rawQuery": True, "query": text, "resultFormat": "time_series"},
        "B": {"type": "reduce", "expression": "A", "reducer": "last"},
        "C": {"type": "math", "expression": f"$B {test}"},
    }
    data = [
        {
            "refId": name,
            "datasourceUid": "windmast" if name == "A" else "__expr__",
            "relativeTimeRange": {"from": seconds, "to": 0},
            "model": {"refId": name, **model},
        }
        for name, model in steps.items()
    ]
    states = {"for": wait, "noDataState": no_data, "execErrState": "Error"}
    return {"uid": uid, "title": title, "condition": "C", "data": data, **states}


def rules():
    # Grafana takes a series that vanishes as resolved. Counting reports keeps a dead site's series
    # alive, at zero, for as long as the query reaches back.
    silent = rule(
        "windmast-silent",
        "The service is silent",
        'moving_average(count("stale"), 2)',
        "== 0",
        seconds=LOOKBACK_S,
        by='time(10m), "site" fill(0)',
        no_data="Alerting",
    )
    of_alerts = {"of": "wind_alert", "by": '"site", "alert"', "seconds": LOOKBACK_S}
    every = [
        rule("windmast-stale", "Profiles are stale", 'last("stale")', "> 0"),
        rule("windmast-problem", "The service reports a problem", 'last("problems")', "> 0"),
        rule("windmast-backlog", "Profiles wait for the broker", 'last("backlog_mqtt")', "> 20"),
        silent,
        # The last state holds while the service is silent, which is no all-clear.
        rule(
            "windmast-raised",
            "The wind is over the limit",
            'last("raised")',
            "> 0",
            **of_alerts,
            wait="0s",
        ),
        rule(
            "windmast-unknown",
            "A wind alert is unknown",
            'last("unknown")',
            "> 0",
            **of_alerts,
            wait="1m",
        ),
    ]
    group = {"orgId": 1, "name": "windmast", "folder": "windmast", "interval": "1m", "rules": every}
    return {"apiVersion": 1, "groups": [group]}


def files():
    return {
        "dashboards/wind.json": json.dumps(wind(), indent=1) + "\n",
        "dashboards/outlook.json": json.dumps(outlook(), indent=1) + "\n",
        "dashboards/health.json": json.dumps(health(), indent=1) + "\n",
        "provisioning/alerting/windmast.yaml": yaml.safe_dump(rules(), sort_keys=False),
    }


if __name__ == "__main__":
    for name, content in files().items():
        (Path(__file__).parent / name).write_text(content)
