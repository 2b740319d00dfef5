"""Newton's method for saturating iron in NGSolve, set up for speed.

The tangent is written out, which is faster than differentiating an energy. Forms are compiled, the
Cholesky factor keeps its ordering, and BDDC solves each step only roughly.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import ngsolve as ng
import numpy as np
from ngsolve import curl, dx

MU0 = 4e-7 * np.pi
# Like ours, it ends once a step changes the field by this share, in the norm of the tangent.
TOLERANCE = 1e-7
# The share of its residual that BDDC leaves in a step.
FORCING = 1e-2
MAX_STEPS = 100

Method = Literal["cholesky", "bddc"]


@dataclass(frozen=True)
class Solved:
    potential: ng.GridFunction
    steps: int


def field_strength(points: np.ndarray) -> ng.BSpline:
    """|H| of |B| for rows of H and B from the origin on: linear between them, then as in air."""
    h, b = np.vstack([points, points[-1] + [1e4 / MU0, 1e4]]).T
    return ng.BSpline(2, [0, *b], list(h))


class Newton:
    """For the material "iron" in air, a current in "bar", and A × n = 0 on "walls"."""

    def __init__(self, mesh: ng.Mesh, degree: int, points: np.ndarray, current: ng.CF, method: Method) -> None:
        order = degree + 1 if degree else 0
        self.space = ng.HCurl(mesh, order=order, type1=True, nograds=True, dirichlet="walls")
        self.potential = ng.GridFunction(self.space)
        u, v = self.space.TnT()
        iron = mesh.Materials("iron")
        rule = {ng.TET: ng.IntegrationRule(ng.TET, 2 * degree + 2 if degree else 0)}
        in_iron, in_air = dx(iron, intrules=rule), dx(~iron)

        h = field_strength(points)
        b = curl(self.potential)
        size = ng.sqrt(b * b + 1e-24)
        secant = h(size) / size
        tangent = secant * ng.Id(3) + (h.Differentiate()(size) - secant) / size**2 * ng.OuterProduct(b, b)
        self.tangent = ng.BilinearForm(self.space, symmetric=True, condense=degree > 1)
        self.tangent += ((tangent * curl(u)) * curl(v)).Compile() * in_iron
        self.tangent += (curl(u) * curl(v) / MU0).Compile() * in_air
        # This stands in for a gauge. It is not in the energy, so it does not change the field.
        self.tangent += (1e-6 / MU0 * u * v).Compile() * dx
        self.bddc = ng.Preconditioner(self.tangent, "bddc") if method == "bddc" else None
        self.factor = None

        size = ng.sqrt(curl(u) * curl(u) + 1e-24)
        self.operator = ng.BilinearForm(self.space, nonassemble=True)
        self.operator += (h(size) / size * curl(u) * curl(v)).Compile() * in_iron
        self.operator += (curl(u) * curl(v) / MU0).Compile() * in_air
        self.energy = ng.BilinearForm(self.space, nonassemble=True)
        self.energy += ng.Variation(h.Integrate()(size).Compile() * in_iron)
        self.energy += ng.Variation((curl(u) * curl(u) / (2 * MU0)).Compile() * in_air)
        self.load = ng.LinearForm(current * v * dx("bar")).Assemble().vec

    def solve(self) -> Solved:
        """From zero. Each step is halved until it lowers the energy enough."""
        x = self.potential.vec
        residual, trial = x.CreateVector(), x.CreateVector()
        energy = 0.0
        for step in range(1, MAX_STEPS + 1):
            self.operator.Apply(x, trial)
            residual.data = self.load - trial
            direction = self._direction(residual)
            decrement = ng.InnerProduct(direction, residual)
            if abs(decrement) <= TOLERANCE**2 * ng.InnerProduct(self.load, x):
                x.data += direction
                return Solved(self.potential, step)
            for length in 0.5 ** np.arange(30):
                trial.data = x + length * direction
                reached = self.energy.Energy(trial) - ng.InnerProduct(self.load, trial)
                if reached <= energy - 1e-4 * length * decrement + 1e-13 * abs(energy):
                    break
            x.data, energy = trial, reached
        raise SystemExit(f"NGSolve has not converged after {MAX_STEPS} steps")

    def _direction(self, residual: ng.BaseVector) -> ng.BaseVector:
        a = self.tangent.Assemble()
        if self.bddc is not None:
            inverse = ng.CGSolver(a.mat, self.bddc.mat, tol=FORCING, maxiter=500, printrates=False)
        elif self.factor is None:
            inverse = self.factor = a.mat.Inverse(self.space.FreeDofs(a.condense), inverse="sparsecholesky")
        else:
            inverse = self.factor
            inverse.Update()
        if not a.condense:
            return (inverse * residual).Evaluate()
        outer = (inverse * (residual + a.harmonic_extension_trans * residual).Evaluate()).Evaluate()
        return (outer + a.harmonic_extension * outer + a.inner_solve * residual).Evaluate()
