"""scikit-fem as a host."""

from dataclasses import replace

import numpy as np
import pytest
import skfem
from adapter_checks import AdapterChecks, current, materials, scrambled_cube
from numpy.testing import assert_array_equal
from skfem.helpers import curl, dot

import curl_equil as ce
from curl_equil.skfem import Adapter


def cube():
    vertices, cells = scrambled_cube()
    mesh = skfem.MeshTet(vertices.T.copy(), cells.T.copy())
    mesh = mesh.with_subdomains({"iron": lambda x: x[0] < 0.5, "air": lambda x: x[0] > 0.5})
    return mesh.with_boundaries({"left": lambda x: x[0] == 0, "rest": lambda x: x[0] > 0})


class TestAdapter(AdapterChecks):
    iron, air, left, missing = "iron", "air", "left", "lfet"
    degrees = (0,)

    def adapter(self, neumann):
        return Adapter(cube(), neumann=neumann or ())

    def solve(self, degree):
        mesh = cube()
        basis = skfem.CellBasis(mesh, skfem.ElementTetN1(), intorder=4)
        given = materials(mesh.p[0, mesh.t].mean(axis=0) < 0.5)

        @skfem.BilinearForm
        def energy(u, v, _):
            h = np.einsum("cij,jcq->icq", np.linalg.inv(given["permeability"]), curl(u))
            return dot(h, curl(v)) + given["mass"][:, None] * dot(u, v)

        load = skfem.LinearForm(lambda v, w: dot(np.array(current(w.x)), v)).assemble(basis)
        system = skfem.condense(energy.assemble(basis), load, D=basis.get_dofs("rest"))
        adapter = Adapter(mesh, neumann="left")
        return adapter, adapter.solution(basis, skfem.solve(*system)), adapter.field(current)


def test_only_straight_conforming_tetrahedra_are_taken():
    straight = Adapter(skfem.MeshTet2.from_mesh(cube()))
    assert_array_equal(straight.mesh.vertices, cube().p.T)
    corners = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, -1], [0.5, 0.5, 0]])
    hanging = skfem.MeshTet(corners.T, np.array([[0, 1, 2, 3], [0, 1, 5, 4], [0, 5, 2, 4]]).T)
    for mesh, message in [
        (skfem.MeshTet2.init_ball(1), "curved"),
        (hanging, "hanging node"),
        (skfem.MeshHex(), "no tetrahedra"),
        (skfem.MeshTri(), "no tetrahedra"),
    ]:
        with pytest.raises(ce.MeshError, match=message):
            Adapter(mesh)


def test_a_periodic_mesh_is_refused():
    mesh = skfem.MeshTet.init_tensor(*3 * [np.linspace(0, 1, 4)])
    # Each cell has nodes of its own, as in scikit-fem's periodic meshes of other shapes.
    left, right = (mesh.nodes_satisfying(lambda x, at=side: x[0] == at) for side in (0, 1))
    glued = np.arange(mesh.nvertices)
    glued[right] = left
    periodic = replace(
        mesh,
        doflocs=mesh.p[:, mesh.t.T.ravel()],
        t=np.unique(glued, return_inverse=True)[1][mesh.t],
        elem=skfem.ElementDG(skfem.ElementTetP1()),
        affine=False,
    )
    with pytest.raises(ce.MeshError, match="periodic"):
        Adapter(periodic)


def test_mistakes_are_named():
    mesh = cube().with_subdomains({"all": lambda x: x[0] > 0})
    adapter, basis = Adapter(mesh), skfem.CellBasis(mesh, skfem.ElementTetN1())
    nodal, ones = basis.with_element(skfem.ElementTetP1()), basis.ones()
    by_rows = adapter.field(lambda x: np.ones((len(x), 3)))
    for mistake, message in [
        (lambda: adapter.solution(basis, 1j * ones), "complex"),
        (lambda: adapter.solution(basis, ones[1:]), "must have shape"),
        (lambda: adapter.solution(nodal, nodal.ones()), "Nédélec space, not ElementTetP1"),
        (lambda: adapter.solution(basis.with_elements("iron"), ones), "a part of its mesh"),
        (lambda: Adapter(mesh.scaled(2.0)).solution(basis, ones), "another mesh"),
        (lambda: Adapter(mesh.refined()).solution(basis, ones), "another mesh"),
        (lambda: adapter.per_cell({"iron": 1, "all": 2}), "in both 'iron' and 'all'"),
        (lambda: Adapter(skfem.MeshTet()).per_cell({}), "in no material"),
        (lambda: ce.Solver(adapter.mesh, 0).solve(by_rows), "components first"),
    ]:
        with pytest.raises(ce.InputError, match=message):
            mistake()
    with pytest.raises(TypeError, match=r"skfem\.Adapter"):
        ce.Estimator(adapter.mesh, 0).estimate(basis.interpolate(ones), [0, 0, 1])
