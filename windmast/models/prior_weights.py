"""Written by `make prior`, from records outside the benchmarks' test periods.

They are of Cabauw (KNMI and the CESAR consortium), Flatirons (NREL), a Baltic buoy (Energinet),
Taichung harbour (Taiwan's BSMI), BrightWind's demonstration mast, data sets 2 and 3 of the Power
Curve Working Group, Wasco and Gordon's Ridge (the US Department of Energy's WFIP2), OWEZ (ECN and
NoordzeeWind), Hamburg (TU Munich), and Wanluan, whose copy names no owner.
"""

WEIGHTS = {
    "slope": 0.1037,
    "slope_by_turbulence": 1.087,
    "slope_by_measuring": -0.1106,
    "slope_by_convection": -1.157,
    "slope_by_speed": -0.4781,
    "slope_by_mountain": -0.1557,
    "dusk": 0.254,
    "mixing_speed": 7.46,
    "decoupling_by_temperature": 0.1734,
    "decoupling_by_night_variability": -1.5,
    "decoupling_by_smoothness": 1.844,
    "decoupling_by_mountain": -1.771,
    "decoupling_by_coast": -0.9172,
    "gain": 0.66,
    "gain_of_speed": 0.8441,
    "depth": 122.4,
    "smoothing": 0.2417,
    "sea_gain": 0.7589,
    "sea_half_stable": -1.2,
    "sea_lag": 1.82,
    "share_of_law": 0.15,
    "width": -0.3611,
    "width_by_rise": 0.6763,
    "width_by_speed": 0.3788,
    "width_by_night": 0.5568,
    "upper_width": -0.01808,
    "upper_width_by_night": 0.5597,
    "disagreement": 0.1353,
    "deviation": -0.352,
    "deviation_by_jitter": 0.7087,
    "deviation_by_rise": -0.03537,
    "deviation_by_night_variability": 0.07217,
    "deviation_by_excess": 0.1145,
    "least_deviation": 0.1489,
    "p90": 0.1757,
    "p90_of_rise": 0.2103,
    "p90_without_deviation": 0.5076,
}
