//! The residual ⟨R, v⟩ = (j, v) − (H_h, curl v), equation (5.1) of the paper, at conforming v.
//!
//! With the flux H̃ and r = j − curl H̃, integration by parts gives
//!
//! ```text
//! ⟨R, v⟩ = (H̃ − H_h, curl v) + (r, v),
//! ```
//!
//! in which nothing large cancels. The cell means of r are left out: exact quadrature makes them
//! zero, and the allowance covers what is left. So at the lowest order only curl v matters.
//! With a mass term j stands for j − κ A_h, and r keeps its means where κ > 0.

use curl_equil_base::vector::{dot, scale, sub};
use curl_equil_base::{
    Coefficients, FieldAndCurl, Modes, Standing, WhitneyForms, dense, sorted_map, sum_over,
};
use curl_equil_fem_assembly::Error;

use crate::bounds::attempt::Attempt;
use crate::bounds::context::Context;
use crate::bounds::tighten::Watch;

/// A conforming v that vanishes on the Dirichlet walls.
pub(super) struct TestField {
    pub curl: Modes,
    /// ⟨R, v⟩.
    pub residual: f64,
}

impl TestField {
    /// v ← v + factor · other, which has at most the degree of v.
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        self.curl.add_scaled(factor, &other.curl);
        self.residual += factor * other.residual;
    }

    /// ‖μ^-½ curl v‖.
    pub fn norm(&self, context: &Context<'_>) -> f64 {
        self.curl.norm(context.mesh, |cell| context.mu(cell).inverse())
    }

    /// ⟨R, v⟩ / ‖μ^-½ curl v‖, which is at most the error.
    pub fn quotient(&self, context: &Context<'_>) -> f64 {
        let norm = self.norm(context);
        if norm > 0.0 { self.residual / norm } else { 0.0 }
    }

    /// Scales v to be nearest to the Riesz representer of R.
    pub fn rescaled(mut self, context: &Context<'_>) -> Self {
        let norm = self.norm(context);
        let factor = if norm > 0.0 { self.residual / norm / norm } else { 0.0 };
        self.curl.update(|_, modes| modes.iter_mut().for_each(|mode| *mode = scale(factor, *mode)));
        self.residual *= factor;
        self
    }
}

/// A test field for a problem with a mass term.
pub(super) struct Representer {
    pub curl: Modes,
    /// ⟨R, v⟩ / (‖μ^-½ curl v‖² + ‖κ^½ v‖²)^½, which is at most the error.
    pub quotient: f64,
}

pub(super) struct Residual<'a> {
    pub context: &'a Context<'a>,
    pub attempt: &'a Attempt,
    /// H_h.
    pub field: &'a Modes,
}

