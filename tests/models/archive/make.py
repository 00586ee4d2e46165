"""Makes the models of a new format version, and their numbers: `python make.py FOLDER`.

A released folder is never made again: each was made by the release that it is named for.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import windmast
from windmast.demo import simulator
from windmast.fleet.train import pooled_model
from windmast.models.inputs.arrays import Inputs
from windmast.models.profile.pooled import Contribution
from windmast.models.surface.flux_profile import FluxProfile
from windmast.physics.terrain import TERRAINS

folder, land = Path(sys.argv[1]), simulator.SITE
sea = land.model_copy(update={"name": "buoy", "terrain": "sea", "rotor": None})
frames = simulator.simulate(1_714_521_600, days=6, seed=3)
station, forecast = frames["station"], frames["forecast"]
reference = frames["reference"].filter(regex="_(40|120)m")
reference["wind_gust_120m"] = reference["wind_speed_120m"] + 3 * reference["wind_speed_std_120m"]
speed, days = station["wind_speed"], np.arange(len(station)) / 144
station = station.assign(
    wind_gust=(speed + 2.5 * station["wind_speed_std"]).round(2),
    wind_speed_40m=reference["wind_speed_40m"],
    friction_velocity=(0.03 + 0.06 * speed).round(3),
    surface_temperature=(station["air_temperature"].mean() + np.sin(days)).round(2),
)
later = days >= 4
station.loc[later, "friction_velocity"] = np.nan
station.loc[days >= 5.5, ["surface_temperature", "air_temperature"]] = np.nan


def dated(frame):
    return frame.set_axis(pd.to_datetime(frame.index, unit="s", utc=True))


known = dated(station[~later]), dated(reference)
flux = FluxProfile.fit(Inputs(land, station, pd.DataFrame()))
on_land = windmast.fit(land, *known, dated(forecast))
on_land = replace(on_land, flux=flux, band_factor=1.1, card=replace(on_land.card, has_flux=True))
pool = [Contribution.of(Inputs(site, station, pd.DataFrame()), reference) for site in (land, sea)]
models = {
    "land": on_land,
    "sea": windmast.fit(sea, *known),
    "pool": replace(pooled_model(pool), id="pool"),
}
given = {"station": dated(station[later]), "forecast": dated(forecast)}
for name, frame in given.items():
    frame.to_csv(folder / f"{name}.csv")
for name, model in models.items():
    windmast.save_model(model, folder / f"{name}.windmast")
    tables = []
    for terrain in TERRAINS if name == "pool" else [model.card.site.terrain]:
        site = model.card.site.model_copy(update={"terrain": terrain})
        table = windmast.predict(model, *given.values(), heights=[5, 20, 80, 300], site=site)
        tables.append(table.iloc[:: 23 if name == "pool" else 5].assign(terrain=terrain))
    pd.concat(tables).to_csv(folder / f"{name}.csv")
