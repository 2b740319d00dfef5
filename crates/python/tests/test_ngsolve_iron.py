"""NGSolve solves a saturated core with its own Newton method, and gets a guarantee."""

import ngsolve as ng
import numpy as np
import pytest
from netgen import occ
from ngsolve import curl, dx
from ngsolve.solvers import NewtonMinimization

import curl_equil as ce
from curl_equil.ngsolve import Adapter

MU0 = 4e-7 * np.pi
STEEL = ce.BHCurve(
    magnetic_field=[100, 250, 550, 1100, 2100, 6000, 26000, 135000],
    flux_density=[0.05, 0.4, 1, 1.3, 1.5, 1.7, 2, 2.3],
)
CURRENT = (0, 1e7, 0)


def box(low, high):
    """From corners in cm."""
    return occ.Box(tuple(x / 100 for x in low), tuple(x / 100 for x in high))


@pytest.fixture(scope="module")
def host():
    """A quarter of a gapped core round a bar. The flux crosses the plane that halves the gap."""
    space = box((-6, 0, 0), (6, 3, 6)).bc("walls")
    iron = box((-4, 0, 0), (4, 1, 4)) - box((-2, 0, 0), (2, 1, 2)) - box((2, 0, 0), (4, 1, 0.1))
    bar = box((-1, 0, 0), (1, 3, 1))
    shape = occ.Glue([(space - iron - bar).mat("air"), iron.mat("iron"), bar.mat("bar")])
    for face in shape.faces:
        _, y, z = face.center
        if min(y, 0.03 - y) < 1e-9:
            face.name = "walls"
        if z < 1e-9:
            face.name = "mirror"
    return ng.Mesh(occ.OCCGeometry(shape).GenerateMesh(maxh=0.02, parallel_meshing=False))


def minimise(mesh, order):
    """A_h, and -J(A_h) by a fine rule."""
    h, b = np.vstack([STEEL.points, STEEL.points[-1] + [1e4 / MU0, 1e4]]).T
    in_iron = ng.BSpline(2, [0, *b], list(h)).Integrate()
    current = mesh.MaterialCF({"bar": CURRENT}, default=(0, 0, 0))

    def density(a):
        square = curl(a) * curl(a)
        stored = mesh.MaterialCF({"iron": in_iron(ng.sqrt(square + 1e-20))}, square / (2 * MU0))
        return stored - current * a

    space = ng.HCurl(mesh, order=order, nograds=True, dirichlet="walls")
    u, potential = space.TrialFunction(), ng.GridFunction(space)
    energy = ng.BilinearForm(space, symmetric=True)
    energy += ng.Variation((density(u) + 1e-2 * u * u).Compile() * dx)
    failed, _ = NewtonMinimization(
        energy, potential, maxerr=1e-8, inverse="sparsecholesky", linesearch=True, printing=False
    )
    assert not failed
    return potential, -ng.Integrate(density(potential), mesh, order=14)


@pytest.mark.parametrize("order", [0, 2])
def test_the_bracket_of_its_field_meets_that_of_our_higher_degree(host, order):
    potential, reached = minimise(host, order)
    assert ng.Norm(curl(potential))(host(-0.03, 0.005, 0.005)) > 1.6

    adapter = Adapter(host, neumann="mirror")
    solution, current = adapter.solution(potential), adapter.per_cell({"bar": CURRENT}, (0, 0, 0))
    iron = {"permeability": MU0, "bh_curves": [(adapter.cells("iron"), STEEL)]}
    theirs = ce.Estimator(adapter.mesh, solution.degree, **iron).bracket(solution, current)
    field = ce.Solver(adapter.mesh, solution.degree + 1, **iron).solve(current).magnetic_field
    ours = ce.Estimator(adapter.mesh, solution.degree + 1, **iron).bracket(field, current)

    (their_lower, their_upper), (lower, upper) = (b.coenergy.guaranteed() for b in (theirs, ours))
    assert max(their_lower, lower) <= min(their_upper, upper)
    assert upper - lower < their_upper - their_lower

    # Its error e has e²/2 = coenergy + J(A_h), and NGSolve integrated that J itself.
    least, most = theirs.error.guaranteed()
    assert least**2 / 2 <= upper - reached and lower - reached <= most**2 / 2
    assert most < 2 * least
