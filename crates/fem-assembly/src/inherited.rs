//! What the cells of a finer mesh take from their ancestors.

use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::CellMap;

use crate::problem::{Permeability, WallData};
use crate::{FieldError, Points, Problem, VectorField};

/// The materials and the wall data of a finer mesh.
pub struct Inherited<'a> {
    coarse: Problem<'a>,
    /// At most one of these two is filled.
    scalars: Vec<f64>,
    tensors: Vec<[[f64; 3]; 3]>,
    remanence: Option<Vec<[f64; 3]>>,
    mass: Option<Vec<f64>>,
    wall_potential: Option<InAncestors<'a>>,
    wall_field: Option<InAncestors<'a>>,
}

impl<'a> Inherited<'a> {
    /// For cells that lie in these cells of a checked problem.
    pub fn new(coarse: Problem<'a>, ancestors: &'a [usize]) -> Self {
        fn inherit<T: Copy>(values: &[T], ancestors: &[usize]) -> Vec<T> {
            ancestors.iter().map(|&cell| values[cell]).collect()
        }
        let in_ancestors = |field| InAncestors { field, coarse: coarse.mesh(), ancestors };
        Self {
            coarse,
            scalars: coarse.permeabilities().map_or(Vec::new(), |mu| inherit(mu, ancestors)),
            tensors: match coarse.permeability {
                Permeability::Tensors(mu) => inherit(mu, ancestors),
                _ => Vec::new(),
            },
            remanence: coarse.remanence.map(|values| inherit(values, ancestors)),
            mass: coarse.mass.map(|values| inherit(values, ancestors)),
            wall_potential: coarse.walls.potential.map(in_ancestors),
            wall_field: coarse.walls.field.map(in_ancestors),
        }
    }

    /// The problem on the finer mesh.
    pub fn on<'b>(&'b self, mesh: &'b Mesh) -> Problem<'b> {
        let mut fine = self.coarse.with_mesh(mesh);
        fine.permeability = match self.coarse.permeability {
            Permeability::One => Permeability::One,
            Permeability::Scalars(_) => Permeability::Scalars(&self.scalars),
            Permeability::Tensors(_) => Permeability::Tensors(&self.tensors),
        };
        fine.remanence = self.remanence.as_deref();
        fine.mass = self.mass.as_deref();
        fine.walls = WallData {
            potential: self.wall_potential.as_ref().map(|field| field as _),
            field: self.wall_field.as_ref().map(|field| field as _),
        };
        fine
    }

    /// Whether two cells of a problem would pass on the same materials.
    pub fn is_alike(problem: Problem<'_>, [a, b]: [usize; 2]) -> bool {
        problem.weight_in(a) == problem.weight_in(b)
            && problem.remanence_in(a) == problem.remanence_in(b)
            && problem.mass_in(a) == problem.mass_in(b)
    }
}

/// A field of the coarse mesh, as one of the finer mesh.
struct InAncestors<'a> {
    field: &'a dyn VectorField,
    coarse: &'a Mesh,
    ancestors: &'a [usize],
}

impl VectorField for InAncestors<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        let n = points.per_cell().max(1);
        let by_cell = points.cells.iter().zip(points.physical.chunks(n));
        for ((&cell, physical), values) in by_cell.zip(values.chunks_mut(n)) {
            let ancestor = self.ancestors[cell];
            let map = CellMap::new(self.coarse.cell_corners(ancestor));
            let reference: Vec<_> = physical.iter().map(|&x| map.reference_point(x)).collect();
            let mesh_cells = self.coarse.cell_count();
            let points = Points { cells: &[ancestor], reference: &reference, physical, mesh_cells };
            self.field.sample(&points, values)?;
        }
        Ok(())
    }
}
