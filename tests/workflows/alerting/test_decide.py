"""The service's steps on made-up winds. The limit is 12 m/s at 120 m, over a station at 10 m."""

from dataclasses import replace

import pytest

from tests.simulation.masts import MADE_UP
from tests.simulation.rig import Rig
from tests.simulation.scene import Scene
from tests.simulation.senders import Sent
from windmast.records.findings import Code, Finding, Severity
from windmast.records.times import from_iso
from windmast.workflows.alerting import assessment, wording

START = from_iso("2024-05-20T12:00")
SCENE = Scene(MADE_UP.name, START, is_trained=False, history_s=0, quantity="wind_speed")


class Site(Rig):
    number = 0

    def record(self, speed, **reference):
        """Send the next ten minutes, and return the alert's code."""
        time, self.number = START + 600 * self.number, self.number + 1
        row = {"time": time, "wind_speed": speed + self.number % 2 / 100, "wind_direction": 200}
        self.send(Sent(time + 605, "station", row, time))
        if reference:
            self.send(Sent(time + 605, "reference", {"time": time, **reference}, time))
        self.step()
        return self.retained["crane"]["code"]

    def samples(self, seconds, speed):
        for second in seconds:
            row = {"time": START + second, "wind_speed": speed + second % 4 / 20}
            self.send(Sent(START + second, "station", row, START + second))
        self.step()
        return self.retained.get("crane", {}).get("code")


@pytest.fixture
def site_with(tmp_path):
    made = []
    yield lambda **settings: made.append(Site(replace(SCENE, **settings), tmp_path)) or made[0]
    made[0].close()


@pytest.mark.parametrize(("minutes", "records"), [(0, 1), (5, 2), (20, 2), (25, 3), (60, 6)])
def test_clear_after_takes_so_many_quiet_records(site_with, minutes, records):
    site = site_with(clear_after=minutes)
    codes = [site.record(speed) for speed in [14] + [5] * records]
    assert codes == ["above_limit", *["awaiting_quiet"] * (records - 1), "within_limit"]


def test_a_gap_or_a_doubtful_record_starts_the_wait_afresh(site_with):
    site = site_with()
    assert [site.record(speed) for speed in (6, 7, 6, 7, 6, 14, 5)][-1] == "awaiting_quiet"
    site.number += 1
    codes = [site.record(speed) for speed in (5.5, 99.5, 5.2, 5.4)]
    assert codes == ["awaiting_quiet", "speed_flagged", "awaiting_quiet", "within_limit"]


def test_an_edited_limit_starts_afresh(site_with):
    site = site_with(above=14)
    assert [site.record(speed) for speed in (15, 11)] == ["above_limit", "above_limit"]
    site.begin("edit the limit")
    site.step()
    assert site.retained["crane"]["code"] == "within_limit"


def test_a_level_that_is_lost_holds_the_alert_until_the_stations_wind_has_fallen(site_with):
    site = site_with()
    assert site.record(6, wind_speed_40m=8, wind_speed_120m=15) == "above_limit"
    codes = [site.record(speed, wind_speed_40m=7) for speed in (6.1, 6, 6.2, 6, 3.5, 3.6)]
    assert codes == ["above_limit"] * 2 + ["level_lost"] * 3 + ["within_limit"]


def test_a_level_that_stays_lost_is_given_up_after_two_hours(site_with):
    site = site_with()
    site.record(6, wind_speed_120m=15)
    codes = [site.record(6 + n % 3 / 10) for n in range(16)]
    assert codes[13:] == ["level_lost", "within_limit", "within_limit"]


@pytest.mark.parametrize(
    ("quantity", "measured", "code"),
    [
        ("wind_speed", {"wind_speed_40m": 11}, "implied_above_limit"),  # 11 * 3 ** (1 / 7) = 12.9
        ("wind_speed", {"wind_speed_40m": 10}, "within_limit"),
        ("wind_speed", {"wind_speed_40m": 13, "wind_speed_120m": 9}, "above_limit"),
        ("wind_speed", {"wind_speed_120m": 8, "wind_gust_120m": 14}, "within_limit"),
        ("wind_speed", {"wind_speed_120m": 8, "wind_speed_200m": 14}, "within_limit"),
        ("wind_gust", {"wind_speed_120m": 8, "wind_gust_120m": 26}, "above_limit"),
        ("wind_gust", {"wind_speed_120m": 11}, "implied_above_limit"),
        ("wind_gust", {"wind_speed_120m": 11, "wind_gust_120m": 11.8}, "within_limit"),
    ],
    ids=str,
)
def test_means_count_against_a_means_limit_and_gusts_against_a_gusts(
    site_with, quantity, measured, code
):
    assert site_with(quantity=quantity).record(5, **measured) == code


