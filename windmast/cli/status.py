import json
import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

from windmast.cli import options
from windmast.cli.terminal import say, show_table

if TYPE_CHECKING:
    from windmast.records.display import Display


def status(
    config: options.SiteFile = options.SITE_FILE,
    as_json: Annotated[bool, typer.Option("--json", help="For programs.")] = False,
    accept: Annotated[
        bool,
        typer.Option("--accept", help="The sensors were inspected: take them as they now read."),
    ] = False,
) -> None:
    """Show alerts, feeds, model and problems. The exit status is 0 if there is no problem.

    Example: windmast status --json
    """
    from windmast.records.display import Display
    from windmast.records.times import duration
    from windmast.workflows import comparison
    from windmast.workflows.alerting.assessment import assess_from_store
    from windmast.workflows.alerting.status import OK, status_for_people, status_of
    from windmast.workflows.alerting.wording import in_brief

    with options.store_of(config) as store:
        if accept:
            comparison.accept(store)
        assessment = assess_from_store(store, time.time())
        display = Display(store.config.display_unit)
    report = status_for_people(assessment, display)
    if as_json:
        print(json.dumps(status_of(assessment), indent=2))
    else:
        say(
            f"{report['site']}: {report['state']}, {report['health']}",
            "green" if report["health"] == OK else "yellow",
        )
        newest = report["feeds"] | ({"profile": report["profile"]} if report["profile"] else {})
        rows = [
            (
                f"Alert {each['name']}",
                f"{in_brief(decision, display)}. {each['note']} {_prospects(each)}",
            )
            for each, decision in zip(report["alerts"], assessment.decisions, strict=True)
        ]
        rows += [
            (
                name.capitalize(),
                f"{each['time']}, "
                f"{duration(abs(each['age']))} {'ago' if each['age'] >= 0 else 'ahead'}",
            )
            for name, each in newest.items()
        ]
        model = report["model"]
        score = report["score"]
        rows.append(
            ("Model", f"{model['id']}, {duration(model['age'])} old" if model else "none: physics")
        )
        if score:
            rows.append(
                (
                    "Last week",
                    f"{display.speed(score['error'], 2)} off at {score['height']:g} m, "
                    f"{score['coverage']:.0%} in band",
                )
            )
        outlook = report["outlook"]
        if outlook:
            rows += _outlook_rows(outlook, display)
        rows.append(
            ("Backlog", ", ".join(f"{name} {count}" for name, count in report["backlog"].items()))
        )
        rows.append(("Version", report["version"]))
        rows += [
            ("Rejected", f"{feed}: " + ", ".join(f"{kind} {n}" for kind, n in kinds.items()))
            for feed, kinds in report["rejects"].items()
        ]
        show_table([*rows, *(("Problem", text) for text in report["problems"])], indent="  ")
    raise typer.Exit(0 if report["health"] == OK else 1)


def _prospects(alert: dict[str, Any]) -> str:
    if "outlook_until" not in alert:
        return ""
    above = alert["next_above"]
    start = alert["window_start"]
    end = alert["window_end"]
    limit = f"Expected above it at {above}." if above else ""
    if not above and alert["state"] == "clear":
        limit = "Not expected above it."
    if not start:
        return f"{limit} No window in sight."
    return f"{limit} Next window: {start} to {end}, with a chance of {alert['window_chance']:.0%}."


def _outlook_rows(outlook: dict[str, Any], display: "Display") -> list[tuple[str, str]]:
    reach = f"{outlook['hours']} h from {outlook['issued']}. {outlook['reason'] or ''}"
    score = outlook["score"]
    if not score:
        return [("Outlook", reach)]
    errors = ", ".join(
        f"{display.speed(each['error'], 2)} at +{each['lead']} h" for each in score["leads"]
    )
    return [("Outlook", reach), ("Its error", f"{errors}, against the {score['against']}")]
