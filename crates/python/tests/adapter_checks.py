"""What every adapter must do. Each host's tests derive from `AdapterChecks`.

The host solves a problem on a scrambled cube. Its half with x < 1/2 is iron and the rest is air,
and the wall x = 0 is Neumann. The data are polynomials, so it must get our solver's solution.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import curl_equil as ce

IRON_PERMEABILITY = np.array([[5.0, 1.0, 0.0], [1.0, 3.0, -1.0], [0.0, -1.0, 4.0]])
IRON_MASS = 7.0
AIR_MASS = 0.5


def current(x):
    """Components first, from coordinates first, for numbers, arrays and symbols alike."""
    return [x[1], 2 + x[0], x[2] - x[0]]


def scrambled_cube():
    """Vertices and positively oriented cells, in random order."""
    regular, random = ce.Mesh.unit_cube(2), np.random.default_rng(2)
    order = random.permutation(len(regular.vertices))
    vertices = regular.vertices[order]
    cells = random.permuted(np.argsort(order)[random.permutation(regular.cells)], axis=1)
    inverted = np.linalg.det(vertices[cells[:, 1:]] - vertices[cells[:, :1]]) < 0
    cells[inverted] = cells[inverted][:, [1, 0, 2, 3]]
    return vertices, cells


def by_position(mesh, values):
    """Values of cells in an order that no numbering changes."""
    centres = mesh.vertices[mesh.cells].mean(axis=1).round(9)
    return values[np.lexsort(centres.T)]


def materials(in_iron):
    return {
        "permeability": np.where(in_iron[:, None, None], IRON_PERMEABILITY, np.eye(3)),
        "mass": np.where(in_iron, IRON_MASS, AIR_MASS),
    }


def without_a_host(degree):
    """The cube as it was before scrambling, and the estimate of our own solution there."""
    cube = ce.Mesh.unit_cube(2)
    left = cube.boundary_faces[(cube.vertices[cube.boundary_faces, 0] == 0).all(axis=1)]
    mesh = ce.Mesh(cube.vertices, cube.cells, neumann_faces=left)
    settings = materials(mesh.vertices[mesh.cells, 0].mean(axis=1) < 0.5)

    def j(x):
        return np.transpose(current(x.T))

    field = ce.Solver(mesh, degree, **settings).solve(j).magnetic_field
    return mesh, ce.Estimator(mesh, degree, **settings).estimate(field, j)


class AdapterChecks:
    """A host gives its names for the two materials and the wall x = 0, its degrees, and these
    methods:

    - `solve(degree)`: an adapter, its `solution`, and its `field` of the current;
    - `adapter(neumann)`: an adapter with this host's name for a wall.
    """

    iron = air = left = missing = None
    degrees = (0, 1, 2)

    def settings(self, adapter):
        return {
            "permeability": adapter.per_cell({self.iron: IRON_PERMEABILITY}, default=1),
            "mass": adapter.per_cell({self.air: AIR_MASS, self.iron: IRON_MASS}),
        }

    def test_the_host_has_our_solution_and_gets_our_indicators(self):
        for degree in self.degrees:
            adapter, solution, j = self.solve(degree)
            assert solution.degree == degree
            settings = self.settings(adapter)
            estimator = ce.Estimator(adapter.mesh, degree, **settings)
            ours = ce.Solver(adapter.mesh, degree, **settings).solve(j).magnetic_field
            assert estimator.true_error(solution, ours).total < 1e-8
            found = estimator.estimate(solution, j).cell_indicators
            mesh, expected = without_a_host(degree)
            expected = by_position(mesh, expected.cell_indicators)
            assert_allclose(by_position(adapter.mesh, found), expected, rtol=1e-6)

    def test_the_bracket_holds_the_distance_to_a_finer_solution(self):
        adapter, solution, j = self.solve(0)
        settings = self.settings(adapter)
        estimator = ce.Estimator(adapter.mesh, 0, **settings)
        lower, upper = estimator.bracket(solution, j).error.guaranteed()
        finer = ce.Solver(adapter.mesh, 4, **settings).solve(j).magnetic_field
        assert lower <= estimator.true_error(solution, finer).total <= upper < 1.5 * lower

    def test_a_forgotten_wall_loses_the_guarantee(self):
        _, solution, j = self.solve(0)
        adapter = self.adapter(None)
        estimator = ce.Estimator(adapter.mesh, 0, **self.settings(adapter))
        reasons = estimator.bracket(solution, j).upper.reasons
        assert [reason.kind for reason in reasons] == ["not_conforming"]

    def test_materials_are_in_their_cells(self):
        adapter = self.adapter(None)
        in_iron = adapter.mesh.vertices[adapter.mesh.cells, 0].mean(axis=1) < 0.5
        for name, expected in materials(in_iron).items():
            assert_allclose(self.settings(adapter)[name], expected)

    def test_cells_and_faces_go_by_name(self):
        adapter = self.adapter(None)
        mesh = adapter.mesh
        in_iron = mesh.vertices[mesh.cells, 0].mean(axis=1) < 0.5
        assert adapter.cells(self.iron).tolist() == np.flatnonzero(in_iron).tolist()
        assert len(adapter.cells([self.iron, self.air, self.iron])) == mesh.cell_count
        left = mesh.boundary_faces[(mesh.vertices[mesh.boundary_faces, 0] == 0).all(axis=1)]
        for names in (self.left, [self.left, self.left]):
            assert adapter.faces(names).tolist() == sorted(left.tolist())
        for find in (adapter.cells, adapter.faces):
            with pytest.raises(ce.InputError, match=f"no .*{self.missing!r}; the mesh has"):
                find(self.missing)

    def test_wrong_names_are_refused(self):
        adapter = self.adapter(None)
        with pytest.raises(ce.InputError, match=f"no .*{self.missing!r}; the mesh has"):
            self.adapter(self.missing)
        with pytest.raises(ce.InputError, match=f"no material {self.missing!r}"):
            adapter.per_cell({self.missing: 1}, default=1)
        with pytest.raises(ce.InputError, match=f"{self.air!r} has no value"):
            adapter.per_cell({self.iron: 1})

    def test_a_solution_is_refused_on_another_mesh_with_as_many_cells(self):
        adapter, solution, _ = self.solve(0)
        stretched = ce.Mesh(2 * adapter.mesh.vertices, adapter.mesh.cells)
        for field in (solution, solution.flux_density):
            with pytest.raises(ce.InputError, match="another mesh"):
                ce.Estimator(stretched, 0).estimate(field, [0, 0, 1])
