"""Evaluates a UFL expression at any points, with one compilation and no communication.

FEniCSx compiles an expression for fixed reference points, and each rank has only its own cells. So
the expression is split into operands, whose values the caller supplies, and a formula in those.
The formula is compiled on a private mesh that has one cell for each point.
"""

from __future__ import annotations

from collections.abc import Iterator

import dolfinx
import numpy as np
import ufl
from dolfinx import fem
from mpi4py import MPI
from ufl.algorithms import expand_derivatives
from ufl.classes import ComplexValue, ConstantValue, Expr, Grad, Label, MultiIndex, Terminal

from ._adapter import refuse_unless_real_vector
from ._arrays import Floats
from ._fields import Points

# So many points are evaluated at a time.
_SLOTS = 4096


def terminal_of(operand: Expr) -> Terminal:
    """The function of which an operand is a derivative, or else the operand."""
    return terminal_of(operand.ufl_operands[0]) if isinstance(operand, Grad) else operand


def _operands(expression: Expr, seen: set[Expr]) -> Iterator[Expr]:
    """Each part that depends on the mesh, once. Only terminals may have gradients."""
    if expression in seen:
        return
    seen.add(expression)
    if isinstance(expression, ComplexValue):
        refuse_unless_real_vector(3, is_complex=True)
    if not isinstance(expression, Terminal | Grad):
        for part in expression.ufl_operands:
            yield from _operands(part, seen)
    elif not isinstance(expression, ConstantValue | MultiIndex | Label):
        yield expression


class Formula:
    """An expression with three components, as a function of its operands' values.

    All ranks of the communicator make it together, so that only one of them compiles it.

    Attributes:
        operands: The spatial coordinate, constants, functions, their gradients, and whatever else
            in the expression is neither a number nor an operation.
    """

    def __init__(self, expression: Expr, communicator: MPI.Comm) -> None:
        expanded = expand_derivatives(expression)
        self.operands = list(_operands(expanded, set()))
        self._mesh = dolfinx.mesh.create_unit_interval(MPI.COMM_SELF, _SLOTS, dtype=np.float64)
        self._inputs = [self._input(operand.ufl_shape) for operand in self.operands]
        formula = ufl.replace(expanded, dict(zip(self.operands, self._inputs, strict=True)))
        # A formula without operands would be compiled for no mesh at all.
        formula += self._input(formula.ufl_shape)
        self._compiled = fem.Expression(formula, np.array([[0.5]]), communicator, dtype=np.float64)

    def _input(self, shape: tuple[int, ...]) -> fem.Function:
        """A zero with one value for each slot."""
        space = fem.functionspace(self._mesh, ("DG", 0, shape or None))
        return fem.Function(space, dtype=np.float64)

    def __call__(self, operands: list[Floats], points: Points) -> Floats:
        """The values at some points, from those of the operands, of shape (m, k, components)."""
        values = np.empty(points.physical.shape).reshape(-1, 3)
        rows = [operand.reshape(len(values), -1) for operand in operands]
        for start in range(0, len(values), _SLOTS):
            part = slice(start, start + _SLOTS)
            cells = np.arange(len(values[part]), dtype=np.int32)
            for function, given in zip(self._inputs, rows, strict=True):
                slots = function.function_space.dofmap.list[cells, 0]
                function.x.array.reshape(_SLOTS, -1)[slots] = given[part]
            values[part] = self._compiled.eval(self._mesh, cells).reshape(-1, 3)
        return values.reshape(points.physical.shape)
