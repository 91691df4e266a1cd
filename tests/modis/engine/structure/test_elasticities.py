"""Frisch's formulas, against the restrictions of demand theory and against consumers who maximise a utility."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from io_tables.shared.errors import InputError, ResultWarning
from modis import elasticities

SHARES, ENGEL = {"food": 0.4, "wear": 0.2, "home": 0.4}, {"food": 0.5, "wear": 1.6, "home": 1.2}


def budget(seed, size=6):
    random = np.random.default_rng(seed)
    shares, engel = random.dirichlet(np.full(size, 4.0)), random.uniform(0.2, 2, size)
    return shares, engel / (shares @ engel), -random.uniform(0.7, 5)


def observed_consumer(curvature):
    """Shares, Engel elasticities, ω and e of a consumer with the utility b·x − x·Cx/2, by differences of demand."""
    size = len(curvature)
    chosen = np.linspace(1, 2, size)
    bliss = 1 + curvature @ chosen

    def choice(logs):
        prices, income = np.exp(logs[:size]), chosen.sum() * np.exp(logs[size])
        conditions = np.block([[curvature, prices[:, None]], [prices, 0]])
        return np.log(np.linalg.solve(conditions, [*bliss, income]))

    slopes = np.column_stack([(choice(step) - choice(-step)) / 2e-6 for step in 1e-6 * np.eye(size + 1)])
    return chosen / chosen.sum(), slopes[:size, size], slopes[size, size], slopes[:size, :size]


def test_independent_goods_match_a_consumer_with_additive_utility():
    shares, engel, flexibility, expected = observed_consumer(np.diag([1.0, 2.5, 0.7, 1.6]))
    own = np.diag(expected)
    assert elasticities.matrix(shares, engel, flexibility) == pytest.approx(expected, abs=1e-8)
    assert elasticities.direct(shares, engel, flexibility) == pytest.approx(own, abs=1e-8)
    assert elasticities.cross(shares, engel, own) == pytest.approx(expected, abs=1e-8)
    assert elasticities.money_flexibility(shares, engel, own) == pytest.approx(np.full(4, flexibility), abs=1e-7)


@pytest.mark.parametrize("both_ways", [False, True])
def test_dependent_goods_match_a_consumer_with_two_blocks_of_wants(both_ways):
    curvature = np.diag([1.0, 2.5, 0.7, 1.6, 1.2, 2.0])
    pairs = {(0, 1): 0.4, (0, 2): -0.2, (1, 2): 0.3, (3, 4): 0.5}
    for (i, k), value in pairs.items():
        curvature[i, k] = curvature[k, i] = value
    shares, engel, flexibility, expected = observed_consumer(curvature)
    dependent = {}
    for i, k in [*pairs, *((k, i) for i, k in pairs if both_ways)]:
        dependent.setdefault(i, {})[k] = expected[i, k]
    assert elasticities.matrix(shares, engel, flexibility, dependent=dependent) == pytest.approx(expected, abs=1e-8)
    assert np.ptp(elasticities.money_flexibility(shares, engel, np.diag(expected))) > 0.1


@given(st.integers(0, 10_000), st.booleans())
def test_adding_up_homogeneity_and_symmetry(seed, depend):
    shares, engel, flexibility = budget(seed)
    dependent = {0: {1: 0.3, 2: -0.05}, 5: {4: 0.2}} if depend else None
    e = elasticities.matrix(shares, engel, flexibility, dependent=dependent)
    substitution = shares[:, None] * (e + np.outer(engel, shares))
    assert shares @ e == pytest.approx(-shares, abs=1e-13)
    assert e.sum(axis=1) == pytest.approx(-engel, abs=1e-13)
    assert substitution == pytest.approx(substitution.T, abs=1e-13)


def test_figures_that_are_not_symmetric_go_into_equation_4_as_given():
    shares, engel, flexibility = budget(1)
    with pytest.warns(ResultWarning, match="between 0 and 1 are not symmetric"):
        e = elasticities.matrix(shares, engel, flexibility, dependent={0: {1: 0.5}, 1: {0: -0.2}})
    printed = (1 + engel[0] / flexibility) * (1 - shares[:2] @ engel[:2]) - shares[1] * -0.2 / shares[0] - 1
    assert [e[0, 1], e[1, 0], e[0, 0]] == pytest.approx([0.5, -0.2, printed])


def test_goods_are_matched_by_label():
    found = elasticities.matrix(SHARES, pd.Series(ENGEL)[::-1], -2, dependent={"wear": {"home": 0.1}})
    plain = elasticities.matrix([0.4, 0.2, 0.4], [0.5, 1.6, 1.2], -2, dependent={1: {2: 0.1}})
    assert list(found.index) == list(found.columns) == list(SHARES)
    assert found.to_numpy() == pytest.approx(plain)


def test_one_good_is_enough_for_the_flexibility_of_money():
    assert elasticities.money_flexibility(0.4, 0.5, -0.4) == pytest.approx(-2)


def test_a_budget_that_does_not_add_up_is_announced():
    with pytest.warns(ResultWarning, match="weighted by shares, sum to 1.5"):
        elasticities.matrix([0.5, 0.5], [1, 2], -2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: elasticities.direct([40, 60], [1, 1], -2), "a fraction"),
        (lambda: elasticities.direct([0.4, 0.6], [1], -2), "a figure for each good"),
        (lambda: elasticities.direct([0.4, np.nan], [1, 1], -2), "finite"),
        (lambda: elasticities.direct(SHARES, ENGEL, 2), "negative"),
        (lambda: elasticities.direct(SHARES, [1, 1, 1], -2), "labels to all"),
        (lambda: elasticities.direct(SHARES, {"food": 1}, -2), "only one of shares and engel: home, wear"),
        (lambda: elasticities.money_flexibility(0.4, 0.5, -0.2), "no substitution"),
        (lambda: elasticities.matrix(SHARES, ENGEL, -2, dependent={"fod": {"home": 1}}), "did you mean 'food'"),
        (lambda: elasticities.matrix(SHARES, ENGEL, -2, dependent={"food": {"food": 1}}), "cross elasticities only"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
