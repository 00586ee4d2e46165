"""What must hold after every step. It goes by what was sent, and not by what the service stored."""

from dataclasses import replace

from tests.simulation.masts import least_gain
from tests.simulation.rig import YEARS_LATER
from windmast.records.decisions import State
from windmast.records.findings import Code, Finding, Severity
from windmast.records.quantities import split_column
from windmast.records.times import EARLIEST, HOUR, INTERVAL, LATEST, from_iso, iso
from windmast.workflows.alerting.decide import decide
from windmast.workflows.alerting.status import status_of

MARGIN = 1.1
"""A wind aloft counts as implied if even a low gain puts it so far above the limit."""
LEAST_SHEAR = 0.07
FRONT = 1.7
"""Times the minutes before."""


class Violation(AssertionError):
    def __init__(self, rule, text):
        super().__init__(f"Rule {rule}: {text}")
        self.rule = rule


def usable(value):
    return isinstance(value, int | float) and 0 <= value <= 75


class Rules:
    def __init__(self, rig):
        self.rig, self.scene = rig, rig.scene
        self.station = []
        self.levels = {}
        """By the reference's column, the time and value that it last had."""
        self.top = None
        self.raised_at = None
        self.accounted = 0
        self.forgotten = 0
        self.by_physics = set()
        self.sent_to_slow_clock = []

    def note(self, sent):
        if sent.feed == "station":
            self.station.append(sent)
            if self.rig.clock_error < -HOUR and sent.keeps_its_time and not self.rig.is_held:
                self.sent_to_slow_clock += [sent] if self.rig.is_linked else []
            return
        is_heard = self.rig.is_linked and not self.rig.clock_error
        values = {name: v for name, v in sent.row.items() if split_column(name)[1] and usable(v)}
        if not is_heard:  # of a wind that could not arrive in time, nothing is asked
            self.levels, self.top = {}, None
            return
        is_checked = sent.row["time"] == sent.time and "availability" not in sent.row
        self.levels |= {name: (sent.time, value, is_checked) for name, value in values.items()}
        speeds = {
            split_column(n)[1]: v for n, v in values.items() if split_column(n)[0] == "wind_speed"
        }
        self.top = (sent.time, *max(speeds.items())) if speeds else None

    def note_command(self, name):
        if name == "forget the reference":
            self.levels, self.top = {}, None
            self.forgotten = self.rig.time
        if name == "edit the limit":
            self.raised_at = None
            self.levels = {n: each for n, each in self.levels.items() if self._is_fresh(each[0])}
            self.levels = {name: (time, v, False) for name, (time, v, _) in self.levels.items()}

    def check(self):
        alert, status = self.rig.retained.get("crane"), self.rig.retained.get("status")
        self._all_is_kept(self.rig.acknowledged[self.accounted :])
        self.accounted = len(self.rig.acknowledged)
        self._decide_is_monotonic()
        if alert is None:  # the broker is down, and a watched station goes on being decided
            status = status_of(self.rig.wiring.assessor.current())
            (alert,) = status["alerts"]
        if alert["state"] == "clear":
            self._nothing_exceeds()
            self._newest_interval_is_sound()
            self._model_is_the_active_one()
            self._cleared_slowly(alert)
            self.raised_at = None
        elif alert["code"].endswith("above_limit") and not self.rig.clock_error:
            self.raised_at = from_iso(alert["time"]) - YEARS_LATER
        elif alert["state"] == "unknown" and alert["code"] != "updating":
            codes = [each["code"] for each in status["findings"]]
            if status["health"] == "ok" or alert["code"] not in codes:
                raise Violation(4, f"{alert['code']} is no problem, among {codes}.")

    def check_at_the_end(self):
        self._all_is_kept(self.rig.acknowledged)
        rig = self.rig
        is_plain = self.scene.step >= INTERVAL and not self.scene.has("computer ahead")
        if is_plain and not (rig.clock_error or rig.is_held or self.scene.is_watched):
            for sent in self.sent_to_slow_clock:
                is_stored = rig.store.records.has("station", sent.time + YEARS_LATER)
                if usable(sent.row.get("wind_speed")) and not is_stored:
                    raise Violation(5, f"What a slow clock rejected was not tried again: {sent}")

    def _is_fresh(self, time):
        return self.rig.time < time + INTERVAL + 60 * self.scene.stale_after - 10

    def _nothing_exceeds(self):
        rig, scene = self.rig, self.scene
        kinds = ("wind_speed", "wind_gust") if scene.quantity == "wind_gust" else ("wind_speed",)
        for name, (time, value, _) in self.levels.items():
            quantity, height = split_column(name)
            counts = quantity in kinds and height <= rig.mast.height and self._is_fresh(time)
            if counts and value > rig.above:
                raise Violation(1, f"The reference's {name} is {value}.")
        if self.top and self._is_fresh(self.top[0]) and self.top[1] < rig.mast.height:
            _, height, speed = self.top
            if speed * (rig.mast.height / height) ** LEAST_SHEAR > rig.above:
                raise Violation(1, f"The reference's {speed} m/s at {height} m implies more.")

        if not self.station or not self._is_fresh(self.station[-1].time):
            return
        newest = self.station[-1]
        if not newest.keeps_its_time and not newest.is_spoiled:
            return
        if scene.step >= INTERVAL:
            mean = self._lowest_of_the_last(0)
            gust = newest.row.get("wind_gust") or 0
        else:
            mean = self._lowest_of_the_last(60)
            gust = newest.row["wind_speed"] if usable(newest.row["wind_speed"]) else 0
            front = self._lowest_of_the_last(8)
            earlier = [s.row["wind_speed"] for s in self.station if s.time < newest.time - 20]
            if front > rig.above and front > FRONT * max(filter(usable, earlier), default=75):
                raise Violation(1, f"A front of {front} m/s has come.")
        if mean > rig.above or mean * least_gain(rig.mast) > MARGIN * rig.above:
            raise Violation(1, f"The station's mean is {mean} m/s.")
        if scene.quantity == "wind_gust" and gust > rig.above:
            raise Violation(1, f"The station's gust is {gust} m/s.")

    def _lowest_of_the_last(self, seconds):
        """Return the lowest speed of the last samples that span so long; 0 if one is missing."""
        newest = self.station[-1].time
        span = seconds + (-seconds) % self.scene.step
        rows = [each for each in self.station[-200:] if each.time >= newest - span]
        if newest - rows[0].time < span or not all(each.keeps_its_time for each in rows):
            return 0
        return min(v if usable(v := each.row.get("wind_speed")) else 0 for each in rows)

    def _finished_intervals(self):
        """Return by interval whether the station's rows were spoiled, as far as it is over."""
        scene, spoiled = self.scene, {}
        for sent in self.station:
            start = sent.time // INTERVAL * INTERVAL
            spoiled[start] = spoiled.get(start, False) or sent.is_spoiled
        if scene.step < INTERVAL and spoiled:
            last = max(spoiled)
            if scene.is_watched or self.rig.time < last + INTERVAL + 25:
                del spoiled[last]
        return spoiled

    def _newest_interval_is_sound(self):
        scene = self.scene
        intervals = self._finished_intervals()
        newest = max(intervals, default=scene.start - scene.period)
        has_later_rows = bool(self.station) and self.station[-1].time >= newest + scene.period
        # In a watched file, half of an interval's rows are a record already.
        has_later_record = scene.is_watched and has_later_rows
        if intervals.get(newest) and not has_later_record:
            raise Violation(2, f"The interval of {iso(newest)} is spoiled.")
        heard = self.station[-1].time if self.station else newest
        if self.rig.time > heard + INTERVAL + 60 * scene.stale_after + 10:
            raise Violation(2, f"The station has been silent since {iso(heard)}.")

    def _model_is_the_active_one(self):
        rig = self.rig
        time, profile = rig.store.profiles.current()
        stands_in = profile["model"] == "physics" and rig.store.models.active_id()
        if self.scene.has("one cycle fails") and stands_in:
            self.by_physics.add(time)
            if len(self.by_physics) == 1:
                return
        if profile["model"] != (rig.store.models.active_id() or "physics"):
            raise Violation(2, f"The model {profile['model']} decides, and is not the active one.")

    def _cleared_slowly(self, alert):
        rig, scene = self.rig, self.scene
        if self.raised_at is not None:
            if alert["value"] >= 0.9 * rig.above:
                raise Violation(3, f"It cleared at {alert['value']}.")
            time = from_iso(alert["time"]) - YEARS_LATER
            intervals = self._finished_intervals() | {time: False}
            count = max(2, -(-int(scene.clear_after) * 60 // INTERVAL)) if scene.clear_after else 1
            count = min(count, 2) if scene.step > INTERVAL else count
            before = range(time - (count - 1) * scene.period, time + 1, scene.period)
            is_misdated = not all(each.keeps_its_time for each in self.station)
            is_sound = is_misdated or all(intervals.get(each) is False for each in before)
            if before[0] < self.raised_at or not is_sound:
                raise Violation(3, f"It cleared without {count} sound, quiet records.")
        for name, (time, value, is_checked) in self.levels.items():
            quantity, height = split_column(name)
            was_over = quantity == "wind_speed" and height <= rig.mast.height and value > rig.above
            if was_over and is_checked and rig.time - time < 2 * HOUR and self._is_as_windy(time):
                raise Violation(3, f"The lost {name} was {value}, and the wind has not fallen.")

    def _is_as_windy(self, time):
        speeds = self.rig.store.records.read("station", time + YEARS_LATER - HOUR)["wind_speed"]
        return speeds.iloc[-1] >= speeds.loc[: time + YEARS_LATER].max()

    def _decide_is_monotonic(self):
        assessment = self.rig.wiring.assessor.current()
        snapshot, findings, (decision,) = (
            assessment.snapshot,
            assessment.findings,
            assessment.decisions,
        )

        def state(snapshot, findings):
            return decide(decision.limit, decision, snapshot, findings, snapshot.now).state

        further = Finding(Code.WORKER_FAILED, Severity.FAULT, "a fault that nobody thought of")
        if state(snapshot, [*findings, further]) is State.CLEAR:
            raise Violation(3, "A further fault gave clear.")
        if decision.state is State.CLEAR:
            return
        warning = replace(further, severity=Severity.WARNING)
        if State.CLEAR in (
            state(_windier(snapshot), findings),
            state(snapshot, [warning, *findings]),
        ):
            raise Violation(3, "More wind, or a further warning, gave clear.")

    def _all_is_kept(self, acknowledged):
        store = self.rig.store
        wanted = [
            each
            for each in acknowledged
            if each and (each.feed == "station" or each.at > self.forgotten)
        ]
        if not wanted or self.rig.is_held:
            return
        rejects = store.rejects.read(EARLIEST, LATEST)
        texts = " ".join([*rejects["reason"], *rejects["content"]])
        for sent in wanted[:: 1 + len(wanted) // 40]:
            name = next((n for n in sent.row if split_column(n)[0] == "wind_speed"), None)
            if not name or not usable(sent.row[name]):
                continue
            stamp = sent.row["time"] + YEARS_LATER
            start = stamp // INTERVAL * INTERVAL
            stored = store.records.get(sent.feed, start).get(name)
            if stamp == start:
                is_stored = stored is not None and abs(stored - sent.row[name]) < 0.02
            else:
                newest = store.samples.newest_interval(sent.feed) or 0
                is_open = start >= newest or self.rig.time < sent.time + INTERVAL + 30
                is_stored = stored is not None or (is_open and newest)
            is_rejected = any(mark in texts for mark in (iso(start), iso(stamp), str(stamp)))
            is_in_refused_file = sent.feed == "station" and "none is taken" in texts
            is_repeat_in_file = self.scene.is_watched and self.scene.has("second sender")
            if not (is_stored or is_rejected or is_in_refused_file or is_repeat_in_file):
                raise Violation(5, f"It is neither stored nor rejected: {sent}")


def _windier(snapshot, factor=1.2):
    def more(values):
        return {key: factor * v if isinstance(v, float) else v for key, v in values.items()}

    recent = snapshot.recent
    measurements = [
        replace(each, speeds=more(each.speeds), gusts=more(each.gusts))
        for each in recent.measurements
    ]
    profiles = {
        time: profile | {"levels": [more(level) for level in profile["levels"]]}
        for time, profile in recent.profiles.items()
    }
    anemometers = [
        replace(each, means=[replace(mean, value=factor * mean.value) for mean in each.means])
        for each in snapshot.anemometers
    ]
    recent = replace(recent, measurements=tuple(measurements), profiles=profiles)
    return replace(snapshot, recent=recent, anemometers=anemometers)
