import pytest

from windmast.errors import WindmastError

CRANE = {"name": "crane", "height": 120}


@pytest.mark.parametrize(
    ("value", "given", "plain"),
    [
        ("wind_speed", "25 knots", 25 * 1852 / 3600),
        ("wind_gust_p90", "72km/h", 20),
        ("wind_speed_p90", "12,5 m/s", 12.5),
        ("wind_speed", "30 MPH", 13.4112),
        ("wind_speed", "1e1", 10),
        ("turbulence_intensity_p90", "15 %", 0.15),
    ],
)
def test_a_limit_may_have_its_unit(site, value, given, plain):
    site.set(alerts=[CRANE | {"value": value, "above": given, "clear_below": given}])
    (alert,) = site.config.alerts
    assert [alert.above, alert.clear_below] == pytest.approx([plain] * 2, abs=1e-4)


@pytest.mark.parametrize("given", ["6 bft", "15 %", "20 m"])
def test_a_unit_that_is_no_speed_is_refused(site, given):
    with pytest.raises(WindmastError, match=r"above.*knots"):
        site.set(alerts=[CRANE | {"above": given}])


@pytest.mark.parametrize(
    ("value", "above", "advice"),
    [("wind_gust", 120, "120 km/h"), ("turbulence_intensity", 15, "15 %")],
)
def test_a_limit_that_no_wind_reaches_asks_for_its_unit(site, value, above, advice):
    site.set(alerts=[CRANE | {"value": value, "above": above}])
    assert site.complains_of(advice)
    site.set(alerts=[CRANE | {"value": value, "above": advice}])
    assert "limit_unreachable" not in site.codes()


def test_a_recipient_names_only_alerts_that_exist_and_no_error_shows_its_address(site):
    with pytest.raises(WindmastError, match="no alert 'crane'"):
        site.set(notify=[{"url": "ntfy://secret", "alerts": ["crane"]}])
    with pytest.raises(WindmastError) as error:
        site.set(notify="ntfy://secret")
    assert "secret" not in str(error.value)
