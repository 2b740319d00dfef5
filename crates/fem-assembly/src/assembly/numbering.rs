//! The one numbering of unknowns.

use curl_equil_base::filled;
use curl_equil_mesh::{FaceId, Mesh};
use curl_equil_polynomial_basis::BasisFunction;
use rayon::prelude::*;
use sprs::{CsMat, TriMat};

use crate::Error;
use crate::assembly::parts::{CellParts, Group, Part, PartTable, dimension};

/// Stands for a local function that is no unknown: its coefficient is zero.
pub(super) const FIXED: u32 = u32::MAX;

/// The unknown of each basis function in each cell. Cells that share a vertex, an edge or a face
/// share its unknowns, so a field with one coefficient per unknown is conforming.
///
/// The functions of a cell are those of the reference cell, mapped onto its
/// [sorted vertices](Mesh::sorted_cell_vertices). Those with a trace on a fixed face are no
/// unknowns. The others are numbered vertex by vertex, then edge by edge, face by face and cell by
/// cell. An *element* is a cell by its position among those that are numbered.
///
/// ```
/// # use curl_equil_fem_assembly::Numbering;
/// # use curl_equil_mesh::Mesh;
/// # use curl_equil_polynomial_basis::H1Basis;
/// let mesh = Mesh::unit_cube(3)?;
/// let on_boundary = |face| mesh.boundary_condition(face).is_some();
/// let hats = Numbering::new(&mesh, &H1Basis::new(0)?.functions(), on_boundary)?;
/// assert_eq!(hats.count(), 8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Numbering<'a> {
    pub(super) mesh: &'a Mesh,
    pub(super) functions: Vec<BasisFunction>,
    cells: Vec<usize>,
    /// For each element, one for each function.
    unknowns: Vec<u32>,
    count: usize,
}

impl std::fmt::Debug for Numbering<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Numbering").field("count", &self.count).finish_non_exhaustive()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// None of the cells has this part.
    Absent,
    Fixed,
    /// It has unknowns, which are not numbered yet.
    Free,
    /// Its first unknown, and whether its lowest-order functions are held at zero.
    Numbered {
        first: u32,
        is_held: bool,
    },
}

/// The first unknown of each part.
struct Firsts {
    states: PartTable<State>,
    count: usize,
}

impl Firsts {
    fn new(
        mesh: &Mesh,
        cells: &[usize],
        groups: &[Group],
        is_fixed: &dyn Fn(FaceId) -> bool,
        is_gauged: &dyn Fn(Part) -> bool,
    ) -> Self {
        let mut states = PartTable::new(mesh, cells, groups, State::Absent);
        for &cell in cells {
            let fixed_faces = mesh.cell_faces(cell).map(is_fixed);
            let is_on_wall = fixed_faces.contains(&true);
            let parts = CellParts::new(mesh, cell);
            for &Group { entity, .. } in groups {
                let state = states.at(parts.of(entity));
                if is_on_wall && (0..4).any(|face| fixed_faces[face] && entity.touches_face(face)) {
                    *state = State::Fixed;
                } else if *state == State::Absent {
                    *state = State::Free;
                }
            }
        }
        let mut by_dimension = [None; 4];
        groups.iter().for_each(|group| by_dimension[dimension(group.entity)] = Some(group));
        let mut count = 0;
        states.for_each(|part, state| {
            if let (State::Free, Some(group)) = (*state, by_dimension[part.dimension]) {
                let is_held = group.lowest > 0 && is_gauged(part);
                *state = State::Numbered { first: count as u32, is_held };
                count += free_functions(group, is_held).len();
            }
        });
        Self { states, count }
    }
}

fn free_functions(group: &Group, is_held: bool) -> &[usize] {
    &group.functions[if is_held { group.lowest } else { 0 }..]
}

impl<'a> Numbering<'a> {
    /// Numbers the `functions` of a basis on the whole mesh. They may be listed in any order
    /// in which every edge has its own in the same sequence, and so has every face.
    ///
    /// # Errors
    /// Unless all vertices, all edges and all faces have the same functions.
    pub fn new(
        mesh: &'a Mesh,
        functions: &[BasisFunction],
        is_fixed: impl Fn(FaceId) -> bool,
    ) -> Result<Self, Error> {
        Self::gauged(mesh, (0..mesh.cell_count()).collect(), functions, &is_fixed, &|_| false)
    }

