"""Systems with a shifted diagonal against a LAPACK solve of each case."""

import numpy as np
import pytest

from modis.linalg import SingularMatrix, factorise, solve_shifted

SIZE, CASES = 30, 40
ROWS = np.arange(0, SIZE, 2)


@pytest.mark.parametrize(("lowest", "highest"), [(-0.05, 0.05), (-0.45, 0.45), (-0.8, -0.5), (0.5, 5.0)])
def test_small_and_large_shifts_equal_a_solve_of_each_case(lowest, highest):
    random = np.random.default_rng(1965)
    matrix = np.eye(SIZE) - random.uniform(0, 0.5 / SIZE, (SIZE, SIZE))
    block, shift = random.uniform(1, 2, (SIZE, CASES)), random.uniform(lowest, highest, (ROWS.size, CASES))
    base = factorise(matrix)
    for _ in range(2):  # a solve must leave the factorisation as it was
        found = solve_shifted(base, block, ROWS, shift)
        for case in range(CASES):
            own = matrix.copy()
            own[ROWS, ROWS] += shift[:, case]
            np.testing.assert_allclose(found[:, case], np.linalg.solve(own, block[:, case]), rtol=1e-11)


@pytest.mark.parametrize("left", [0.0, 1e-14])
def test_a_shift_that_cancels_the_diagonal_is_singular(left):
    with np.errstate(all="ignore"), pytest.raises(SingularMatrix) as caught:
        solve_shifted(factorise(np.eye(3)), np.ones((3, 2)), np.array([1]), np.array([[0.1, left - 1]]))
    assert (caught.value.case, caught.value.culprits.tolist()) == (1, [1])
