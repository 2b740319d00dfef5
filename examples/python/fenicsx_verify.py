#!/usr/bin/env python3
"""FEniCSx solves a Maxwell problem, and curl-equil proves how large its error is.

    pip install ./crates/python    # in an environment with DOLFINx 0.10 or later
    mpirun -n 2 python examples/python/fenicsx_verify.py

The problem is curl curl E + E = f in the unit cube, with E × n given on its walls. The exact
solution serves only to check the bracket, and as the data on the walls.
"""

import math

import dolfinx
import ufl
from dolfinx import fem
from dolfinx.fem.petsc import LinearProblem
from mpi4py import MPI
from ufl import curl, dx, inner, pi, sin

import curl_equil as ce
from curl_equil.fenicsx import Adapter

MESH = dolfinx.mesh.create_unit_cube(MPI.COMM_WORLD, 4, 4, 4)
x, y, z = ufl.SpatialCoordinate(MESH)
EXACT = ufl.as_vector([sin(pi * y), sin(pi * z), sin(pi * x)])
SOURCE = curl(curl(EXACT)) + EXACT


def solve(space: fem.FunctionSpace) -> fem.Function:
    """E_h. On the walls, it is the interpolant of E."""
    wall_values = fem.Function(space)
    wall_values.interpolate(fem.Expression(EXACT, space.element.interpolation_points))
    MESH.topology.create_connectivity(2, 3)
    walls = dolfinx.mesh.exterior_facet_indices(MESH.topology)
    fixed = fem.dirichletbc(wall_values, fem.locate_dofs_topological(space, 2, walls))

    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    problem = LinearProblem(
        (inner(curl(u), curl(v)) + inner(u, v)) * dx,
        inner(SOURCE, v) * dx,
        bcs=[fixed],
        petsc_options={"ksp_type": "preonly", "pc_type": "lu"},
        petsc_options_prefix="maxwell_",
    )
    return problem.solve()


def true_error(e_h: fem.Function) -> float:
    """(‖curl (E - E_h)‖² + ‖E - E_h‖²)^½, as FEniCSx measures it."""
    error = EXACT - e_h
    squared = fem.form((inner(curl(error), curl(error)) + inner(error, error)) * dx(degree=12))
    return math.sqrt(MESH.comm.allreduce(fem.assemble_scalar(squared)))


def bracket(e_h: fem.Function) -> tuple[float, float]:
    """Guaranteed bounds of that error. Every rank gets the same."""
    adapter = Adapter(MESH)
    solution, wall = adapter.solution(e_h), adapter.field(EXACT)
    estimator = ce.Estimator(adapter.mesh, solution.degree, mass=1, wall_potential=wall)
    return estimator.bracket(solution, adapter.field(SOURCE)).error.guaranteed()


def main() -> None:
    """Verifies the solutions of two degrees."""
    for degree in (1, 2):
        e_h = solve(fem.functionspace(MESH, ("N1curl", degree)))
        lower, upper = bracket(e_h)
        error = true_error(e_h)
        if MESH.comm.rank == 0:
            print(f"degree {degree}: {lower:.5f} ≤ {error:.5f} ≤ {upper:.5f}")
        assert lower <= error <= upper <= 1.5 * lower


if __name__ == "__main__":
    main()
