"""Findings and decisions in words: short for the operator, and long for the technician."""

from typing import NamedTuple

from windmast.records.decisions import Decision, Limit, Method, Reading, Source, State
from windmast.records.display import FOR_PROGRAMS, PLAIN_QUANTITIES, Display
from windmast.records.feeds import NEIGHBOURS
from windmast.records.findings import Code, Finding, Severity
from windmast.records.times import HOUR, duration


class Words(NamedTuple):
    """Both are filled in with a finding's numbers, and with what `_fields` derives."""

    what: str
    advice: str = ""


WORDS = {
    Code.NO_PROFILE: Words(
        "There is no profile yet.", "Send a station record; `windmast check` shows what arrives."
    ),
    Code.STATION_SILENT: Words("The station is silent.", "Check the logger and its link."),
    Code.STATION_UNUSABLE: Words(
        "The station sends, but no usable wind speed.", "See `windmast export station --flags`."
    ),
    Code.PROFILE_AHEAD: Words(
        "The newest profile, of {time}, is ahead of this computer's clock.",
        "Check both clocks, and feeds.station.timezone.",
    ),
    Code.UPDATING: Words("Updating.", "The newest wind has not been estimated yet."),
    Code.INTERVAL_MISSING: Words(
        "The station sends samples, but the last ten minutes gave no record."
    ),
    Code.NO_VALUE: Words("The station's newest record has no estimate for the alert {subject}."),
    Code.LEVEL_LOST: Words(
        "The {subject} gave {value} at {height:g} m for {time}, and nothing there since.",
        "The station's wind has not fallen enough to rule that out. Check the {subject}.",
    ),
    Code.SPEED_MISSING: Words(
        "The station's record of {time} has no wind speed.", "Check the cups."
    ),
    Code.SPEED_FLAGGED: Words(
        "The station's speed of {wind_speed} {flag}.",
        "See `windmast export station --flags`.",
    ),
    Code.SPEED_COLLAPSED: Words(
        "The station's speed of {wind_speed} follows a collapse, as when cups break.",
        "Check the cups.",
    ),
    Code.SAMPLES_UNUSABLE: Words(
        "Most of the station's newest samples have no usable speed.", "Check the anemometer."
    ),
    Code.GUST_BELIES_MEAN: Words("The station reads {wind_speed}, but with a gust of {wind_gust}."),
    Code.DEVIATION_BELIES_MEAN: Words(
        "The station reads {wind_speed}, but with a deviation of {wind_speed_std}."
    ),
    Code.CUPS_AT_REST: Words(
        "The cups are at rest, which may be a calm, ice or a broken anemometer."
    ),
    Code.SPEED_REPEATS: Words(
        "The station keeps repeating {wind_speed}, and may be stuck.", "Check the logger."
    ),
    Code.SPEED_CONTRADICTED: Words(
        "The station reads {wind_speed}, but by the {detail} it should read {implied}.",
        "Check the cups.",
    ),
    Code.SPEED_CHANGED: Words(
        "For {hours} the anemometer has read {ratio:.0%} of what the {subject} {implies}.",
        "Check the cups, and the {subject}. If both are right, run `windmast status --accept`.",
    ),
    Code.VANE_TURNED: Words(
        "For {hours} the vane has been turned by {turn} from what the {subject} {implies}.",
        "Check its mounting. If it is right, run `windmast status --accept`.",
    ),
    Code.VANE_IN_RADIANS: Words(
        "For hours the station's direction has not passed 6.3, as if in radians.",
        "Set feeds.station.columns.wind_direction with unit: rad.",
    ),
    Code.STATION_SHELTERED: Words(
        "The station seems sheltered in wind from the {detail}: it reads down to {ratio:.0%} of "
        "what the forecast implies.",
        "The estimates are raised for that, at most twofold. Move the anemometer clear of "
        "obstacles, or train with a reference. If nothing is in the way, check the units.",
    ),
    Code.ICE_SUSPECTED: Words("Ice may be slowing the cups.", "Check them for ice."),
    Code.NEIGHBOURS_STAND_IN: Words("The neighbours stand in for the station."),
    Code.SENDER_CLOCK_AHEAD: Words("The {subject} feed's clock is ahead.", "{detail}"),
    Code.SENDER_CLOCK_BEHIND: Words(
        "The station is silent, or its clock is behind: {detail}.",
        "Check its clock, and feeds.station.timezone.",
    ),
    Code.TOO_FEW_SAMPLES: Words("{detail}", "Check the anemometer and its link."),
    Code.INPUT_UNUSABLE: Words(
        "What the station sent last is not usable: {detail}", "See `windmast export rejects`."
    ),
    Code.CONFLICT: Words("The {subject} feed contradicts itself.", "{detail}"),
    Code.STRONGER_WIND_REFUSED: Words(
        "The station feed also sent {wind_speed}, which was refused.",
        "Is there a second sender, or a wrong clock? See `windmast export rejects`.",
    ),
    Code.FEED_WITHOUT_WIND: Words(
        "The {subject} feed yields no wind speed.", "`windmast check` shows how it is read."
    ),
    Code.FILE_REFUSED: Words("A watched file is refused.", "{detail}"),
    Code.FILE_UNFINISHED: Words("{detail}"),
    Code.ROW_DAMAGED: Words(
        "The store has had a damaged row.", "{detail} Check the disk, and back up."
    ),
    Code.FILE_DOUBTED: Words("{detail}"),
    Code.MESSAGE_SET_ASIDE: Words("A message of the {subject} feed is set aside.", "{detail}"),
    Code.FETCH_FAILED: Words("{detail}"),
    Code.FORECAST_TOO_WEAK: Words(
        "The forecast has about {ratio:.0%} of the wind that the station or its earlier runs "
        "imply, and is set aside.",
        "Check its unit, and the job that makes it.",
    ),
    Code.FORECAST_TOO_STRONG: Words(
        "The forecast has about {ratio:g} times the wind that the station implies, and can only "
        "raise the p90.",
        "Check its unit, and the station's cups.",
    ),
    Code.FORECAST_OLD: Words(
        "The forecast's run is {days:g} days old, so the bands are wider.",
        "Check the job that sends it.",
    ),
    Code.MODEL_MISFIT: Words(
        "The model {subject} {detail}. The physics profile stands in.",
        "Correct the site file, or train on records from after the change.",
    ),
    Code.MODEL_FAILED: Words("{detail}"),
    Code.MODEL_IMPLAUSIBLE: Words("The model {subject} gives too little wind.", "{detail}"),
    Code.ESTIMATE_IMPLAUSIBLE: Words(
        "The estimated mean at {height:g} m is {estimate}, though the station reads {wind_speed}.",
        "Check the units of the reference that the model learned from.",
    ),
    Code.ERROR_DRIFTED: Words(
        "The error has drifted up to {error}.", "Check the station and the reference."
    ),
    Code.INPUTS_UNFAMILIAR: Words(
        "The inputs are unlike those that the model was trained on; bands are wider."
    ),
    Code.TRAINING_FAILED: Words("The last training failed, of the {subject} model.", "{detail}"),
    Code.TRAINING_REFUSED: Words("The last retraining was refused.", "{detail}"),
    Code.NOT_RUNNING: Words("The service is not running."),
    Code.INTERRUPTED: Words(
        "The service ended without notice, at some time after {time}.",
        "From then on, its alerts were unknown.",
    ),
    Code.CLOCK_NOT_SET: Words("The computer's clock is not set."),
    Code.BROKER_FAILED: Words("The service has no link to the broker.", "{detail}"),
    Code.PUBLISHING_FAILED: Words("{detail}"),
    Code.INTAKE_DELAYED: Words(
        "New measurements cannot be stored yet.", "Is an import running? {detail}"
    ),
    Code.STORE_FAILED: Words("The records cannot be read.", "{detail}"),
    Code.WORKER_FAILED: Words("{detail}"),
    Code.POINTS_REFUSED: Words("InfluxDB refuses points, which are set aside.", "{detail}"),
    Code.BACKLOG: Words("There is a backlog: over {count:g} entries wait for {subject}."),
    Code.NOTIFY_FAILED: Words("{detail}", "Its notifications wait, and are tried again."),
    Code.HEARTBEAT_FAILED: Words("{detail}"),
    Code.LIMIT_UNREACHABLE: Words(
        "No wind reaches the limit of the alert {subject}.",
        "Write it with its unit, such as `above: {above:g} {detail}`.",
    ),
}
SPEEDS = ("wind_speed", "wind_gust", "wind_speed_std", "implied", "estimate", "error")
"""The numbers of a finding that are in m/s."""
HEADLINES = {
    State.RAISED: "Over the limit",
    State.CLEAR: "Within the limit",
    State.UNKNOWN: "Unknown",
}
FLAGS = {
    "range": "is impossible",
    "excluded": "is excluded by the site file",
    "wake": "comes from a wake sector",
    "availability": "has too low an availability",
    "flat": "is a flat line, as from stuck cups",
    "icing": "has not changed for an hour in icing weather",
    "step": "is a jump that may be a fault or a squall",
    "stopped": "follows a collapse, as when cups break",
}
QUANTITIES = {
    "wind_speed": "mean wind",
    "wind_speed_p10": "mean wind's p10",
    "wind_speed_p90": "mean wind's p90",
    "wind_gust": "gust",
    "wind_gust_p90": "gust's p90",
    "turbulence_intensity": "turbulence intensity",
    "turbulence_intensity_p90": "turbulence intensity's p90",
}


