//! Another equation, from the public items of `mesh`, `polynomial-basis` and `fem-assembly` alone:
//!
//! ```text
//! curl curl E + E = f in the unit cube,   E × n = 0 on its boundary.
//! ```
//!
//! With Nédélec elements of degree 3, the error in H(curl) falls like h⁴.
//!
//! ```sh
//! cargo run --release --example custom_operator
//! ```

use std::f64::consts::PI;

use curl_equil_fem_assembly::{Error, LinearSystem, Numbering};
use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::{CellMap, NedelecBasis, Quadrature, Tabulation};

type Vector = [f64; 3];

const DEGREE: usize = 3;

/// A field and its curl at one point.
#[derive(Clone, Copy)]
struct Sample {
    value: Vector,
    curl: Vector,
}

impl Sample {
    /// u · v + curl u · curl v.
    fn product(self, other: Self) -> f64 {
        dot(self.value, other.value) + dot(self.curl, other.curl)
    }

    fn less(self, factor: f64, other: Self) -> Self {
        let less = |a: Vector, b: Vector| [0, 1, 2].map(|k| a[k] - factor * b[k]);
        Self { value: less(self.value, other.value), curl: less(self.curl, other.curl) }
    }
}

fn dot(a: Vector, b: Vector) -> f64 {
    (0..3).map(|k| a[k] * b[k]).sum()
}

/// E, for which curl curl E = 2π² E.
fn exact(point: Vector) -> Sample {
    let [sx, sy, sz] = point.map(|x| (PI * x).sin());
    let [cx, cy, cz] = point.map(|x| (PI * x).cos());
    Sample {
        value: [sy * sz, sz * sx, sx * sy],
        curl: [PI * sx * (cy - cz), PI * sy * (cz - cx), PI * sz * (cx - cy)],
    }
}

fn source(point: Vector) -> Vector {
    exact(point).value.map(|value| (2.0 * PI * PI + 1.0) * value)
}

/// The basis at the points of a rule.
struct Element {
    rule: Quadrature,
    table: Tabulation<Vector, Vector>,
}

/// One of those points in a cell.
struct Point {
    position: Vector,
    weight: f64,
    functions: Vec<Sample>,
}

impl Element {
    /// The cell's vertices are sorted, so that neighbours agree on the functions they share.
    fn points(&self, mesh: &Mesh, cell: usize) -> impl Iterator<Item = Point> {
        let map =
            CellMap::new(mesh.sorted_cell_vertices(cell).map(|vertex| mesh.vertices()[vertex]));
        (0..self.rule.points().len()).map(move |i| {
            let mapped = |(&value, &curl)| Sample {
                value: map.covariant(value),
                curl: map.contravariant(curl),
            };
            Point {
                position: map.point(self.rule.points()[i]),
                weight: map.volume() * self.rule.weights()[i],
                functions: self
                    .table
                    .values(i)
                    .iter()
                    .zip(self.table.derivatives(i))
                    .map(mapped)
                    .collect(),
            }
        })
    }
}

/// Solves on a mesh, and returns the error in H(curl).
fn error_on(mesh: &Mesh) -> Result<f64, Error> {
    let basis = NedelecBasis::new(DEGREE)?;
    let n = basis.dimension();
    let rule = Quadrature::new(2 * DEGREE + 4)?;
    let element = Element { table: basis.tabulate(rule.points()), rule };
    let on_boundary = |face| mesh.boundary_condition(face).is_some();
    let numbering = Numbering::new(mesh, &basis.functions(), on_boundary)?;

    // (curl E, curl v) + (E, v) = (f, v)
    let system = LinearSystem::new(&numbering, |cell, matrix| {
        for Point { weight, functions, .. } in element.points(mesh, cell) {
            for (row, &v) in matrix.chunks_mut(n).zip(&functions) {
                row.iter_mut()
                    .zip(&functions)
                    .for_each(|(entry, &u)| *entry += weight * u.product(v));
            }
        }
    })?;
    let mut loads = vec![0.0; n * mesh.cell_count()];
    for (cell, load) in loads.chunks_mut(n).enumerate() {
        for Point { position, weight, functions } in element.points(mesh, cell) {
            let f = source(position);
            load.iter_mut()
                .zip(functions)
                .for_each(|(entry, v)| *entry += weight * dot(f, v.value));
        }
    }
    let solution = system.solve(loads)?;

    let mut error_squared = 0.0;
    for (cell, coefficients) in solution.chunks(n).enumerate() {
        for Point { position, weight, functions } in element.points(mesh, cell) {
            let terms = coefficients.iter().zip(functions);
            let error =
                terms.fold(exact(position), |error, (&c, function)| error.less(c, function));
            error_squared += weight * error.product(error);
        }
    }
    let error = error_squared.sqrt();
    println!("{:5} cells, {:6} unknowns: error {error:.3e}", mesh.cell_count(), numbering.count());
    Ok(error)
}

fn main() -> Result<(), Error> {
    let coarse = error_on(&Mesh::unit_cube(3)?)?;
    let fine = error_on(&Mesh::unit_cube(6)?)?;
    let rate = (coarse / fine).log2();
    println!("rate of convergence: {rate:.2}");
    assert!((rate - (DEGREE + 1) as f64).abs() < 0.1);
    assert!(fine < 1e-3);
    Ok(())
}
