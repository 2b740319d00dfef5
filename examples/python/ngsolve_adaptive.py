#!/usr/bin/env python3
"""NGSolve solves and refines; curl-equil estimates, bounds and marks.

    pip install ./crates/python ngsolve
    python examples/python/ngsolve_adaptive.py

A uniform current flows along an L-shaped prism, and its field is singular at the re-entrant edge.
The exact energy is known, which gives the true error. An effectivity is an estimate over that.
"""

import argparse
import math

import ngsolve as ng
import numpy as np
from netgen import occ

import curl_equil as ce
from curl_equil.ngsolve import Adapter

CURRENT = ng.CF((0, 0, 1))
# ‖H‖² is the energy of -Δu = 1 on the L-shaped cross-section, with u = 0 on its boundary.
EXACT_NORM_SQUARED = 0.2140758027
REGULARISATION = 1e-7


def l_shape() -> ng.Mesh:
    """The prism (-1, 1)² × (0, 1) less the quadrant x > 0, y < 0."""
    shape = occ.Box((-1, -1, 0), (1, 1, 1)) - occ.Box((0, -1, 0), (1, 0, 1))
    return ng.Mesh(occ.OCCGeometry(shape).GenerateMesh(maxh=0.6, parallel_meshing=False))


def nedelec(mesh: ng.Mesh, degree: int, kind: str, **flags: object) -> ng.FESpace:
    """The space whose curls have this degree."""
    if kind == "first" and degree == 0:
        return ng.HCurl(mesh, order=0, **flags)
    return ng.HCurl(mesh, order=degree + 1, type1=kind == "first", **flags)


def solve(space: ng.FESpace) -> ng.CoefficientFunction:
    """H_h, with the small mass term that NGSolve's users add in place of a gauge."""
    u, v = space.TnT()
    energy = (ng.curl(u) * ng.curl(v) + REGULARISATION * u * v) * ng.dx
    matrix = ng.BilinearForm(energy, symmetric=True).Assemble().mat
    load = ng.LinearForm(CURRENT * v * ng.dx).Assemble().vec
    potential = ng.GridFunction(space)
    potential.vec.data = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky") * load
    return ng.curl(potential)


def true_error(field: ng.CoefficientFunction, mesh: ng.Mesh, degree: int) -> float:
    """‖H - H_h‖ for any conforming H_h, since H has the potential's boundary condition."""
    # (H, H_h) = (j, A_h) = (G, H_h) for every G with curl G = j.
    product = ng.Integrate(ng.CF((0, ng.x, 0)) * field, mesh, order=degree + 1)
    norm_squared = ng.Integrate(field * field, mesh, order=2 * degree)
    return math.sqrt(EXACT_NORM_SQUARED - 2 * product + norm_squared)


def averaging(field: ng.CoefficientFunction, mesh: ng.Mesh, degree: int, kind: str) -> float:
    """The Zienkiewicz-Zhu estimate: the distance from H_h to its tangentially continuous mean."""
    smooth = ng.GridFunction(nedelec(mesh, degree, kind))
    smooth.Set(field)
    return math.sqrt(ng.Integrate((smooth - field) ** 2, mesh, order=2 * degree + 2))


def adapt(kind: str, degree: int, steps: int) -> None:
    """Prints one row for each mesh."""
    print(f"\n{kind} kind, degree {degree}{'guaranteed':>34}{'effectivity':>29}")
    print("  cells  unknowns      error      lower      upper   upper  indicator  averaging")
    mesh, errors = l_shape(), []
    for step in range(steps):
        space = nedelec(mesh, degree, kind, dirichlet=".*")
        field = solve(space)

        adapter = Adapter(mesh)
        estimator = ce.Estimator(adapter.mesh, degree)
        fields = adapter.field(field), adapter.field(CURRENT)
        estimate = estimator.estimate(*fields)
        lower, upper = estimator.bracket(*fields).error.guaranteed()

        error = true_error(field, mesh, degree)
        errors.append(error)
        print(
            f"{mesh.ne:7} {space.FreeDofs().NumSet():9} {error:10.3e} {lower:10.3e} {upper:10.3e}"
            f" {upper / error:7.2f} {estimate.total / error:10.2f}"
            f" {averaging(field, mesh, degree, kind) / error:10.2f}"
        )
        assert lower <= error <= upper, "the error is outside its bracket"

        if step + 1 < steps:
            flags = np.zeros(mesh.ne, dtype=bool)
            flags[ce.mark(estimate.cell_indicators, 0.5)] = True
            mesh.SetRefinementFlags(flags.tolist())
            mesh.Refine()
    assert errors == sorted(errors, reverse=True), "refining did not lower the error"


def main() -> None:
    """Adapts with both kinds of element."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--degree", type=int, default=1, choices=range(4), help="that of H_h")
    parser.add_argument("--steps", type=int, default=4, help="the number of meshes")
    options = parser.parse_args()
    for kind in ("first", "second"):
        adapt(kind, options.degree, options.steps)


if __name__ == "__main__":
    main()
