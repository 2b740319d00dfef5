//! Step 2: the field h in each cell.

use curl_equil_base::vector::add;
use curl_equil_base::{
    CellBasis, Coefficients, Gram, Modes, covariant_metric, dense, mode_count, sorted_map,
};
use curl_equil_fem_assembly::Error;
use curl_equil_polynomial_basis::ReferenceCell;

use crate::flux::context::Context;

/// A field of N_q in each cell: rotations plus the gradient of a potential.
pub(super) struct BrokenField {
    pub rotations: Coefficients,
    pub potentials: Coefficients,
}

impl BrokenField {
    /// The field with these rotations that is nearest to `field` + `correction`. Its potentials are
    /// zero at vertex 3. A cell whose matrix cannot be factored gets NaN.
    pub fn nearest(
        context: &Context<'_>,
        rotations: Coefficients,
        field: &Modes,
        correction: &Modes,
    ) -> Result<Self, Error> {
        let Context { mesh, sequence, .. } = *context;
        context.report(0.0)?;
        let free = sequence.potential_layout.count() - 1;
        let gradients = sequence.gradients.get(.., ..free);
        let gram = Gram::new(gradients);
        let potentials = Coefficients::build(mesh, sequence.potential_layout, |cell, mut own| {
            let map = sorted_map(mesh, cell);
            let mut gap = field.cell(cell).to_vec();
            gap.resize(mode_count(sequence.degree), [0.0; 3]);
            gap[0] = add(gap[0], correction.cell(cell)[0]);
            sequence.rotations_in(map).subtract_from(&mut gap, &rotations.cell(cell));
            CellBasis::covariant(map, gradients).add_moments(&mut own[..free], 1.0, &gap);
            let stiffness = gram.matrix(covariant_metric(&map, 1.0));
            if dense::solve_definite(stiffness, &mut own[..free]).is_none() {
                own.fill(f64::NAN);
            }
        })?;
        Ok(Self { rotations, potentials })
    }

    /// The circulation from one local vertex to another.
    pub fn circulation(&self, cell: usize, from: usize, to: usize) -> f64 {
        let along = self.rotations.cell(cell).circulations()[ReferenceCell::edge_between(from, to)];
        let values = self.potentials.cell(cell).vertices();
        (if from < to { along } else { -along }) + values[to] - values[from]
    }

    /// Its modes up to `degree`.
    pub fn field(&self, context: &Context<'_>, degree: usize) -> Result<Modes, Error> {
        let Context { mesh, sequence, .. } = *context;
        Ok(Modes::build(mesh, degree, |cell, modes| {
            let map = sorted_map(mesh, cell);
            sequence.rotations_in(map).add_to(modes, &self.rotations.cell(cell));
            sequence.gradients_in(map).add_to(modes, &self.potentials.cell(cell));
        })?)
    }

    /// Adds to the circulations along the edges of each cell.
    pub fn add_circulations(&mut self, change: impl Fn(usize) -> [f64; 6] + Sync) {
        self.rotations.update(|cell, mut own| {
            dense::add_scaled(own.circulations_mut(), 1.0, &change(cell));
        });
    }
}
