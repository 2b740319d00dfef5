//! The reference data of the radial-face algorithm.

use curl_equil_base::lanes::{Table, triangle};
use curl_equil_base::{ExactSequence, Gram, Projector, dense, mode_count};
use curl_equil_fem_assembly::Error;
use faer::Mat;

use crate::fast::corrections::Corrections;
use crate::split::{Function, SplitLayout, Term};

/// The bytes of cell data that a chunk aims at. More gains little: the shell of cells that two
/// chunks both compute shrinks slowly, and the data leaves the cache.
const CHUNK_BYTES: usize = 4 << 20;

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

/// The coefficients of a field's curl, then of its tangential traces.
fn curl_and_traces(layout: &SplitLayout) -> Vec<Vec<Term>> {
    let curl = (0..layout.primitive_count()).map(Function::Primitive);
    let single = curl.chain(layout.boundary_gradients().map(Function::Gradient));
    let circulations = (0..6).map(|edge| layout.circulation(edge));
    single.map(|function| vec![Term::of(function)]).chain(circulations).collect()
}

impl Tables {
    pub fn new(projector: Projector) -> Result<Self, Error> {
        let p = projector.degree();
        let sequence = ExactSequence::new(p)?;
        let layout = SplitLayout::new(p);
        let modes = mode_count(p);
        let curls = sequence.independent_curls();
        let basis = sequence.split_basis();
        let (gradients, primitives) = basis.split_at_col(layout.gradient_count());

        let inverse = dense::left_inverse(basis.as_ref());
        let functionals = curl_and_traces(&layout);
        let field_coefficients = Mat::<f64>::from_fn(functionals.len(), 3 * modes, |row, k| {
            let value = |term: &Term| term.factor * inverse[(layout.column(term.function), k)];
            functionals[row].iter().map(value).sum()
        });
        Ok(Self {
            projector,
            modes,
            current_modes: Table::new(curls.as_ref()),
            current_moments: Table::new(curls.transpose()),
            field_coefficients: Table::new(field_coefficients.as_ref()),
            primitive_mass: Gram::between(primitives, basis.as_ref()).into_entries(),
            currents: Corrections::currents(&layout, curls.as_ref()),
            gradients: Corrections::gradients(&layout, gradients.get(..3 * modes, ..)),
            basis,
        })
    }

    /// The numbers that a chunk keeps for each cell in the layout of the lanes.
    fn kept_per_cell(&self) -> usize {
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