    /// Like [`new`](Self::new), on some cells, such as a patch.
    ///
    /// # Errors
    /// Also if the mesh lacks one of the cells, or one repeats.
    pub fn on_cells(
        mesh: &'a Mesh,
        cells: &[usize],
        functions: &[BasisFunction],
        is_fixed: impl Fn(FaceId) -> bool,
    ) -> Result<Self, Error> {
        if let Some(cell) = cells.iter().find(|&&cell| cell >= mesh.cell_count()) {
            return Err(Error::Argument(format!("the mesh has no cell {cell}")));
        }
        let mut sorted = cells.to_vec();
        sorted.sort_unstable();
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::Argument(format!("cell {} is listed twice", pair[0])));
        }
        Self::gauged(mesh, cells.to_vec(), functions, &is_fixed, &|_| false)
    }

    /// Also holds the lowest-order functions of some parts at zero.
    pub(crate) fn gauged(
        mesh: &'a Mesh,
        cells: Vec<usize>,
        functions: &[BasisFunction],
        is_fixed: &dyn Fn(FaceId) -> bool,
        is_gauged: &dyn Fn(Part) -> bool,
    ) -> Result<Self, Error> {
        let groups = Group::all(functions)?;
        let entries = cells.len() * functions.len();
        if entries >= FIXED as usize {
            return Err(Error::OutOfMemory { bytes: 8 * entries * functions.len() });
        }
        let Firsts { states, count } = Firsts::new(mesh, &cells, &groups, is_fixed, is_gauged);
        let mut unknowns = filled(FIXED, entries)?;
        let elements = cells.par_iter().zip(unknowns.par_chunks_mut(functions.len()));
        elements.with_min_len(1024).for_each(|(&cell, unknowns)| {
            let parts = CellParts::new(mesh, cell);
            for group in &groups {
                let State::Numbered { first, is_held } = states.get(parts.of(group.entity)) else {
                    continue;
                };
                for (&function, unknown) in free_functions(group, is_held).iter().zip(first..) {
                    unknowns[function] = unknown;
                }
            }
        });
        Ok(Self { mesh, functions: functions.to_vec(), cells, unknowns, count })
    }

    /// The [`count`](Self::count) that [`new`](Self::new) would give, in little memory.
    pub(crate) fn count_of(
        mesh: &Mesh,
        functions: &[BasisFunction],
        is_fixed: impl Fn(FaceId) -> bool,
    ) -> Result<usize, Error> {
        let cells: Vec<_> = (0..mesh.cell_count()).collect();
        Ok(Firsts::new(mesh, &cells, &Group::all(functions)?, &is_fixed, &|_| false).count)
    }

    /// The number of unknowns.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The cell of each element.
    pub fn cells(&self) -> &[usize] {
        &self.cells
    }

    /// The unknown of one function in an element, unless it is fixed.
    ///
    /// # Panics
    /// If there is no such element or function.
    #[inline]
    pub fn unknown(&self, element: usize, function: usize) -> Option<usize> {
        let unknown = self.of_element(element)[function];
        (unknown != FIXED).then_some(unknown as usize)
    }

    /// The functions of an element that are not fixed, each with its unknown.
    ///
    /// # Panics
    /// If there is no such element.
    #[inline]
    pub fn unknowns(&self, element: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
        let all = self.of_element(element).iter().enumerate();
        all.filter(|&(_, &unknown)| unknown != FIXED).map(|(i, &unknown)| (i, unknown as usize))
    }

    #[inline]
    fn of_element(&self, element: usize) -> &[u32] {
        &self.unknowns[element * self.functions.len()..][..self.functions.len()]
    }

    /// The coefficient of each function in an element, from one value per unknown.
    ///
    /// # Panics
    /// If there is no such element, or there are too few values.
    pub fn gather(&self, element: usize, values: &[f64]) -> Vec<f64> {
        let value = |&unknown: &u32| if unknown == FIXED { 0.0 } else { values[unknown as usize] };
        self.of_element(element).iter().map(value).collect()
    }

    /// For each unknown, the sum of what the elements give it. `local` has one value for each
    /// function, element after element.
    ///
    /// # Panics
    /// If `local` has another length.
    pub fn sum(&self, local: &[f64]) -> Vec<f64> {
        assert_eq!(
            local.len(),
            self.unknowns.len(),
            "one value per function and element is needed"
        );
        let mut sums = vec![0.0; self.count];
        for (&unknown, value) in self.unknowns.iter().zip(local) {
            if unknown != FIXED {
                sums[unknown as usize] += value;
            }
        }
        sums
    }

    /// Like [`sum`](Self::sum), but the mean. That makes a broken field conforming.
    ///
    /// # Panics
    /// If `local` has another length.
    pub fn average(&self, local: &[f64]) -> Vec<f64> {
        let mut sharers = vec![0u32; self.count];
        for &unknown in self.unknowns.iter().filter(|&&unknown| unknown != FIXED) {
            sharers[unknown as usize] += 1;
        }
        let mut means = self.sum(local);
        means.iter_mut().zip(sharers).for_each(|(sum, sharers)| *sum /= f64::from(sharers));
        means
    }

    /// Sums the matrices of the elements. `fill` is given an element and a square of zeros, and
    /// writes the entry for functions `i` and `k` of `n` at `i * n + k`.
    pub fn matrix(&self, fill: impl FnMut(usize, &mut [f64])) -> CsMat<f64> {
        self.matrix_among(|_| true, fill)
    }

    /// Stores only the rows and columns of some functions.
    pub(super) fn matrix_among(
        &self,
        is_stored: impl Fn(BasisFunction) -> bool,
        mut fill: impl FnMut(usize, &mut [f64]),
    ) -> CsMat<f64> {
        let n = self.functions.len();
        let mut entries = TriMat::new((self.count, self.count));
        let mut local = vec![0.0; n * n];
        for element in 0..self.cells.len() {
            local.fill(0.0);
            fill(element, &mut local);
            let stored = self.unknowns(element).filter(|&(i, _)| is_stored(self.functions[i]));
            for (i, row) in stored.clone() {
                for (k, column) in stored.clone() {
                    entries.add_triplet(row, column, local[i * n + k]);
                }
            }
        }
        entries.to_csr()
    }
}
