"""Tells a finite element code how wrong its magnetic field is, and where.

The problem is curl H + κ A = j with H = (curl A - B_r)/μ or a `BHCurve`, solved with Nédélec
elements on tetrahedra. Start from `Mesh` and `Estimator`. The modules `fenicsx`, `mfem`, `ngsolve`
and `skfem` each have an `Adapter` for that host's objects.
"""

from . import _native
from ._coil import Coil
from ._curve import BHCurve
from ._errors import Error, InputError, LeakError, MeshError, NotGuaranteedError, NumericalError
from ._estimator import Estimator
from ._fields import (
    ByCell,
    Field,
    FluxDensity,
    HostSolution,
    Points,
    PolynomialField,
    WithPotential,
)
from ._marking import mark
from ._mesh import Mesh
from ._output import Output
from ._results import Bounds, Bracket, Estimate, OutputBracket, TrueError
from ._sheet import Sheet
from ._solver import (
    CorrectedConductor,
    CorrectedCurrent,
    CorrectedSheet,
    Solution,
    Solver,
    correct_current,
    correct_sheets,
)
from ._verdict import Reason, Verdict

__version__: str = _native.VERSION

__all__ = [
    "BHCurve",
    "Bounds",
    "Bracket",
    "ByCell",
    "Coil",
    "CorrectedConductor",
    "CorrectedCurrent",
    "CorrectedSheet",
    "Error",
    "Estimate",
    "Estimator",
    "Field",
    "FluxDensity",
    "HostSolution",
    "InputError",
    "LeakError",
    "Mesh",
    "MeshError",
    "NotGuaranteedError",
    "NumericalError",
    "Output",
    "OutputBracket",
    "Points",
    "PolynomialField",
    "Reason",
    "Sheet",
    "Solution",
    "Solver",
    "TrueError",
    "Verdict",
    "WithPotential",
    "correct_current",
    "correct_sheets",
    "mark",
]
