//! A conforming field and an equilibrated one, between which the exact field lies.
//!
//! The conforming one has the potential L + u, where u vanishes on the Dirichlet walls. We build it
//! from the host's field and the test function of the lower bound, so nothing is assumed of the host.
//! With s the flux less that field, the error is the orthogonal projection of s onto the curls. For a
//! field (u, s) and an adjoint field (Z, s*) that gives
//!
//! ```text
//! Q − Q(L) = (μ⁻¹ curl Z, curl u) + (s*, curl u) + (s, curl Z) + ½ (μ s, s*)  ±  ½ ‖μ^½ s‖ ‖μ^½ s*‖.
//! ```

use curl_equil_base::{Modes, mode_count, sum_over};
use curl_equil_fem_assembly::Error;
use rayon::prelude::*;

use super::Centre;
use super::entry::Entry;
use crate::bounds::context::Context;
use crate::bounds::open_space::truncation;
use crate::bounds::proof::Proof;
use crate::bounds::search::Outcome;
use crate::length;

/// The share of the product of two fields' sizes that may be rounding.
const ROUNDING: f64 = 1e-13;

/// (μ a, b).
pub(super) fn weighted_product(context: &Context<'_>, a: &Modes, b: &Modes) -> f64 {
    sum_over(context.mesh.cell_count(), |cell| {
        let both = a.cell(cell).iter().zip(b.cell(cell));
        let mu = context.mu(cell);
        let mean: f64 = both.map(|(&a, &b)| mu.product(a, b)).sum();
        context.mesh.cell_volume(cell) * mean
    })
}

/// ‖μ^½ (the modes of a field above a degree)‖.
fn norm_above(context: &Context<'_>, field: &Modes, degree: usize) -> f64 {
    let in_cell = |cell: usize| {
        let above = field.cell(cell).get(mode_count(degree)..).unwrap_or_default();
        context.mesh.cell_volume(cell) * context.mu(cell).mean_square(above)
    };
    sum_over(context.mesh.cell_count(), in_cell).sqrt()
}

/// What s has besides the flux and u: s = flux − μ⁻¹ curl u + offset.
pub(super) struct Offset<'a> {
    pub modes: &'a Modes,
    /// The energy norm of a further part, which is orthogonal to the polynomials of that degree.
    pub beyond: f64,
    /// That of a change of the data which the modes may stand for.
    pub doubt: f64,
}

pub(super) struct Enclosure {
    /// μ⁻¹ curl u.
    own: Modes,
    /// s, without the part of the offset beyond its degree.
    gap: Modes,
    beyond: f64,
    /// The degree to which that part is orthogonal.
    resolved_degree: usize,
    /// ‖μ^½ s‖ at most.
    distance: f64,
    truncation: f64,
    /// What each cell has of it, without the truncation and with its oscillation.
    in_cells: Vec<f64>,
    /// The energy norms of u, and of its part outside N_p.
    size: f64,
    improvement: f64,
    /// A norm above those of the field and of all its terms.
    whole: f64,
    /// Bounds of (j − curl H̃, v) / ⦀v⦀: what is proven, and the allowance for quadrature.
    oscillation: f64,
    allowance: f64,
    /// Whether the first vanishes for v in N_p.
    is_orthogonal: bool,
    doubt: f64,
}

impl Enclosure {
    /// `curl` is that of a u in N_p.
    pub fn new(proof: &Proof<'_>, curl: &Modes, offset: &Offset<'_>) -> Result<Self, Error> {
        let context = proof.in_box.context;
        let mesh = context.mesh;
        let better = proof.in_box.test_field();
        let mut own = curl.with_degree(mesh, better.map_or(curl.degree(), |v| v.curl.degree()))?;
        better.iter().for_each(|v| own.add_scaled(1.0, &v.curl));
        own.weigh(|cell| context.mu(cell).inverse());
        let gap_of = |outcome: &Outcome| -> Result<Modes, Error> {
            let flux = &outcome.attempt.flux.field;
            let degree = flux.degree().max(own.degree()).max(offset.modes.degree());
            let mut gap = flux.with_degree(mesh, degree)?;
            gap.add_scaled(-1.0, &own);
            gap.add_scaled(1.0, offset.modes);
            Ok(gap)
        };

        let in_box = &proof.in_box.outcome;
        let mut gap = gap_of(in_box)?;
        let distance_in_box = context.energy_norm(&gap);
        let in_cell = |(cell, share): (usize, &f64)| {
            gap.weighted_square(mesh, cell, context.mu(cell)).sqrt().hypot(*share)
        };
        let in_cells =
            in_box.attempt.oscillation.shares.par_iter().enumerate().map(in_cell).collect();
        let outcome = proof.outcome();
        if !std::ptr::eq(outcome, in_box) {
            gap = gap_of(outcome)?;
        }
        let distance = context.energy_norm(&gap);
        let size = context.energy_norm(&own);
        let of_layer = context.walls.potential.as_ref().map_or(0.0, |layer| {
            let square = |&cell: &usize| {
                mesh.cell_volume(cell)
                    * context.mu(cell).inverse().mean_square(layer.curl.cell(cell))
            };
            layer.curl.cells.iter().map(square).sum::<f64>().sqrt()
        });
        Ok(Self {
            beyond: offset.beyond,
            resolved_degree: offset.modes.degree(),
            distance: distance + offset.beyond,
            truncation: truncation(distance, distance_in_box),
            in_cells,
            size,
            improvement: better.map_or(0.0, |v| v.norm(context)),
            whole: size + distance + offset.beyond + context.energy_norm(offset.modes) + of_layer,
            oscillation: outcome.attempt.oscillation.dual_norm,
            allowance: outcome.allowance(),
            is_orthogonal: outcome.attempt.plan.flux_degree > context.estimator.degree + 1,
            doubt: offset.doubt,
            own,
            gap,
        })
    }

