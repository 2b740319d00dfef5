//! The reference data of the radial-face algorithm.

use curl_equil_base::lanes::{Table, packed, triangle};
use curl_equil_base::{ExactSequence, Gram, Projector, Wedge, dense, mode_count};
use curl_equil_fem_assembly::Error;
use curl_equil_polynomial_basis::{Entity, ReferenceCell};
use faer::{Mat, MatRef};

/// The bytes of cell data that a chunk aims at. More gains little: the shell of cells that two
/// chunks both compute shrinks slowly, and the data leaves the cache.
const CHUNK_BYTES: usize = 4 << 20;

/// The corrections that one gluing may add to a cell's field, and their traces.
///
/// The first `interior` corrections have no trace. Each other one is a trace coefficient, and a few
/// more trace coefficients are combinations of the last three, which are of lowest order.
pub(super) struct Corrections {
    pub count: usize,
    pub interior: usize,
    pub combinations: &'static [[f64; 3]],
    /// The reference mass matrices, packed.
    pub mass: Vec<[f64; 6]>,
    /// The trace coefficients on one radial face.
    pub block: usize,
    /// How many of those, at the end, belong to the patch's edge. Round a closed patch, or between
    /// two Neumann faces, they are implied on the last face.
    pub on_edge: usize,
    /// For each kind of wedge, the trace coefficients of its entry face and then its exit face.
    pub radial: [Vec<usize>; 12],
    /// Likewise, where their products stand in a packed matrix over all trace coefficients.
    pub radial_pairs: [Vec<u32>; 12],
}

impl Corrections {
    fn new(
        basis: MatRef<'_, f64>,
        (interior, on_edge): (usize, usize),
        combinations: &'static [[f64; 3]],
        on_face: impl Fn(usize, usize, usize) -> Vec<usize>,
    ) -> Self {
        let radial: [Vec<usize>; 12] = std::array::from_fn(|variant| {
            let [entry, exit] = Wedge::apexes_of(variant);
            [on_face(variant / 2, entry, exit), on_face(variant / 2, exit, entry)].concat()
        });
        let pairs = |list: &Vec<usize>| {
            let lower = (0..list.len()).flat_map(|i| (0..=i).map(move |k| (i, k)));
            lower.map(|(i, k)| packed(list[i], list[k]) as u32).collect()
        };
        Self {
            count: basis.ncols(),
            interior,
            combinations,
            mass: Gram::new(basis).packed(),
            block: radial[0].len() / 2,
            on_edge,
            radial_pairs: radial.each_ref().map(pairs),
            radial,
        }
    }

    /// The number of trace coefficients of a cell.
    pub fn traces(&self) -> usize {
        self.count - self.interior + self.combinations.len()
    }
}

pub(super) struct Tables {
    pub projector: Projector,
    /// The modes of a vector polynomial of degree p.
    pub modes: usize,
    /// Divergence-free currents: the curls of `primitives`.
    pub currents: Corrections,
    /// Gradients.
    pub gradients: Corrections,
    /// From a current's coefficients to its modes, and the transpose.
    pub current_modes: Table,
    pub current_moments: Table,
    /// From the modes of H_h to the coefficients of its curl, then of its tangential traces.
    pub field_coefficients: Table,
    /// The reference mass matrices of the gradients, then the primitives, against the primitives.
    pub primitive_mass: Vec<[f64; 6]>,
    /// The gradients, then the primitives: a basis of N_p.
    pub basis: Mat<f64>,
}

/// The circulation round face 123 from edges 12, 13 and 23.
const FOURTH_FLUX: [[f64; 3]; 1] = [[1.0, -1.0, 1.0]];
/// The differences along edges 12, 13 and 23 from the values at vertices 1, 2 and 3.
const FAR_EDGES: [[f64; 3]; 3] = [[-1.0, 1.0, 0.0], [-1.0, 0.0, 1.0], [0.0, -1.0, 1.0]];

impl Tables {
    pub fn new(projector: Projector) -> Result<Self, Error> {
        let (p, sequence) = (projector.degree(), ExactSequence::new(projector.degree())?);
        let (scalar, vector) = (sequence.potential_layout, sequence.rotation_layout);
        let (curls, basis) = (sequence.independent_curls(), sequence.split_basis());
        let (primitives, modes) = (curls.ncols(), mode_count(p));
        let split = basis.ncols() - primitives;

        let currents =
            Corrections::new(curls.as_ref(), (vector.per_cell, 0), &FOURTH_FLUX, |_, _, face| {
                let higher = vector.range(Entity::Face(face)).map(|i| i - vector.per_cell);
                higher.chain([4 * vector.per_face + 3 - face]).collect()
            });
        let potentials = basis.get(..3 * modes, ..split);
        let gradients = Corrections::new(
            potentials,
            (scalar.per_cell, p + 1),
            &FAR_EDGES,
            |edge, apex, face| {
                let higher = |entity| scalar.range(entity).map(|i| i - scalar.per_cell);
                let whitney = |edge: usize| [split - scalar.per_cell - 3 + edge];
                let [first, second] =
                    ReferenceCell::EDGES[edge].map(|end| ReferenceCell::edge_between(end, apex));
                let sides = higher(Entity::Edge(first)).chain(higher(Entity::Edge(second)));
                let own = higher(Entity::Edge(edge)).chain(whitney(edge));
                higher(Entity::Face(face)).chain(sides).chain(whitney(first)).chain(own).collect()
            },
        );

        let inverse = dense::left_inverse(basis.as_ref());
        let selected = split - scalar.per_cell;
        let coefficient = |row: usize, k: usize| match row.checked_sub(primitives) {
            None => inverse[(split + row, k)],
            Some(trace) if trace < selected => inverse[(scalar.per_cell + trace, k)],
            Some(trace) => {
                let far = trace - selected;
                let gradient: f64 =
                    (0..3).map(|v| FAR_EDGES[far][v] * inverse[(split - 3 + v, k)]).sum();
                gradient + inverse[(split + primitives - 3 + far, k)]
            }
        };
        let field_coefficients =
            Mat::from_fn(primitives + gradients.traces(), 3 * modes, coefficient);
        Ok(Self {
            projector,
            modes,
            current_modes: Table::new(curls.as_ref()),
            current_moments: Table::new(curls.transpose()),
            field_coefficients: Table::new(field_coefficients.as_ref()),
            primitive_mass: Gram::between(basis.get(.., split..), basis.as_ref()).into_entries(),
            currents,
            gradients,
            basis,
        })
    }

    /// The numbers that a chunk keeps for each cell in the layout of the lanes.
    pub fn kept_per_cell(&self) -> usize {
        triangle(self.currents.count) + self.currents.count + self.gradients.traces()
    }

    /// The length of a cell's packed matrix of traces, for either gluing.
    pub fn matrix_length(&self) -> usize {
        triangle(self.currents.traces().max(self.gradients.traces()))
    }

    /// The length of a cell's traces or pulls on two radial faces, for either gluing.
    pub fn radial_length(&self) -> usize {
        2 * self.gradients.block
    }

    /// How many edges a chunk should have.
    pub fn chunk_edges(&self) -> usize {
        let per_cell = self.kept_per_cell() + self.matrix_length() + 6 * self.radial_length() + 40;
        (CHUNK_BYTES / (8 * per_cell)).clamp(96, 8192)
    }
}
