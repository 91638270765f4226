"""One set of checks over the papers' pipelines, as scikit-learn estimators on cut trials."""

import json
from functools import cache, partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from onlinebci.decoding.methods.pipelines import aparna, nakayama, rasmy, sridhar
from onlinebci.decoding.methods.pipelines.state import dump, fill

SFREQ = 128.0
BUILDERS = {
    "ssd-pca-bayes": rasmy.ssd_pca_bayes,
    "ssd-pca-mindist": rasmy.ssd_pca_mindist,
    "ssd-pca-knn": rasmy.ssd_pca_knn,
    "ssd-pca-mlp": rasmy.ssd_pca_mlp,
    "dct-nb": aparna.dct_nb,
    "dct-ib1": aparna.dct_ib1,
    "hilbert-mlp": sridhar.hilbert_mlp,
    "gram-schmidt": nakayama.gram_schmidt,
    "gram-schmidt-single": partial(nakayama.gram_schmidt, mode="single"),
    "gram-schmidt-double": partial(nakayama.gram_schmidt, mode="double"),
}
each = pytest.mark.parametrize("name", BUILDERS)


def trials(count, seed):
    """Each of three classes has a 10 Hz wave on its own channel, under noise, offsets and drift."""
    random, y, t = np.random.default_rng(seed), np.arange(count) % 3, np.arange(128) / SFREQ
    X = random.normal(0, 3, (count, 4, len(t))) + random.uniform(-6e4, 6e4, (count, 4, 1))
    X += random.normal(0, 50, (count, 4, 1)) * t
    X[np.arange(count), y] += 15 * np.sin(2 * np.pi * 10 * t)
    return X, np.array(["feet", "left", "right"])[y]


@cache
def fitted(name):
    return clone(BUILDERS[name](SFREQ)).fit(*trials(90, 0))


def scores(pipeline, X):
    return pipeline[-1].scores(pipeline[:-1].transform(X))


@each
def test_it_separates_what_it_should(name):
    assert fitted(name).score(*trials(30, 1)) >= 0.9


@each
def test_it_is_seeded_and_learns_nothing_from_unrelated_labels(name):
    X, y = trials(30, 2)
    y = np.random.default_rng(0).permutation(y)
    first, second = (BUILDERS[name](SFREQ).fit(X, y) for _ in range(2))
    assert dump(first[:-1]) == dump(second[:-1])
    X, y = trials(150, 3)
    assert_array_equal(scores(first, X), scores(second, X))
    assert first.score(X, np.random.default_rng(1).permutation(y)) < 0.45


@each
def test_a_stored_pipeline_scores_exactly_as_the_fitted_one(name):
    X, y = trials(15, 4)
    original, copy = BUILDERS[name](SFREQ).fit(X, np.arange(len(y)) % 3), BUILDERS[name](SFREQ)
    fill(copy, json.loads(json.dumps(dump(original), allow_nan=False)))
    X, _ = trials(9, 5)
    assert_array_equal(scores(copy, X), scores(original, X))


@each
def test_a_trial_is_scored_without_regard_to_the_others(name):
    X, _ = trials(6, 6)
    assert_allclose(scores(fitted(name), X[2:3]), scores(fitted(name), X)[2:3], atol=1e-6)


def test_the_order_search_starts_at_the_channel_that_others_would_cancel():
    # Channel 1 repeats channel 2, at a gain that tells the class. After channel 2, nothing of it is left.
    random, y = np.random.default_rng(0), np.arange(60) % 2
    X = random.normal(0, 10, (60, 3, 128))
    X[:, 1] = X[:, 2] * np.where(y, 3, 1 / 3)[:, None]
    X[:, 0] = X[:, 2]
    assert list(nakayama.gram_schmidt(SFREQ).fit(X, y)["orders"].firsts_) == [1]


@pytest.mark.parametrize(("name", "n_networks"), [("gram-schmidt-single", 1), ("gram-schmidt-double", 2)])
def test_two_orders_average_their_outputs(name, n_networks):
    search, X = fitted(name)["orders"], fitted(name)["detrend"].transform(trials(3, 7)[0])
    first, second = (search.inputs.transform(nakayama.GramSchmidt(k).transform(X)) for k in search.firsts_)
    assert (len(search.networks_), first.shape, search.networks_[0].hidden_weights_.shape[1]) == (
        n_networks, (3, 40), 20,
    )  # fmt: skip
    assert_allclose(search.scores(X), (search.networks_[0].scores(first) + search.networks_[-1].scores(second)) / 2)