impl Residual<'_> {
    /// Writes the first modes of r, less its mean where κ = 0.
    fn misfit(&self, cell: usize, modes: &mut [[f64; 3]]) {
        let flux = &self.attempt.flux;
        modes.copy_from_slice(&flux.current.modes.cell(cell)[..modes.len()]);
        dense::add_scaled(modes.as_flattened_mut(), -1.0, flux.curl.cell(cell).as_flattened());
        if self.context.kappa(cell) == 0.0 {
            modes[0] = [0.0; 3];
        }
    }

    /// (H̃ − H_h, curl v) in a cell.
    fn against_gap(&self, cell: usize, curl: &[[f64; 3]]) -> f64 {
        let field = self.field.cell(cell).iter().chain(std::iter::repeat(&[0.0; 3]));
        let gap = self.attempt.flux.field.cell(cell).iter().zip(field).map(|(&a, &b)| sub(a, b));
        self.context.mesh.cell_volume(cell)
            * gap.zip(curl).map(|(gap, &c)| dot(gap, c)).sum::<f64>()
    }

    /// The v with these rotations of the flux's degree.
    pub fn at(&self, rotations: &Coefficients) -> Result<TestField, Error> {
        let mesh = self.context.mesh;
        let sequence = &self.attempt.flux.sequence;
        let curl = Modes::build(mesh, sequence.degree, |cell, modes| {
            sequence.curls_in(sorted_map(mesh, cell)).add_to(modes, &rotations.cell(cell));
        })?;
        let in_cell = |cell: usize| {
            let mut misfit = vec![[0.0; 3]; self.attempt.flux.current.modes.cell(cell).len()];
            self.misfit(cell, &mut misfit);
            let moments = sequence.rotations_in(sorted_map(mesh, cell)).moments(1.0, &misfit);
            self.against_gap(cell, curl.cell(cell)) + dense::dot(&moments, &rotations.cell(cell))
        };
        Ok(TestField { residual: sum_over(mesh.cell_count(), in_cell), curl })
    }

    /// The v of lowest order with this curl.
    pub fn at_lowest_order(&self, curl: Modes) -> TestField {
        let mesh = self.context.mesh;
        let in_cell = |cell: usize| {
            let mut misfit = [[0.0; 3]; 4];
            self.misfit(cell, &mut misfit);
            let forms = WhitneyForms::new(mesh, cell);
            self.against_gap(cell, curl.cell(cell))
                + forms.volume * dot(forms.moment(&misfit), curl.cell(cell)[0])
        };
        TestField { residual: sum_over(mesh.cell_count(), in_cell), curl }
    }

    /// Carries v on towards the Riesz representer in N_q, for as long as `go_on` says so.
    pub fn improve(
        &self,
        v: &mut TestField,
        go_on: &mut dyn FnMut(&Standing) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let sequence = &self.attempt.flux.sequence;
        let mut excess = self.opposing_flux_density()?;
        excess.add_scaled(1.0, &v.curl);
        let lowest = self.context.fluxes.lowest_order();
        let step = lowest.approximate_potential(sequence, &self.misfits()?, &excess, go_on)?;
        v.add_scaled(1.0, &self.at(&step)?);
        Ok(())
    }

    /// r, to the degree of the test functions.
    fn misfits(&self) -> Result<Modes, Error> {
        let degree = self.attempt.flux.sequence.degree + 1;
        Ok(Modes::build(self.context.mesh, degree, |cell, modes| self.misfit(cell, modes))?)
    }

    /// −μ (H̃ − H_h), to the degree of their curls.
    fn opposing_flux_density(&self) -> Result<Modes, Error> {
        let flux = &self.attempt.flux;
        let mut gap = flux.field.with_degree(self.context.mesh, flux.sequence.degree)?;
        gap.add_scaled(-1.0, self.field);
        gap.weigh(|cell| self.context.mu(cell).scaled(-1.0));
        Ok(gap)
    }

    /// With a mass term, iterates from zero towards the Riesz representer in the N_q of a degree.
    pub fn representer(&self, degree: usize) -> Result<Representer, Error> {
        let context = self.context;
        let mesh = context.mesh;
        let misfits = self.misfits()?;
        let value = Modes::zeros(mesh.cell_count(), 0)?;
        let excess = FieldAndCurl { value, curl: self.opposing_flux_density()? };
        // The upper bound is the scale on which a gain matters.
        let scale = 0.01 * self.attempt.distance.powi(2);
        let mut watch = Watch::new(context, |gained: f64| gained.max(scale));
        let lowest = context.fluxes.lowest_order();
        let v = lowest
            .descend_by_potentials(degree, Some(&misfits), &excess, &mut |at| watch.go_on(at))?;
        let cells = mesh.cell_count();
        let residual = sum_over(cells, |cell| self.against_gap(cell, v.curl.cell(cell)))
            + misfits.product(&v.value, mesh);
        let norm = sum_over(cells, |cell| context.square_of_potential(&v, cell)).sqrt();
        Ok(Representer { quotient: if norm > 0.0 { residual / norm } else { 0.0 }, curl: v.curl })
    }
}
