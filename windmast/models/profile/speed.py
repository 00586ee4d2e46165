"""Wind speed at the reference's heights: five members and their blend."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Self

import numpy as np

from windmast.models.learners.blend import blend_out_of_fold, blend_weights
from windmast.models.learners.forest import THREADS
from windmast.models.learners.network import Networks
from windmast.models.learners.ridge import Ridge
from windmast.models.methods import MEMBERS
from windmast.models.profile.backbone import Backbone
from windmast.models.profile.chain import Chain
from windmast.models.profile.power_law_forest import PowerLawForest
from windmast.models.profile.training_set import TrainingSet
from windmast.physics import Array

RIDGE_PENALTY = 0.1


@dataclass(frozen=True)
class SpeedModel:
    backbone: Backbone
    network: Networks
    stratified_network: Networks
    chain: Chain
    plm: PowerLawForest
    ridge: Ridge
    weights: Array

    @classmethod
    def fit(cls, training: TrainingSet, prior: Array, line: Array) -> tuple[Self, Array]:
        """Return the model and its out-of-fold speeds. `line` is the anchor's, out of fold."""
        x = training.x
        speed = training.speed
        truth = training.truth
        folds = training.folds
        settings = training.hyperparameters.network
        backbone = Backbone.fit(training.imputer, x, speed, truth, prior)
        plain = backbone.plain(speed)
        with ThreadPoolExecutor(THREADS) as threads:
            (network, over_plain), (stratified, over_line) = threads.map(
                lambda base: Networks.fit(x, truth - base, folds, settings), (plain, line)
            )
        plm, by_plm = PowerLawForest.fit(training)
        chain, by_chain = Chain.fit(training, line, by_plm)
        ridge, by_ridge = Ridge.fit_folds(x, truth - line, folds, RIDGE_PENALTY)
        members = np.array(
            [plain + over_plain, line + over_line, by_chain, by_plm, line + by_ridge]
        )
        usual = np.array(list(MEMBERS.values()))
        weights = blend_weights(members, truth, usual)
        model = cls(backbone, network, stratified, chain, plm, ridge, weights)
        return model, blend_out_of_fold(members, truth, usual, folds)

    def members(self, x: Array, speed: Array, anchored: Array | None) -> Array:
        """Return the speeds with the axes member, row, height."""
        plain = self.backbone.plain(speed)
        line = self.backbone.stratified(x, speed) if anchored is None else anchored
        by_plm = self.plm.predict(x, speed)
        return np.array(
            [
                plain + self.network.predict(x),
                line + self.stratified_network.predict(x),
                self.chain.predict(x, speed, line, by_plm),
                by_plm,
                line + self.ridge.predict(x),
            ]
        )

    def error_growth(self, training: TrainingSet) -> Array:
        """Return the factor by which the error grows without each sensor (sensor, height)."""
        wanted = training.truth - self.backbone.plain(training.speed)

        def error(x: Array) -> Array:
            return np.nanmean(abs(self.network.out_of_fold(x, training.folds) - wanted), axis=0)

        imputer = training.imputer
        errors = [
            error(imputer.complete(np.where(imputer.columns_of(sensor), np.nan, training.raw)))
            for sensor in imputer.sensors
        ]
        return np.reshape(errors, (-1, len(training.heights))) / np.maximum(error(training.x), 1e-6)
