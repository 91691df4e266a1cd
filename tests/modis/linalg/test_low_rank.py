import numpy as np
import pytest

from modis.linalg.low_rank import equal_cases, spread_of


@pytest.mark.parametrize("rank", [0, 1, 4])
def test_a_block_is_its_origin_and_as_many_directions_as_its_rank(rank):
    random = np.random.default_rng(rank)
    block = (5 + random.normal(size=(7, rank)) @ random.normal(size=(rank, 500))) * np.logspace(-6, 6, 7)[:, None]
    origin, directions, coordinates = spread_of(block, 4)
    assert len(coordinates) == rank
    assert np.abs(coordinates).max(initial=0) <= 1
    gap = np.abs(origin + directions @ coordinates - block).max(axis=1)
    assert (gap <= 1e-14 * np.abs(block).max(axis=1)).all()


def test_one_case_that_the_sample_misses_still_needs_its_direction():
    block = np.ones((2, 1000))
    block[0] += np.arange(1000)
    block[1, 501] += 1e-12
    assert spread_of(block, 1) is None
    assert len(spread_of(block, 2).coordinates) == 2


def test_cases_are_equal_only_if_every_row_says_so():
    rows = np.array([[1, 1, 2, 2, 1.0], [7, 7, 7, 7, 7], [0, 3, 0, 0, 0]])
    assert sorted(group.tolist() for group in equal_cases(rows, 5, 3)) == [[0, 4], [1], [2, 3]]
    assert equal_cases(rows, 5, 2) is None