@pytest.mark.parametrize(
    ("speed", "seconds", "code"),
    [
        (20, 2, "within_limit"),
        (20, 6, "within_limit"),
        (20, 8, "above_limit"),
        (10, 20, "within_limit"),
        (10, 40, "implied_above_limit"),
        (6, 120, "within_limit"),
    ],
)
def test_a_front_raises_within_seconds_and_a_puff_does_not(site_with, speed, seconds, code):
    site = site_with()
    assert site.samples(range(1, 700, 2), 3) == "within_limit"
    assert site.samples(range(701, 700 + seconds, 2), speed) == code


def test_a_lull_does_not_clear_what_the_samples_raised(site_with):
    site = site_with()
    site.samples(range(1, 700, 2), 3)
    site.samples(range(701, 730, 2), 20)
    states = []
    for start in range(731, 2600, 120):
        site.samples(range(start, start + 120, 2), 3.5 + start % 7 / 10)
        states.append((start + 120 > 2400, site.retained["crane"]["state"] == "clear"))
    assert set(states) == {(False, False), (True, True)}


@pytest.mark.parametrize("newest", [0, 99.5])
def test_without_any_check_a_missing_ground_still_gives_unknown(site_with, monkeypatch, newest):
    monkeypatch.setattr(assessment, "CHECKS", ())
    site = site_with()
    assert [site.record(5), site.record(newest)] == ["within_limit", "station_unusable"]
    site.time += 3600
    site.step()
    assert [each["code"] for each in site.retained["status"]["findings"]] == ["station_silent"]


def test_a_level_above_the_alert_counts_without_a_station_record_of_its_time(site_with):
    site = site_with()
    site.record(5)
    site.send(Sent(START + 1205, "reference", {"time": START + 600, "wind_speed_125m": 27}, 0))
    site.step()
    assert site.retained["crane"]["code"] == "above_limit"


def test_samples_that_arrive_together_count_as_if_they_had_come_one_by_one(site_with):
    site = site_with()
    site.samples(range(1, 700, 2), 6)
    site.begin("broker down")
    site.samples(range(701, 790, 2), 14)
    site.samples(range(791, 1000, 2), 6)
    site.end("broker down")
    assert site.samples([1001], 6) == "above_limit"


def test_a_sample_from_a_few_minutes_ahead_hides_no_front(site_with):
    site = site_with()
    site.samples(range(1, 700, 2), 3)
    site.send(Sent(START + 700, "station", {"time": START + 1500, "wind_speed": 3}, 0))
    assert site.samples([701], 3) != "within_limit"


def test_samples_that_fall_to_zero_are_doubted_within_a_minute(site_with):
    site = site_with()
    site.samples(range(1, 700, 2), 7)
    assert site.samples(range(701, 740, 2), 0) == "speed_collapsed"


def test_a_refused_wind_is_hidden_by_no_later_message(site_with):
    site = site_with()
    site.record(3)
    site.send(Sent(START + 1200, "station", {"time": START + 7200, "wind_speed": 11}, 0))
    assert site.record(3) == "implied_above_limit"
    assert site.retained["status"]["findings"][0]["code"] == "stronger_wind_refused"
    assert [site.record(3.2 + n / 10) for n in range(6)][-1] == "within_limit"


def test_records_of_minutes_that_are_not_over_are_no_quiet_time(site_with):
    site = site_with()
    site.record(14)
    for time in (START + 600, START + 1200):
        site.send(Sent(0, "station", {"time": time, "wind_speed": 5 + time % 7 / 10}, time))
    site.step()
    assert site.retained["crane"]["code"] == "awaiting_quiet"


def test_the_gaps_of_a_lossy_link_do_not_pass_for_its_pace(site_with):
    site = site_with()
    for speed, lost in ((5, 0), (6, 2), (5, 2), (6, 2), (14, 0), (5, 2)):
        site.record(speed)
        site.number += lost
    assert site.record(5.5) == "awaiting_quiet"


def test_a_record_that_comes_in_two_messages_counts_as_sound(site_with):
    site = site_with()
    site.record(14)
    for number in (1, 2):
        time = START + 600 * number
        site.send(Sent(time + 600, "station", {"time": time, "air_temperature": 9}, time))
        site.step()
        code = site.record(5)
    assert code == "within_limit"


