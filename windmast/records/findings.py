"""What a check has found, as data. `workflows/alerting/wording` puts it into words."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum


class Code(StrEnum):
    """Why an alert has its state, or what a problem is. These words are public, and stay."""

    # The wind
    WITHIN_LIMIT = "within_limit"
    ABOVE_LIMIT = "above_limit"
    IMPLIED_ABOVE_LIMIT = "implied_above_limit"
    NOT_BELOW_CLEAR_LIMIT = "not_below_clear_limit"
    AWAITING_QUIET = "awaiting_quiet"
    # Missing grounds
    NO_PROFILE = "no_profile"
    STATION_SILENT = "station_silent"
    STATION_UNUSABLE = "station_unusable"
    PROFILE_AHEAD = "profile_ahead"
    UPDATING = "updating"
    INTERVAL_MISSING = "interval_missing"
    NO_VALUE = "no_value"
    LEVEL_LOST = "level_lost"
    # The station's sensors
    SPEED_MISSING = "speed_missing"
    SPEED_FLAGGED = "speed_flagged"
    SPEED_COLLAPSED = "speed_collapsed"
    SAMPLES_UNUSABLE = "samples_unusable"
    GUST_BELIES_MEAN = "gust_belies_mean"
    DEVIATION_BELIES_MEAN = "deviation_belies_mean"
    CUPS_AT_REST = "cups_at_rest"
    SPEED_REPEATS = "speed_repeats"
    SPEED_CONTRADICTED = "speed_contradicted"
    SPEED_CHANGED = "speed_changed"
    VANE_TURNED = "vane_turned"
    VANE_IN_RADIANS = "vane_in_radians"
    STATION_SHELTERED = "station_sheltered"
    ICE_SUSPECTED = "ice_suspected"
    NEIGHBOURS_STAND_IN = "neighbours_stand_in"
    # What arrives
    SENDER_CLOCK_AHEAD = "sender_clock_ahead"
    SENDER_CLOCK_BEHIND = "sender_clock_behind"
    TOO_FEW_SAMPLES = "too_few_samples"
    INPUT_UNUSABLE = "input_unusable"
    CONFLICT = "conflict"
    STRONGER_WIND_REFUSED = "stronger_wind_refused"
    FEED_WITHOUT_WIND = "feed_without_wind"
    FILE_REFUSED = "file_refused"
    FILE_UNFINISHED = "file_unfinished"
    FILE_DOUBTED = "file_doubted"
    MESSAGE_SET_ASIDE = "message_set_aside"
    FETCH_FAILED = "fetch_failed"
    # The forecast
    FORECAST_TOO_WEAK = "forecast_too_weak"
    FORECAST_TOO_STRONG = "forecast_too_strong"
    FORECAST_OLD = "forecast_old"
    # The model
    MODEL_MISFIT = "model_misfit"
    MODEL_FAILED = "model_failed"
    MODEL_IMPLAUSIBLE = "model_implausible"
    ESTIMATE_IMPLAUSIBLE = "estimate_implausible"
    ERROR_DRIFTED = "error_drifted"
    INPUTS_UNFAMILIAR = "inputs_unfamiliar"
    TRAINING_FAILED = "training_failed"
    TRAINING_REFUSED = "training_refused"
    # The service
    NOT_RUNNING = "not_running"
    INTERRUPTED = "interrupted"
    CLOCK_NOT_SET = "clock_not_set"
    BROKER_FAILED = "broker_failed"
    PUBLISHING_FAILED = "publishing_failed"
    INTAKE_DELAYED = "intake_delayed"
    STORE_FAILED = "store_failed"
    ROW_DAMAGED = "row_damaged"
    WORKER_FAILED = "worker_failed"
    POINTS_REFUSED = "points_refused"
    BACKLOG = "backlog"
    NOTIFY_FAILED = "notify_failed"
    HEARTBEAT_FAILED = "heartbeat_failed"
    LIMIT_UNREACHABLE = "limit_unreachable"


class Severity(StrEnum):
    """From the worst to the mildest."""

    STALE = "stale"
    """No profile tells of the present."""
    FAULT = "fault"
    """A problem that leaves no alert `clear`."""
    WARNING = "warning"
    """A problem that leaves the estimate usable."""
    NOTICE = "notice"
    """No problem, unless it keeps an alert from `clear`."""


@dataclass(frozen=True)
class Finding:
    code: Code
    severity: Severity
    subject: str = ""
    """The feed, source, queue or worker that it is about."""
    since: int | None = None
    """When it began. None until the assessment fills in when it was first seen."""
    numbers: Mapping[str, float] = field(default_factory=dict)
    detail: str = ""
    """Words from elsewhere, such as an error's. They are shown, and never decided on."""
    understatement: float = 1.0
    """The wind may be so many times the estimate."""

    @property
    def key(self) -> tuple[Code, str]:
        """What stays the same for as long as the finding lasts."""
        return self.code, self.subject

    @property
    def forbids_clear(self) -> bool:
        return self.severity not in (Severity.WARNING, Severity.NOTICE)