def short_text(finding: Finding, display: Display = FOR_PROGRAMS) -> str:
    """Return what is wrong. It stays the same for as long as the facts do."""
    return WORDS[finding.code].what.format(**_fields(finding, display))


def long_text(finding: Finding, display: Display = FOR_PROGRAMS) -> str:
    """Return what is wrong, with the details and what to do."""
    advice = WORDS[finding.code].advice.format(**_fields(finding, display))
    sentences = [short_text(finding, display), advice]
    age = finding.numbers.get("age", 0)
    if finding.severity is Severity.STALE and age > 0:
        sentences.insert(0, f"The data is stale: the newest profile is {duration(age)} old.")
    return " ".join(sentences).strip()


def _fields(finding: Finding, display: Display) -> dict[str, object]:
    numbers = finding.numbers
    turn = numbers.get("turn", 0)
    speeds = {name: display.speed(numbers[name]) for name in SPEEDS if name in numbers}
    return {
        **numbers,
        **speeds,
        "value": speeds.get("wind_speed", f"{100 * numbers.get('turbulence_intensity', 0):.1f} %"),
        "subject": finding.subject,
        "detail": display.with_own_times(finding.detail),
        "flag": FLAGS.get(finding.detail, "is flagged"),
        "time": display.time(numbers.get("time", 0)),
        "hours": duration(HOUR * numbers.get("hours", 0)),
        "turn": f"{abs(turn):g}° {'clockwise' if turn > 0 else 'anticlockwise'}",
        "implies": "imply" if finding.subject == NEIGHBOURS else "implies",
    }


