import numpy as np
import pytest
from pytest import approx
from sklearn.linear_model import Ridge as SklearnRidge
from sklearn.tree import DecisionTreeRegressor

from windmast.models.learners.blend import blend, blend_weights
from windmast.models.learners.folds import MARGIN, Folds
from windmast.models.learners.forest import Forest
from windmast.models.learners.network import Networks, NetworkSettings
from windmast.models.learners.ridge import Ridge

ROWS = 3000
TIMES = 600 * np.arange(ROWS)
FOLDS = Folds.of(TIMES)
X = np.random.default_rng(0).normal(size=(ROWS, 4))
NOISE = np.random.default_rng(1).normal(size=ROWS)


def test_each_row_is_held_out_once_and_no_fold_trains_near_its_own_rows():
    assert (FOLDS.held_out.sum(axis=0) == 1).all()
    for held_out, trainable in zip(FOLDS.held_out, FOLDS.trainable, strict=True):
        assert abs(TIMES[held_out][:, None] - TIMES[trainable]).min() > MARGIN
        assert trainable.mean() > 0.75


def test_ridge_agrees_with_scikit_learn_and_a_gap_costs_only_its_own_column():
    line = X @ [1, -2, 0, 0.5] + 3 + NOISE
    with_gaps = np.where(np.arange(ROWS) % 2, line, np.nan)
    ours = Ridge.fit(X, np.column_stack([line, with_gaps]), penalty=0.1).predict(X)
    for column, rows in enumerate([slice(None), slice(1, None, 2)]):
        theirs = SklearnRidge(alpha=0.1 * len(X[rows])).fit(X[rows], line[rows])
        assert ours[:, column] == approx(theirs.predict(X))


def test_a_stiff_ridge_keeps_the_slopes_that_it_is_held_toward():
    fitted = Ridge.fit(X, NOISE[:, None], penalty=1e9, toward=np.full((4, 1), 2.0))
    assert fitted.slopes == approx(2)


def test_trees_as_arrays_give_what_scikit_learns_give():
    trees = [DecisionTreeRegressor(max_depth=depth).fit(X, NOISE) for depth in (3, 12)]
    expected = np.mean([tree.predict(X) for tree in trees], axis=0)
    assert Forest.from_trees(trees).predict(X) == approx(expected, abs=1e-6)


def test_a_forest_learns_a_step_and_cannot_foretell_noise_out_of_fold():
    step = np.where(X[:, 0] > 0, 5.0, 0.0)
    assert abs(Forest.fit(X, step, FOLDS, leaf=5)[1] - step).mean() < 0.5
    forest, out_of_fold = Forest.fit(X, NOISE, FOLDS, leaf=2)
    assert np.corrcoef(forest.predict(X), NOISE)[0, 1] > 0.5
    assert abs(np.corrcoef(out_of_fold, NOISE)[0, 1]) < 0.06


def test_a_tree_that_points_outside_its_forest_is_refused():
    one = np.zeros(1, dtype=int)
    with pytest.raises(ValueError, match="does not exist"):
        Forest(one, one, one, np.array([[0, 7]]), one)


def test_networks_learn_a_bend_despite_gaps_and_outliers():
    bend = abs(X[:, 0]) + X[:, 1]
    spoiled = np.where(np.arange(ROWS) % 50, bend, 100)
    with_gaps = np.where(np.arange(ROWS) % 3, np.nan, bend)
    settings = NetworkSettings(noise=0, decay=0.1)
    _, out_of_fold = Networks.fit(X, np.column_stack([spoiled, with_gaps]), FOLDS, settings)
    assert (abs(out_of_fold - bend[:, None]).mean(axis=0) < 0.1).all()


def test_a_perfect_member_gains_half_of_the_others_weight():
    truth = np.tile(10 + X[:, :1], 3)
    members = np.array([truth, truth + NOISE[:, None]])
    weights = blend_weights(members, truth, usual=np.array([0.5, 0.5]))
    assert weights == approx(np.tile([[0.75], [0.25]], 3), abs=1e-3)
    assert blend(members, weights) == approx(truth + 0.25 * NOISE[:, None], abs=0.01)
