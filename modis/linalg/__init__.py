"""Products and solves on blocks: C-ordered arrays with one column per case, so that loops over cases vectorise."""

from modis.linalg.accuracy import SingularMatrix
from modis.linalg.factorisation import Factorisation, factorise
from modis.linalg.matrix import Matrix
from modis.linalg.update import Deviation, solve_near, solve_shifted

__all__ = ["Deviation", "Factorisation", "Matrix", "SingularMatrix", "factorise", "solve_near", "solve_shifted"]