def amount(value: float, limit: Limit, display: Display) -> str:
    """Return a limit or a value of its quantity, for a person."""
    return display.speed(value) if limit.is_about_speed else f"{100 * value:.1f} %"


def in_brief(decision: Decision, display: Display) -> str:
    """Return an alert's state with its value and limit, for the terminal."""
    limit = decision.limit
    value = f"{amount(decision.reading.value, limit, display)}, " if decision.reading else ""
    return (
        f"{decision.state} ({value}limit {amount(limit.above, limit, display)} at {limit.height} m)"
    )


def note(decision: Decision, display: Display) -> str:
    """Return what a person needs beside an alert's value: what it is, or why there is none."""
    limit = decision.limit
    reading = decision.reading
    if reading is None:
        assert decision.finding is not None
        why = short_text(decision.finding, display)
        if decision.code is Code.NO_PROFILE:
            why = "No live record has come from the station yet."
        return f"Treat it as unsafe. {why}"
    what = PLAIN_QUANTITIES[reading.quantity]
    if reading.height != limit.height:
        what += f" at {reading.height:g} m"
    if reading.method is not Method.ESTIMATED:
        verb = "implied" if reading.method is Method.CARRIED_UP else "measured"
        what += f", as {verb} by {_origin(reading)}"
    elif not reading.quantity.endswith(("_p10", "_p90")):
        what += ", as estimated"
    if decision.code not in (Code.NOT_BELOW_CLEAR_LIMIT, Code.AWAITING_QUIET):
        return f"{what}."
    clear_below = amount(limit.clear_below, limit, display)
    return f"{what}. It was over the limit, and has to stay below {clear_below}{_wait(limit)}."


def reason(decision: Decision) -> str:
    """Return a sentence on why an alert has its state, which names the value that it quotes."""
    if decision.reading is None:
        assert decision.finding is not None
        return short_text(decision.finding)
    limit = decision.limit
    above = _exact_amount(limit.above, limit)
    clear_below = _exact_amount(limit.clear_below, limit)
    wait = _wait(limit)
    verdicts = {
        Code.WITHIN_LIMIT: f"within the limit of {above}",
        Code.ABOVE_LIMIT: f"above the limit of {above}",
        Code.IMPLIED_ABOVE_LIMIT: f"above the limit of {above}",
        Code.NOT_BELOW_CLEAR_LIMIT: f"and has not yet fallen below {clear_below}",
        Code.AWAITING_QUIET: f"but sound records have not yet been below {clear_below}{wait}",
    }
    return f"{_quotation(decision.reading, limit)}, {verdicts[decision.code]}."


def _wait(limit: Limit) -> str:
    return f" for {limit.clear_after_s / 60:g} min" if limit.clear_after_s else ""


def _origin(reading: Reading) -> str:
    owner = "reference" if reading.source is Source.REFERENCE else "station"
    basis = "newest samples" if reading.from_samples else "record"
    return f"the {owner}'s {basis if reading.is_checked else 'doubtful record'}"


def _quotation(reading: Reading, limit: Limit) -> str:
    quantity = QUANTITIES[reading.quantity]
    value = _exact_amount(round(reading.value, 3 if not limit.is_about_speed else 2), limit)
    what = f"{quantity} at {reading.height:g} m"
    if reading.method is Method.ESTIMATED:
        return f"The estimated {what} is {value}"
    verb = "is implied to be" if reading.method is Method.CARRIED_UP else "is"
    return f"By {_origin(reading)}, the {what} {verb} {value}"


def _exact_amount(value: float, limit: Limit) -> str:
    return f"{value:.4g} m/s" if limit.is_about_speed else f"{value:g}"
