"""Tells a finite element code how wrong its magnetic field is, and where.

The problem is curl H = j with H = (curl A - B_r)/μ, solved with Nédélec elements on tetrahedra.
Start from `Mesh` and `Estimator`. The module `curl_equil.ngsolve` adapts NGSolve's objects.
"""

from . import _native
from ._errors import Error, InputError, LeakError, MeshError, NotGuaranteedError, NumericalError
from ._estimator import Estimator
from ._fields import ByCell, Field, Points, PolynomialField
from ._marking import mark
from ._mesh import Mesh
from ._results import Bounds, Bracket, Estimate, TrueError
from ._solver import CorrectedConductor, CorrectedCurrent, Solution, Solver, correct_current
from ._verdict import Reason, Verdict

__version__: str = _native.VERSION

__all__ = [
    "Bounds",
    "Bracket",
    "ByCell",
    "CorrectedConductor",
    "CorrectedCurrent",
    "Error",
    "Estimate",
    "Estimator",
    "Field",
    "InputError",
    "LeakError",
    "Mesh",
    "MeshError",
    "NotGuaranteedError",
    "NumericalError",
    "Points",
    "PolynomialField",
    "Reason",
    "Solution",
    "Solver",
    "TrueError",
    "Verdict",
    "correct_current",
    "mark",
]
