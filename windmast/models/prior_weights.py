"""Written by `make prior`, from records outside the benchmarks' test periods.

They are of Cabauw (KNMI and the CESAR consortium), Flatirons (NREL), a Baltic buoy (Energinet),
Taichung harbour (Taiwan's BSMI), BrightWind's demonstration mast, and data sets 2 and 3 of the
Power Curve Working Group.
"""

WEIGHTS = {
    "slope": 0.06361,
    "slope_by_turbulence": 0.9508,
    "slope_by_measuring": -0.1643,
    "slope_by_convection": -1.407,
    "slope_by_speed": -0.3189,
    "slope_by_mountain": -0.05225,
    "dusk": 0.277,
    "mixing_speed": 6.565,
    "loose_by_temperature": 0.235,
    "loose_by_unrest": -1.566,
    "loose_by_smoothness": 1.556,
    "loose_by_mountain": -1.987,
    "loose_by_coast": -1.031,
    "gain": 3.844,
    "gain_of_speed": 0.5255,
    "depth": 119.1,
    "smoothing": 0.1882,
    "sea_gain": 0.9619,
    "sea_half_stable": -1.09,
    "sea_lag": 2.202,
    "band": 0.4139,
    "band_of_speed": 0.02975,
    "band_of_shear": 0.2471,
    "band_at_night": 3.047,
    "band_of_gain": 0.5167,
    "band_above": 1.175,
    "deviation": -0.3477,
    "deviation_by_jitter": 0.706,
    "deviation_by_rise": -0.04479,
    "deviation_by_unrest": 0.08066,
    "deviation_by_excess": 0.1171,
    "least_deviation": 0.1536,
    "p90": 0.1697,
    "p90_of_rise": 0.2495,
    "p90_without_deviation": 0.4993,
}
