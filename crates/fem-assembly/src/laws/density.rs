//! The derivatives of the energy ∫ w(B) and of the coenergy ∫ w*(H), for polynomial fields.

use curl_equil_base::vector::dot;
use curl_equil_base::{ModalRule, Modes, Weight, dense, sum_over};
use rayon::prelude::*;

use crate::laws::medium::Medium;
use crate::{Error, Problem};

/// Which convex function f of a field X.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    /// w(B).
    Energy,
    /// w*(H).
    Coenergy,
}

impl Form {
    /// ∇f.
    #[inline]
    fn gradient(self, medium: &Medium<'_>, x: [f64; 3]) -> [f64; 3] {
        match self {
            Self::Energy => medium.magnetic_field(x),
            Self::Coenergy => medium.flux_density(x),
        }
    }

    /// ∇²f.
    #[inline]
    pub fn curvature(self, medium: &Medium<'_>, x: [f64; 3]) -> Weight {
        match (self, medium) {
            (Self::Energy, _) => medium.reluctivity(x),
            (Self::Coenergy, Medium::Linear { permeability, .. }) => *permeability,
            (Self::Coenergy, _) => medium.reluctivity(medium.flux_density(x)).inverse(),
        }
    }
}

/// ∫ f(X), by one rule in the cells with a law and exactly in the others.
pub(crate) struct Density<'a> {
    pub problem: Problem<'a>,
    pub form: Form,
    pub rule: ModalRule,
}

impl<'a> Density<'a> {
    /// The energy of flux densities of this degree.
    pub fn energy(problem: Problem<'a>, degree: usize) -> Self {
        Self { problem, form: Form::Energy, rule: ModalRule::for_fields_of(degree) }
    }

    /// The projection of ∇f(X) in a cell, added to modes that are zero.
    fn gradient_in(&self, cell: usize, field: &[[f64; 3]], modes: &mut [[f64; 3]]) {
        let medium = self.problem.medium_in(cell);
        let Some(higher) = medium.of_higher_modes() else {
            for point in self.rule.points() {
                point.project(self.form.gradient(&medium, point.value(field)), modes);
            }
            return;
        };
        for (index, (mode, &x)) in modes.iter_mut().zip(field).enumerate() {
            *mode = self.form.gradient(if index == 0 { &medium } else { &higher }, x);
        }
    }

    /// The projection of ∇f(X) onto the degree of X, or a lower one.
    pub fn gradient(&self, field: &Modes, degree: usize) -> Result<Modes, Error> {
        let mesh = self.problem.mesh();
        let gradient =
            Modes::build(mesh, degree, |cell, own| self.gradient_in(cell, field.cell(cell), own))?;
        gradient.first_not_finite().map_or(Ok(gradient), |cell| Err(Error::breakdown(cell)))
    }

    /// The mean of ∇²f(X) in each cell.
    pub fn mean_curvatures(&self, field: &Modes) -> Vec<Weight> {
        let in_cell = |cell| {
            let medium = self.problem.medium_in(cell);
            if let Medium::Linear { .. } = medium {
                return self.form.curvature(&medium, [0.0; 3]);
            }
            let mut mean = [[0.0; 3]; 3];
            for point in self.rule.points() {
                let own = self.form.curvature(&medium, point.value(field.cell(cell))).rows();
                dense::add_scaled(mean.as_flattened_mut(), point.weight, own.as_flattened());
            }
            Weight::Tensor(mean)
        };
        (0..self.problem.mesh().cell_count()).into_par_iter().map(in_cell).collect()
    }

    /// ∫ ∇f(X + length · step) · step, for a step of at most the degree of X.
    pub fn slope(&self, field: &Modes, step: &Modes, length: f64) -> f64 {
        let mesh = self.problem.mesh();
        let in_cell = |cell| {
            let medium = self.problem.medium_in(cell);
            let term = |medium: &Medium<'_>, mut x: [f64; 3], step: [f64; 3]| {
                dense::add_scaled(&mut x, length, &step);
                dot(self.form.gradient(medium, x), step)
            };
            let [field, step] = [field, step].map(|modes| modes.cell(cell));
            let mean: f64 = match medium.of_higher_modes() {
                Some(higher) => {
                    let above = field[1..].iter().zip(&step[1..]);
                    term(&medium, field[0], step[0])
                        + above.map(|(&x, &step)| term(&higher, x, step)).sum::<f64>()
                }
                None => (self.rule.points())
                    .map(|at| at.weight * term(&medium, at.value(field), at.value(step)))
                    .sum(),
            };
            mesh.cell_volume(cell) * mean
        };
        sum_over(mesh.cell_count(), in_cell)
    }
}