def test_an_excluded_sensors_samples_raise_nothing(site_with):
    period = {"from": "2000-01-01", "to": "2100-01-01"}
    site = site_with(reference_settings={"exclude": [period]})
    site.record(5)
    for time in range(START + 607, START + 700, 2):
        site.send(Sent(time, "reference", {"time": time, "wind_speed_120m": 30}, time))
    site.step()
    assert site.retained["crane"]["code"] == "within_limit"


def test_no_window_is_offered_from_an_estimate_that_the_samples_have_overtaken(site_with):
    site = site_with()
    site.samples(range(1, 700, 2), 3)
    site.work("outlook")
    site.step()
    assert site.retained["crane"]["windows"]
    site.samples(range(705, 720, 2), 20)
    assert "windows" not in site.retained["crane"]


@pytest.mark.parametrize("step", [2, 62, 298])
def test_samples_after_an_interval_without_any_are_no_ground(site_with, step):
    site = site_with()
    site.samples(range(1, 600, step), 3)
    assert site.samples([1201], 3.5) == "interval_missing"


def test_a_watched_row_from_the_future_is_no_ground_when_its_time_has_come(site_with):
    site = site_with(is_watched=True)
    site.record(5)
    site.send(Sent(START + 700, "station", {"time": START + 2400, "wind_speed": 4.8}, 0))
    assert [site.record(speed) for speed in (5.2, 5.4, 5.1)] == ["sender_clock_ahead"] * 3
    assert site.record(5.3) == "within_limit"


@pytest.mark.parametrize(("after", "is_doubted"), [(1.4, True), (5, False)])
def test_cups_that_break_in_a_front_are_told_from_a_spike(site_with, after, is_doubted):
    site = site_with()
    codes = [site.record(speed) for speed in (5, 5.2, 13, after, after + 0.1, after + 0.2)]
    assert codes[-1] == ("speed_collapsed" if is_doubted else "within_limit")


def test_an_interval_that_closes_does_not_make_up_for_later_samples_that_were_lost(site_with):
    site = site_with()
    site.samples(range(1, 600, 2), 3)
    site.send(Sent(START + 640, "station", {"time": START + 7840, "wind_speed": 3}, 0))
    assert site.samples([], 3) == "sender_clock_ahead"


def test_a_second_sender_in_a_watched_file_is_a_conflict(site_with):
    site = site_with(is_watched=True)
    site.record(7)
    site.send(Sent(START + 1205, "station", {"time": START + 600, "wind_speed": 7.1}, 0))
    site.record(1.9)
    assert site.retained["crane"]["state"] != "clear"
    assert site.retained["status"]["findings"][0]["code"] == "conflict"


def test_a_reference_that_is_ahead_raises_also_after_our_own_clock_was(site_with):
    site = site_with(is_watched=True)
    site.record(5)
    site.begin("computer ahead")
    site.send(Sent(0, "reference", {"time": START, "wind_speed_120m": 6}, 0))
    site.step()
    site.end("computer ahead")
    site.send(Sent(0, "reference", {"time": START + 7200, "wind_speed_120m": 20}, 0))
    site.step()
    assert site.retained["crane"]["code"] == "above_limit"


def test_a_reason_names_what_it_quotes(site_with):
    site = site_with(quantity="wind_gust_p90")
    site.record(2.9)
    assert site.retained["crane"]["reason"].startswith("The estimated gust's p90 at 120 m is")


def test_every_finding_has_words():
    names = (
        "time value height wind_speed wind_gust wind_speed_std implied ratio estimate error count"
    )
    numbers = dict.fromkeys([*names.split(), "days"], 1)
    of_the_wind = [code for code in Code if "limit" in code or code is Code.AWAITING_QUIET]
    for code in set(Code) - set(of_the_wind):
        finding = Finding(code, Severity.FAULT, "station", 0, numbers, "A {detail}.")
        assert wording.long_text(finding).startswith(wording.short_text(finding))
        assert wording.short_text(finding).endswith(".")


def test_a_conflict_under_our_fast_clock_counts_for_an_hour_after_the_correction(site_with):
    site = site_with()
    site.record(7)
    site.begin("computer ahead")
    site.send(Sent(START + 640, "station", {"time": START, "wind_speed": 0.9}, START))
    site.end("computer ahead")
    codes = [site.record(speed) for speed in (7.2, 6.5, 7, 6.8, 7.4, 7, 6.6, 7.1, 6.9)]
    assert (codes[:6], codes[-1]) == (["conflict"] * 6, "within_limit")
