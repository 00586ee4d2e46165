import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from windmast.physics import (
    air,
    earth,
    gradients,
    rotor,
    shear,
    similarity,
    stability,
    sun,
    turbulence,
    vectors,
)
from windmast.records.times import from_iso

a = np.array


def test_four_times_the_height_at_exponent_one_half_doubles_the_speed():
    assert shear.power_law(5.0, 10, 40, 0.5) == approx(10)
    assert shear.shear_exponent(a(5.0), a(10.0), 10, 40) == approx(0.5)


def test_a_calm_has_no_shear_exponent():
    assert np.isnan(shear.shear_exponent(a([0.0, 5]), a([5.0, 0]), 10, 40)).all()


def test_the_log_law_gains_as_much_over_each_tenfold_height():
    assert shear.log_law(4.0, 10, a([100, 1000]), 0.001) == approx([5, 6], abs=1e-3)


def test_interpolation_is_in_log_height_bridges_gaps_and_never_extrapolates():
    profile = a([[4, np.nan, 8.0]])
    found = shear.interpolate_in_log_height(profile, [10, 30, 160], [5, 10, 40, 200])
    assert found[0] == approx([np.nan, 4, 6, np.nan], nan_ok=True)


def test_directions_name_where_the_wind_comes_from():
    assert vectors.direction_from_components(a([1, 0, -1, 0]), a([0, 1, 0, -1])) == approx(
        [270, 180, 90, 0]
    )


def test_veer_takes_the_short_way_round_north():
    assert vectors.veer(a([350, 10]), a([10, 350])) == approx([20, -20])


def test_the_standard_atmosphere_has_its_density_at_sea_level_and_at_500_m():
    dry = a(15.0), a(1013.25), a(0.0)
    assert air.air_density(*dry) == approx(1.225, abs=1e-3)
    assert air.air_density(*dry, rise=500) == approx(1.1673, abs=1e-3)


def test_air_at_20_degrees_and_half_saturated_has_its_dew_point_at_9_3():
    assert air.dew_point(a(20.0), a(50.0)) == approx(9.3, abs=0.1)


def test_a_degree_is_111_km_also_across_the_date_line():
    east, north = earth.offsets(a([1.0, 0]), a([179.5, -179.5]), 0, 179.5)
    assert [*east, *north] == approx([0, 111_195, 111_195, 0], abs=1)


def test_the_midsummer_sun_stands_overhead_on_the_tropic_at_noon():
    sine, hour_angle = sun.sun_position(a([from_iso("2024-06-20T06:02")]), 23.44, 90)
    assert (sine[0], hour_angle[0]) == approx((1, 0), abs=0.005)


@pytest.mark.parametrize("zeta", [-2, -0.1, 0.5])
def test_the_psi_functions_are_the_integrals_of_the_phi_functions(zeta):
    assert similarity.psi_m(zeta) == approx(
        quad(lambda z: (1 - similarity.phi_m(z)) / z, 0, zeta)[0]
    )
    assert similarity.psi_h(zeta) == approx(
        quad(lambda z: (0.95 - similarity.phi_h(z)) / z, 0, zeta)[0]
    )


def test_hogstroms_constants():
    assert similarity.phi_m(a([-15 / 19.3, 0, 0.5])) == approx([0.5, 1, 4])


def test_stable_air_adds_a_straight_line_to_the_log_law():
    speeds = similarity.diabatic_speed(0.4, 100, 0.01, a([0, 1 / 200]))
    assert speeds == approx([np.log(10_001), np.log(10_001) + 3])


def test_a_heated_surface_has_a_negative_obukhov_length():
    length = 1 / stability.inverse_obukhov_from_flux(a(120.0), a(0.3))
    assert length == approx(-(0.3**3) * 283 / (0.4 * 9.81 * 0.1))


def test_warm_air_over_a_cold_sea_is_stable_and_cold_air_over_a_warm_one_unstable():
    richardson = stability.bulk_richardson(a([9, 4.96, 0]), a([5.0, 5, 5]), a([5.0, 5, 5]), 4, 4)
    inverse = stability.inverse_obukhov_from_richardson(richardson, 4, 0.0002, 0, 4)
    assert list(stability.stability_class(inverse)) == ["very_stable", "neutral", "very_unstable"]


def test_light_wind_is_stable_by_night_and_unstable_in_sunshine_and_a_gale_is_neutral():
    inverse = stability.inverse_obukhov_from_sunshine(a([0, 700, 0]), a([0.15, 0.15, 1.2]))
    assert list(stability.stability_class(inverse)) == ["very_stable", "very_unstable", "neutral"]


@pytest.mark.parametrize(
    "method",
    [
        gradients.by_finite_differences,
        gradients.by_log_quadratic_fit,
        gradients.by_gaussian_process,
    ],
)
def test_the_gradient_of_a_log_profile_is_its_slope_over_the_height(method):
    heights = a([2.0, 10, 20, 40])
    assert method(a([1.5 * np.log(heights / 0.03)]), heights)[0] == approx(1.5 / heights, rel=0.01)


def test_a_rotor_in_linear_shear_feels_the_discs_second_moment():
    heights, shares = rotor.rotor_slices(100, 100)
    cubed = 10**3 + 3 * 10 * 0.05**2 * 50**2 / 4
    assert rotor.rotor_equivalent_speed(10 + 0.05 * (heights - 100), shares) == approx(
        np.cbrt(cubed), abs=1e-3
    )


def test_a_jet_needs_both_two_metres_a_second_and_a_quarter_more_than_above_it():
    profiles = a([[5, 10, 7.0], [5, 10, 9], [15, 20, 17.5], [5, 6, 7]])
    height, speed = rotor.low_level_jet(profiles, a([50, 150, 300]))
    assert [*height, speed[0]] == approx([150, np.nan, np.nan, np.nan, 10], nan_ok=True)


def test_iec_class_a_allows_18_percent_at_15_metres_a_second():
    assert turbulence.normal_turbulence(15, 0.16) == approx(0.18, abs=0.001)
    assert [turbulence.iec_class(a([15]), a([ti])) for ti in (0.13, 0.17, 0.25)] == ["C", "A", "S"]
