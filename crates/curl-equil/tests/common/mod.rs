//! Random problems with known solutions.
#![allow(dead_code, reason = "each test file uses its own share")]

use std::collections::HashSet;
use std::f64::consts::PI;

use curl_equil::*;
use curl_equil_fem_assembly::NedelecSpace;
pub use curl_equil_fem_assembly::internal::Strategy;
use curl_equil_testkit::Random;

/// A factor, as small meshes have by default; multigrid; and multigrid that is cut short.
pub const STRATEGIES: [Strategy; 3] =
    [Strategy::Automatic, Strategy::Multigrid, Strategy::StoppedAfter(2)];

pub const ZERO: fn([f64; 3]) -> [f64; 3] = |_| [0.0; 3];

pub fn length(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}

pub fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|k| a[k] * b[k]).sum()
}

pub fn gap(a: [f64; 3], b: [f64; 3]) -> f64 {
    length(&[0, 1, 2].map(|k| a[k] - b[k]))
}

/// A scrambled L-shaped prism with all four kinds of patch.
pub fn mixed_prism(random: &mut Random) -> Mesh {
    loop {
        let mesh = random
            .scramble(&Mesh::l_shape(1).unwrap(), 1.0)
            .with_neumann_where(|_, _| random.below(2) == 0);
        if mesh.edges().map(|edge| mesh.edge_patch(edge).kind()).collect::<HashSet<_>>().len() == 4
        {
            return mesh;
        }
    }
}

/// Between 1 and `contrast` in each cell, uniform in the logarithm.
pub fn random_permeability(random: &mut Random, mesh: &Mesh, contrast: f64) -> Vec<f64> {
    (0..mesh.cell_count()).map(|_| contrast.powf(random.between(0.0, 1.0))).collect()
}

/// A random field of N_p with no tangential trace on the Dirichlet faces.
pub fn random_potential(random: &mut Random, mesh: &Mesh, p: usize) -> PolynomialField {
    let space = NedelecSpace::new(mesh, p).unwrap();
    space.field(&random.values(space.dimension())).unwrap()
}

/// A random field of N_p with no tangential trace on the Neumann faces.
pub fn random_flux(random: &mut Random, mesh: &Mesh, p: usize) -> PolynomialField {
    let cells: Vec<_> = (0..mesh.cell_count()).map(|cell| mesh.cell_vertices(cell)).collect();
    let dirichlet =
        |_: &Mesh, face| mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet);
    random_potential(
        random,
        &Mesh::new(mesh.vertices(), &cells).unwrap().with_neumann_where(dirichlet),
        p,
    )
}

type Factor<'a> = Box<dyn Fn(usize) -> f64 + Sync + 'a>;

/// Σ factor(cell) · field.
pub struct Sum<'a>(pub Vec<(&'a dyn VectorField, Factor<'a>)>);

impl<'a> Sum<'a> {
    pub fn of(field: &'a dyn VectorField) -> Self {
        Self(Vec::new()).plus(field, |_| 1.0)
    }

    pub fn plus(
        mut self,
        field: &'a dyn VectorField,
        factor: impl Fn(usize) -> f64 + Sync + 'a,
    ) -> Self {
        self.0.push((field, Box::new(factor)));
        self
    }
}

impl VectorField for Sum<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        values.fill([0.0; 3]);
        let mut term = values.to_vec();
        for (field, factor) in &self.0 {
            field.sample(points, &mut term)?;
            for (i, (value, term)) in values.iter_mut().zip(&term).enumerate() {
                let factor = factor(points.cells()[i / points.per_cell()]);
                *value = [0, 1, 2].map(|k| value[k] + factor * term[k]);
            }
        }
        Ok(())
    }
}

/// The paper's solution in a cube of side `size` with Neumann walls, with `waves` half waves.
#[derive(Clone, Copy)]
pub struct Waves {
    pub size: f64,
    pub waves: f64,
}

pub const PAPER: Waves = Waves { size: 1.0, waves: 1.0 };

impl Waves {
    pub fn mesh(self, n: usize) -> Mesh {
        Mesh::cuboid([0.0; 3], [self.size; 3], [n; 3]).unwrap().with_neumann_where(|_, _| true)
    }

    pub fn current(self) -> impl Fn([f64; 3]) -> [f64; 3] + Sync {
        let k = self.waves * PI / self.size;
        move |x| {
            let [(sx, cx), (sy, cy), (_, cz)] = x.map(|c| (k * c).sin_cos());
            [3.0 * k * k * sx * cy * cz, -3.0 * k * k * cx * sy * cz, 0.0]
        }
    }

    pub fn field(self) -> impl Fn([f64; 3]) -> [f64; 3] + Sync {
        let k = self.waves * PI / self.size;
        move |x| {
            let [(sx, cx), (sy, cy), (sz, cz)] = x.map(|c| (k * c).sin_cos());
            [-k * cx * sy * sz, -k * sx * cy * sz, 2.0 * k * sx * sy * cz]
        }
    }
}

/// The value of a field at a point in space, from inside one cell.
pub fn value_at(mesh: &Mesh, field: &PolynomialField, cell: usize, point: [f64; 3]) -> [f64; 3] {
    let map = curl_equil_polynomial_basis::CellMap::new(mesh.cell_corners(cell));
    field.value(cell, map.reference_point(point)).unwrap()
}

/// A point of a face that has no symmetry.
pub fn point_on(mesh: &Mesh, face: FaceId) -> [f64; 3] {
    let [a, b, c] = mesh.face_vertices(face).map(|vertex| mesh.vertices()[vertex]);
    [0, 1, 2].map(|k| 0.19 * a[k] + 0.28 * b[k] + 0.53 * c[k])
}

/// The tangential part of a vector on a face.
pub fn tangential(mesh: &Mesh, face: FaceId, v: [f64; 3]) -> [f64; 3] {
    let normal = mesh.face_normal(face);
    let along: f64 = (0..3).map(|k| normal[k] * v[k]).sum();
    [0, 1, 2].map(|k| v[k] - along * normal[k])
}

/// The tangential jump at one point of a face, the trace on a Neumann face, and 0 on a Dirichlet one.
pub fn tangential_jump(mesh: &Mesh, field: &PolynomialField, face: FaceId) -> f64 {
    let trace = |cell| tangential(mesh, face, value_at(mesh, field, cell, point_on(mesh, face)));
    let (first, second) = mesh.face_cells(face);
    let open = mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet);
    if open { 0.0 } else { gap(trace(first), second.map_or([0.0; 3], trace)) }
}
