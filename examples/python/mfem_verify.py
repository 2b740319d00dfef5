#!/usr/bin/env python3
"""MFEM solves a Maxwell problem, and curl-equil proves how large its error is.

    pip install ./crates/python mfem
    python examples/python/mfem_verify.py

The problem is curl curl E + E = f in the unit cube, with E × n given on its walls. The exact
solution serves only to check the bracket, and as the data on the walls.
"""

import math

import mfem.ser as mfem
import numpy as np
from numpy.typing import NDArray

import curl_equil as ce
from curl_equil.mfem import Adapter

Array = NDArray[np.float64]
compiled = mfem.jit.vector(vdim=3)


def exact(x: Array) -> Array:
    """E."""
    return np.array([math.sin(np.pi * x[axis]) for axis in (1, 2, 0)])


def exact_curl(x: Array) -> Array:
    """curl E."""
    return np.array([-np.pi * math.cos(np.pi * x[axis]) for axis in (2, 0, 1)])


EXACT = compiled(exact)
EXACT_CURL = compiled(exact_curl)
SOURCE = mfem.ScalarVectorProductCoefficient(1 + np.pi**2, EXACT)


def solve(space: mfem.FiniteElementSpace) -> mfem.GridFunction:
    """E_h. On the walls, it is the interpolant of E."""
    e_h, fixed = mfem.GridFunction(space), mfem.intArray()
    e_h.ProjectCoefficient(EXACT)
    space.GetBoundaryTrueDofs(fixed)

    form, load = mfem.BilinearForm(space), mfem.LinearForm(space)
    form.AddDomainIntegrator(mfem.CurlCurlIntegrator())
    form.AddDomainIntegrator(mfem.VectorFEMassIntegrator())
    form.Assemble()
    load.AddDomainIntegrator(mfem.VectorFEDomainLFIntegrator(SOURCE))
    load.Assemble()

    matrix, unknowns, right = mfem.SparseMatrix(), mfem.Vector(), mfem.Vector()
    form.FormLinearSystem(fixed, e_h, load, matrix, unknowns, right)
    mfem.PCG(matrix, mfem.GSSmoother(matrix), right, unknowns, -1, 2000, 1e-20, 0.0)
    form.RecoverFEMSolution(unknowns, load, e_h)
    return e_h


def true_error(e_h: mfem.GridFunction) -> float:
    """(‖curl (E - E_h)‖² + ‖E - E_h‖²)^½, as MFEM measures it."""
    rules = [mfem.IntRules.Get(shape, 12) for shape in range(mfem.Geometry.NumGeom)]
    return math.hypot(e_h.ComputeCurlError(EXACT_CURL, rules), e_h.ComputeL2Error(EXACT, rules))


def bracket(mesh: mfem.Mesh, e_h: mfem.GridFunction) -> tuple[float, float]:
    """Guaranteed bounds of that error."""
    adapter = Adapter(mesh)
    solution, wall = adapter.solution(e_h), adapter.field(EXACT)
    estimator = ce.Estimator(adapter.mesh, solution.degree, mass=1, wall_potential=wall)
    return estimator.bracket(solution, adapter.field(SOURCE)).error.guaranteed()


def main() -> None:
    """Verifies the solutions of two orders."""
    mesh = mfem.Mesh.MakeCartesian3D(4, 4, 4, mfem.Element.TETRAHEDRON)
    for order in (1, 2):
        elements = mfem.ND_FECollection(order, 3)
        space = mfem.FiniteElementSpace(mesh, elements)
        e_h = solve(space)
        lower, upper = bracket(mesh, e_h)
        error = true_error(e_h)
        print(f"order {order}: {lower:.5f} ≤ {error:.5f} ≤ {upper:.5f}")
        assert lower <= error <= upper <= 1.5 * lower


if __name__ == "__main__":
    main()
