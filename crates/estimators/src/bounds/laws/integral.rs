//! Integrals of a law over polynomial fields, with an allowance for its kinks.
//!
//! Each cell with a law takes two rules of one degree. One has only interior points. The other has
//! points on vertices, edges and faces too, so it sees a knee that cuts off only a corner. They may
//! agree by chance, so they are compared on the moments of degree 1 too. Where they differ too much,
//! the degree is doubled. Linear cells are integrated exactly.

use curl_equil_base::{ModalRule, Modes, dense};
use curl_equil_fem_assembly::{Error, Stage};
use curl_equil_polynomial_basis::Quadrature;
use rayon::prelude::*;

use super::Medium;
use crate::bounds::context::Context;
use crate::length;

/// The allowance is so many times the length of the difference of the two rules' moments.
const DISTRUST: f64 = 2.0;
/// Doubling the degree is believed to lower it by at most this factor.
const BEST_GAIN: f64 = 30.0;
/// The degree is not doubled beyond this.
const HIGHEST_RULE: usize = 44;
/// An allowance above so many times its aim is not trusted.
const UNRESOLVED: f64 = 15.0;
/// How many points are sampled between two reports.
const POINTS_PER_WAVE: usize = 1 << 21;

/// A function of the values of N fields. In a linear medium it must be a quadratic form in those and
/// the remanence.
pub(super) struct Integrand<'a, F, const N: usize> {
    context: &'a Context<'a>,
    fields: [&'a Modes; N],
    function: F,
}

/// An integral over each cell.
pub(super) struct Integral {
    values: Vec<f64>,
    allowances: Vec<f64>,
    pub is_resolved: bool,
}

impl Integral {
    pub fn value(&self) -> f64 {
        self.values.iter().sum()
    }

    pub fn allowance(&self) -> f64 {
        self.allowances.iter().sum()
    }

    pub fn at_most(&self) -> f64 {
        self.value() + self.allowance()
    }

    pub fn at_most_in_cells(&self) -> impl Iterator<Item = f64> {
        self.values.iter().zip(&self.allowances).map(|(value, allowance)| value + allowance)
    }
}

impl<'a, F: Fn(&Medium<'_>, [[f64; 3]; N]) -> f64 + Sync, const N: usize> Integrand<'a, F, N> {
    pub fn new(context: &'a Context<'a>, fields: [&'a Modes; N], function: F) -> Self {
        Self { context, fields, function }
    }

    fn degree(&self) -> usize {
        self.fields.iter().map(|field| field.degree()).max().unwrap_or(0)
    }

    /// Its integrals over a cell with a law, against the modes up to degree 1.
    fn moments(&self, cell: usize, rule: &ModalRule) -> [f64; 4] {
        let medium = self.context.problem.medium_in(cell);
        let fields = self.fields.map(|field| field.cell(cell));
        let mut moments = [0.0; 4];
        for at in rule.points() {
            let value = (self.function)(&medium, fields.map(|modes| at.value(modes)));
            dense::add_scaled(&mut moments, at.weight * value, at.linear_modes());
        }
        moments.map(|mean| self.context.mesh.cell_volume(cell) * mean)
    }

    fn over_cell(&self, cell: usize, rule: &ModalRule) -> f64 {
        let medium = self.context.problem.medium_in(cell);
        let Some(higher) = medium.of_higher_modes() else { return self.moments(cell, rule)[0] };
        let fields = self.fields.map(|field| field.cell(cell));
        let count = fields.iter().map(|modes| modes.len()).max().unwrap_or(0);
        let mode = |m: usize| fields.map(|modes| modes.get(m).copied().unwrap_or_default());
        let term = |m| (self.function)(if m == 0 { &medium } else { &higher }, mode(m));
        self.context.mesh.cell_volume(cell) * (0..count).map(term).sum::<f64>()
    }

    fn over_each_cell(&self, rule: &ModalRule) -> Vec<f64> {
        let cells = (0..self.context.mesh.cell_count()).into_par_iter();
        cells.map(|cell| self.over_cell(cell, rule)).collect()
    }

    /// By one rule, to steer by.
    pub fn roughly(&self, rule: &ModalRule) -> f64 {
        self.over_each_cell(rule).iter().sum()
    }

    /// With an allowance of about `aim(a rough value)`.
    pub fn integrate(&self, aim: impl FnOnce(f64) -> f64) -> Result<Integral, Error> {
        let Context { problem, mesh, .. } = *self.context;
        let values = self.over_each_cell(&ModalRule::for_fields_of(self.degree()));
        let mut integral =
            Integral { allowances: vec![0.0; values.len()], values, is_resolved: true };
        let aim = aim(integral.value());
        let has_law = |&cell: &usize| self.degree() > 0 && problem.material_law_in(cell).is_some();
        let mut cells: Vec<_> = (0..mesh.cell_count()).filter(has_law).collect();
        let mut degree = 2 * self.degree() + 2;
        loop {
            self.compare_rules(degree, &cells, &mut integral)?;
            if integral.allowance() <= aim || degree >= HIGHEST_RULE {
                break;
            }
            cells = worst_cells(&integral.allowances, 0.5 * aim);
            degree = (2 * degree).min(HIGHEST_RULE);
        }
        integral.is_resolved = integral.allowance() <= UNRESOLVED * aim;
        Ok(integral)
    }

    fn compare_rules(
        &self,
        degree: usize,
        cells: &[usize],
        integral: &mut Integral,
    ) -> Result<(), Error> {
        let closed = Quadrature::closed(degree)?;
        let wave = (POINTS_PER_WAVE / closed.points().len()).max(1);
        let rules =
            [Quadrature::new(degree)?, closed].map(|own| ModalRule::new(self.degree(), &own));
        for (index, some) in cells.chunks(wave).enumerate() {
            self.context.report(Stage::Tightening, (index * wave) as f64 / cells.len() as f64)?;
            let by_both = |&cell: &usize| rules.each_ref().map(|rule| self.moments(cell, rule));
            let found: Vec<_> = some.par_iter().map(by_both).collect();
            for (&cell, [open, closed]) in some.iter().zip(found) {
                let difference = length(&[0, 1, 2, 3].map(|m| open[m] - closed[m]));
                if !difference.is_finite() {
                    return Err(Error::breakdown(cell));
                }
                let believed = integral.allowances[cell] / BEST_GAIN;
                integral.values[cell] = 0.5 * (open[0] + closed[0]);
                integral.allowances[cell] = believed.max(DISTRUST * difference);
            }
        }
        Ok(())
    }
}

/// The fewest cells without which the allowances add up to at most `rest`.
fn worst_cells(allowances: &[f64], rest: f64) -> Vec<usize> {
    let mut cells: Vec<_> = (0..allowances.len()).collect();
    cells.sort_by(|&a, &b| allowances[a].total_cmp(&allowances[b]));
    let mut sum = 0.0;
    cells.retain(|&cell| {
        sum += allowances[cell];
        sum > rest
    });
    cells
}
