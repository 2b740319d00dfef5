//! Step 2: the field h in each cell.

use curl_equil_base::vector::add;
use curl_equil_base::{
    CellBasis, Coefficients, Gram, Modes, Systems, covariant_metric, dense, mode_count, sorted_map,
};
use curl_equil_fem_assembly::Error;
use curl_equil_polynomial_basis::ReferenceCell;
use rayon::prelude::*;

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
        let gram = Gram::new(gradients).packed_gram();
        let mut potentials = Coefficients::zeros(mesh, sequence.potential_layout)?;
        let mu = |cell| context.lowest.problem.weight_in(cell);
        let scratch = || (Systems::default(), vec![[0.0; 3]; mode_count(sequence.degree)]);
        let runs = potentials.runs_mut(Systems::width());
        runs.for_each_init(scratch, |(systems, gap), (first, run)| {
            let cells = first..first + run.len() / (free + 1);
            let metrics = cells.map(|cell| covariant_metric(&sorted_map(mesh, cell), mu(cell)));
            systems.start_cells(&gram, metrics, 1);
            for (lane, own) in run.chunks_mut(free + 1).enumerate() {
                let cell = first + lane;
                let map = sorted_map(mesh, cell);
                gap.fill([0.0; 3]);
                gap.iter_mut().zip(field.cell(cell)).for_each(|(gap, &mode)| *gap = mode);
                gap[0] = add(gap[0], correction.cell(cell)[0]);
                sequence.rotations_in(map).subtract_from(gap, &rotations.cell(cell));
                CellBasis::covariant(map, gradients).add_moments(&mut own[..free], mu(cell), gap);
                systems.set_load(lane, 0, own);
            }
            systems.eliminate(free);
            systems.substitute(Some(0));
            for (lane, own) in run.chunks_mut(free + 1).enumerate() {
                match systems.lane(lane).is_definite() {
                    true => systems.lane(lane).copy_values(&mut own[..free]),
                    false => own.fill(f64::NAN),
                }
            }
        });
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
