"""Large sparse systems against dense LAPACK solves, on easy, hard and singular matrices."""

import pickle

import numpy as np
import pytest
from scipy import sparse

import modis
from benchmarks.generated import coefficients, every_rule, generated_table, random_alternatives
from modis.linalg import SingularMatrix, factorisation, factorise, sweeps
from modis.linalg.factorisation import DenseInverse
from modis.linalg.sweeps import Sweeps
from tests.modis.dense import solve_dense
from tests.modis.economies import as_alternatives, assert_same, keyed, random_assumptions, random_economy

SIZE = 600
USUAL = coefficients(SIZE, 20)
CLOSED = USUAL @ sparse.diags_array(1 / USUAL.sum(axis=0))  # its spectral radius is 1
RING = sparse.csr_array((np.ones(SIZE), (np.arange(SIZE), np.roll(np.arange(SIZE), -1))))


def leontief(inputs):
    return sparse.csr_array(sparse.eye_array(inputs.shape[0]) - inputs)


def with_pair(cells):
    """Sectors 5 and 77 buy from each other alone."""
    inputs = USUAL.toarray()
    inputs[:, [5, 77]] = 0
    inputs[np.ix_([5, 77], [5, 77])] = cells
    return sparse.csr_array(inputs)


def demands(count):
    return np.random.default_rng(3).lognormal(0, 3, (SIZE, count))


@pytest.fixture
def always_sweep(monkeypatch):
    monkeypatch.setattr(factorisation, "DENSE_SIZE", 0)
    monkeypatch.setattr(factorisation, "SWEPT_CELL", 0)


@pytest.mark.parametrize(
    ("inputs", "swept"),
    [
        pytest.param(USUAL, True, id="usual"),
        pytest.param(USUAL * np.random.default_rng(1).choice([1, -1], (SIZE, SIZE)), True, id="negative cells"),
        pytest.param(0.9 * CLOSED, True, id="radius 0.9"),
        pytest.param(0.9999 * CLOSED, False, id="radius 0.9999"),
        pytest.param(with_pair([[0, 0.9999], [0.9999, 0]]), False, id="one nearly closed pair"),
        pytest.param(with_pair([[0, 2], [-2, 0]]), False, id="sweeps diverge"),
        pytest.param(with_pair([[1, 0.5], [-0.5, 0]]), False, id="zero on the diagonal"),
        pytest.param(0.9999 * RING, False, id="a ring, on which Krylov methods stall"),
    ],
)
def test_every_output_agrees_with_a_dense_solve(inputs, swept):
    matrix, block = leontief(inputs), demands(3)
    solver = Sweeps(matrix)
    np.testing.assert_allclose(solver.solve(block), np.linalg.solve(matrix.toarray(), block), rtol=1e-9)
    assert solver.trusted == swept


def test_a_small_sector_is_as_exact_as_a_large_one():
    """A tiny economy that converges slowly stands beside a large one that converges at once."""
    matrix = leontief(sparse.block_diag([0.01 * USUAL, 0.9 * CLOSED]))
    block = np.vstack([1e8 * demands(1), demands(1)])
    np.testing.assert_allclose(Sweeps(matrix).solve(block), np.linalg.solve(matrix.toarray(), block), rtol=1e-10)


def test_a_case_does_not_depend_on_the_others():
    solver, block = Sweeps(leontief(USUAL)), demands(70)
    block[:, 1], block[:, 2], block[:, 3] = 0, np.eye(SIZE)[9], np.resize([1, -1], SIZE)
    block[7, 4], block[7, 5] = np.nan, np.inf
    together = solver.solve(block)
    for case in (0, 1, 2, 3, 6, 69):
        np.testing.assert_array_equal(together[:, case], solver.solve(block[:, [case]])[:, 0])
    assert np.isnan(together[:, 4:6]).all()
    assert not together[:, 1].any()
    np.testing.assert_allclose(solver.matrix @ together[:, :4], block[:, :4], rtol=1e-9, atol=1e-9)


def test_a_case_that_runs_out_of_sweeps_is_still_solved(monkeypatch):
    solver, block = Sweeps(leontief(USUAL)), demands(2)
    monkeypatch.setattr(sweeps, "MOST_SWEEPS", 3)
    np.testing.assert_allclose(solver.solve(block), np.linalg.solve(solver.matrix.toarray(), block), rtol=1e-12)


@pytest.mark.parametrize(
    ("inputs", "culprits"),
    [
        (with_pair([[0, 1], [1, 0]]), {5, 77}),
        (with_pair([[1, 0], [0, 0]]), {5}),
        (with_pair([[0, 1 - 1e-14], [1, 0]]), {5, 77}),
        (with_pair([[0, np.nan], [0, 0]]), {5}),
        (RING, set(range(SIZE))),
        (CLOSED, None),
    ],
)
def test_a_singular_matrix_is_refused_with_its_culprits(inputs, culprits):
    with pytest.raises(SingularMatrix) as refusal:
        Sweeps(leontief(inputs))
    found = set(refusal.value.culprits.tolist())
    assert found == culprits if culprits else found


def test_a_solver_that_has_used_lu_can_be_sent_to_a_cluster():
    solver = Sweeps(leontief(0.9999 * RING))
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(solver)).solve(demands(1)), solver.solve(demands(1)))


@pytest.mark.parametrize(
    ("size", "inputs", "kind"), [(300, 5, DenseInverse), (1300, 20, Sweeps), (1300, 200, DenseInverse)]
)
def test_the_method_follows_size_and_density(size, inputs, kind):
    assert isinstance(factorise(leontief(coefficients(size, inputs))), kind)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_whole_model_by_sweeps_agrees_with_the_dense_route(always_sweep, seed):
    table, settings = random_economy(seed, size=30)
    cases = [random_assumptions(seed + case, table, settings) for case in range(2)]
    model = modis.Model(table, **settings)
    results = model.run(as_alternatives(cases, model))
    assert isinstance(model.system.quantities._factors, Sweeps)
    for position, case in enumerate(cases):
        assert_same(keyed(results, position), solve_dense(table, settings, case))


def test_a_large_table_gives_the_same_by_sweeps_and_by_an_inverse(monkeypatch):
    table = generated_table(1300, 20)
    swept = modis.Model(table, **every_rule(table))
    monkeypatch.setattr(factorisation, "DENSE_SIZE", 2000)
    inverted = modis.Model(table, **every_rule(table))
    ours, theirs = (model.run(random_alternatives(model, 3)) for model in (swept, inverted))
    assert isinstance(swept.system.prices._factors, Sweeps)
    for position in range(3):
        assert_same(keyed(ours, position), keyed(theirs, position))
