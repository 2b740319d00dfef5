//! What all refiners share: the trait, its result and its errors.

use std::error::Error;

use crate::error::MeshError;
use crate::mesh::Mesh;
use crate::reference::{least_barycentric, reference_coordinates, reference_rounding};

/// A way to make a mesh finer at marked cells.
///
/// The new mesh must fill the same domain, and keep region tags, face tags and boundary conditions.
///
/// ```
/// use curl_equil_mesh::{Bisection, Mesh, RefineError, Refinement, Refiner};
///
/// /// Refines everywhere, whatever is marked.
/// struct Uniform(Bisection);
///
/// impl Refiner for Uniform {
///     fn refine(&mut self, mesh: &Mesh, _: &[usize]) -> Result<Refinement, RefineError> {
///         self.0.refine(mesh, &Vec::from_iter(0..mesh.cell_count()))
///     }
/// }
///
/// let mut refiner: Box<dyn Refiner> = Box::new(Uniform(Bisection::new()));
/// assert_eq!(refiner.refine(&Mesh::unit_cube(2)?, &[0])?.mesh().cell_count(), 96);
/// # Ok::<(), RefineError>(())
/// ```
pub trait Refiner {
    /// Refines `mesh` at the cells `marked`, which may come in any order and repeat.
    ///
    /// # Errors
    /// If a marked cell does not exist, or no finer mesh can be made.
    fn refine(&mut self, mesh: &Mesh, marked: &[usize]) -> Result<Refinement, RefineError>;
}

impl<R: Refiner + ?Sized> Refiner for Box<R> {
    fn refine(&mut self, mesh: &Mesh, marked: &[usize]) -> Result<Refinement, RefineError> {
        (**self).refine(mesh, marked)
    }
}

impl<R: Refiner + ?Sized> Refiner for &mut R {
    fn refine(&mut self, mesh: &Mesh, marked: &[usize]) -> Result<Refinement, RefineError> {
        (**self).refine(mesh, marked)
    }
}

/// A refined mesh, and where its cells came from.
#[derive(Clone, Debug)]
pub struct Refinement {
    mesh: Mesh,
    parents: Vec<usize>,
}

impl Refinement {
    /// Joins a new mesh with the parent of each of its cells.
    ///
    /// ```
    /// # use curl_equil_mesh::{Mesh, RefineError, Refinement};
    /// let old = Mesh::unit_cube(1)?;
    /// let new = Mesh::unit_cube(2)?;
    /// let centroids: Vec<_> = (0..new.cell_count()).map(|cell| new.cell_centroid(cell)).collect();
    /// let parents = old.locate(&centroids).iter().flatten().map(|&(cell, _)| cell).collect();
    /// assert_eq!(Refinement::new(new, parents)?.parents().len(), 48);
    /// # Ok::<(), RefineError>(())
    /// ```
    ///
    /// # Errors
    /// If there is not one parent per cell.
    pub fn new(mesh: Mesh, parents: Vec<usize>) -> Result<Self, RefineError> {
        let expected = mesh.cell_count();
        let found = parents.len();
        if expected != found {
            return Err(RefineError::ParentCount { expected, found });
        }
        Ok(Self { mesh, parents })
    }

    /// The new mesh.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// Takes the new mesh.
    pub fn into_mesh(self) -> Mesh {
        self.mesh
    }

    /// For each new cell, the old cell from which it takes its data, such as its permeability.
    pub fn parents(&self) -> &[usize] {
        &self.parents
    }

    /// Whether each new cell lies in its parent in the `old` mesh, to rounding. Data per cell then
    /// describes the same problem on both meshes.
    pub fn is_nested_in(&self, old: &Mesh) -> bool {
        let lies_in = |(cell, &parent): (usize, &usize)| {
            let corners = old.cell_corners(parent);
            let rounding = reference_rounding(old, parent);
            let is_inside = |x| least_barycentric(reference_coordinates(corners, x)) >= -rounding;
            self.mesh.cell_corners(cell).into_iter().all(is_inside)
        };
        self.parents.iter().all(|&parent| parent < old.cell_count())
            && self.parents.iter().enumerate().all(lies_in)
    }
}

/// Why a mesh was not refined. Cells are those of the mesh that was given.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum RefineError {
    /// A marked cell does not exist.
    #[error("cell {cell} is marked, but there are {cell_count} cells, counted from 0")]
    #[non_exhaustive]
    BadMark { cell: usize, cell_count: usize },
    /// The factor for target sizes is out of range.
    #[error("the size factor is {factor}; it must be above 0 and at most 1")]
    #[non_exhaustive]
    BadFactor { factor: f64 },
    /// A marked cell is to be bisected no times.
    #[error("the number of bisections of a marked cell is 0; it must be at least 1")]
    NoBisections,
    /// The parts of a cell would be lost in the rounding of their coordinates.
    #[error(
        "cell {cell} of diameter {diameter:.1e} is too small or too flat to refine in double \
         precision; stop refining there, or move the mesh nearer to the origin"
    )]
    #[non_exhaustive]
    TooSmall { cell: usize, diameter: f64 },
    /// A refiner did not give one parent per cell.
    #[error("{found} parents were given for {expected} cells")]
    #[non_exhaustive]
    ParentCount { expected: usize, found: usize },
    /// The new mesh is too large or not valid.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// The error of a refiner from another crate.
    #[error(transparent)]
    Other(Box<dyn Error + Send + Sync>),
}

impl RefineError {
    /// Wraps the error, or the message, of a refiner from another crate.
    pub fn other(error: impl Into<Box<dyn Error + Send + Sync>>) -> Self {
        Self::Other(error.into())
    }
}

pub(crate) fn check_marks(mesh: &Mesh, marked: &[usize]) -> Result<(), RefineError> {
    let cell_count = mesh.cell_count();
    match marked.iter().find(|&&cell| cell >= cell_count) {
        Some(&cell) => Err(RefineError::BadMark { cell, cell_count }),
        None => Ok(()),
    }
}