    /// How far the flux may be from an equilibrated one.
    fn slack(&self) -> f64 {
        self.oscillation + self.allowance
    }

    /// A bound of what the formula leaves out of this field's terms, against the `other` field: the
    /// part of s beyond its degree, the flux's distance from equilibrium, and doubt about the data.
    fn left_out(&self, context: &Context<'_>, other: &Self) -> f64 {
        let above = |field| match self.beyond > 0.0 {
            true => norm_above(context, field, self.resolved_degree),
            false => 0.0,
        };
        let exposed = if self.is_orthogonal { other.improvement } else { other.size };
        self.beyond * (above(&other.own) + 0.5 * (above(&other.gap) + other.beyond))
            + self.oscillation * exposed
            + self.slack() * (other.distance + other.slack())
            + (self.allowance + self.doubt) * other.whole
    }

    /// Q − Q(L) for this field and an adjoint one.
    pub fn paired(&self, context: &Context<'_>, adjoint: &Self) -> Entry {
        let product = |a, b| weighted_product(context, a, b);
        let centre = product(&adjoint.own, &self.own)
            + product(&adjoint.gap, &self.own)
            + product(&self.gap, &adjoint.own)
            + 0.5 * product(&self.gap, &adjoint.gap);
        let radius = 0.5 * self.distance * adjoint.distance
            + self.left_out(context, adjoint)
            + adjoint.left_out(context, self)
            + ROUNDING * self.whole * adjoint.whole;
        // ½ a b = ¼ (b/a) a² + ¼ (a/b) b², and these weights are also its derivatives by a² and b².
        let ratio = length(&adjoint.in_cells) / length(&self.in_cells);
        let [first, second] =
            if ratio.is_normal() { [0.25 * ratio, 0.25 / ratio] } else { [0.0; 2] };
        let both = self.in_cells.iter().zip(&adjoint.in_cells);
        // Refinement ends at the product of the truncations.
        let truncation = 0.5 * self.truncation * adjoint.truncation;
        let shares = both.map(|(a, b)| first * a * a + second * b * b).collect();
        Entry { centre, radius, truncation, shares, ..Entry::default() }
    }

    /// The exact field lies on the sphere that has s as a diameter. `offset` is that of
    /// [`new`](Self::new) without G, so that the conforming field is μ⁻¹ curl u less it.
    pub fn centre(&self, offset: &Modes) -> Centre {
        let mut field = self.gap.clone();
        field.weigh(|_| 0.5);
        field.add_scaled(1.0, &self.own);
        field.add_scaled(-1.0, offset);
        let radius = 0.5 * self.distance + self.beyond + self.slack() + self.doubt;
        let square = Entry {
            truncation: 0.25 * self.truncation.powi(2),
            shares: self.in_cells.iter().map(|share| 0.25 * share * share).collect(),
            ..Entry::exactly(radius * radius)
        };
        Centre { field, square }
    }
}

/// The parts of the offset of the problem's own field, up to one degree.
pub(super) struct DataOffset {
    /// μ⁻¹ (B_r − B₀ − curl L).
    pub of_conforming: Modes,
    /// That plus G.
    pub whole: Modes,
    /// The energy norms of what L and G have beyond the degree, added up.
    pub beyond: f64,
}

impl DataOffset {
    pub fn new(context: &Context<'_>, flux_degree: usize) -> Result<Self, Error> {
        let mesh = context.mesh;
        let walls = &context.walls;
        let degree = if walls.has_data() { flux_degree + 1 } else { 0 };
        let mut of_conforming = Modes::build(mesh, degree, |cell, modes| {
            modes[0] = context.problem.net_remanence_in(cell);
        })?;
        walls.potential.iter().for_each(|layer| layer.curl.add_to(&mut of_conforming, -1.0));
        of_conforming.weigh(|cell| context.mu(cell).inverse());
        let mut whole = of_conforming.clone();
        walls.field.iter().for_each(|layer| layer.value.add_to(&mut whole, 1.0));

        let of_potential = walls.potential.iter().flat_map(|layer| {
            let term =
                |&c: &usize| (c, context.mu(c).inverse().mean_square(layer.curl.beyond(c, degree)));
            layer.curl.cells.iter().map(term)
        });
        let of_field = walls.field.iter().flat_map(|layer| {
            let term = |&c: &usize| (c, context.mu(c).mean_square(layer.value.beyond(c, degree)));
            layer.value.cells.iter().map(term)
        });
        let integral = |(cell, mean): (usize, f64)| mesh.cell_volume(cell) * mean;
        let beyond = of_potential.map(integral).sum::<f64>().sqrt()
            + of_field.map(integral).sum::<f64>().sqrt();
        Ok(Self { of_conforming, whole, beyond })
    }
}
