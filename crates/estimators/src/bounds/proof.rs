//! All that is known of one field: the evidence in the box, and the flux for unbounded space.

use curl_equil_fem_assembly::{Error, VectorField};

use crate::bounds::assumptions::CheckedField;
use crate::bounds::context::{Context, Purpose};
use crate::bounds::evidence::Evidence;
use crate::bounds::laws;
use crate::bounds::open_space::Sealed;
use crate::bounds::search::{Outcome, Search};
use crate::{Bracket, Estimator};

/// The context of a problem, and that in which its open walls are Neumann if it has any.
#[derive(Clone, Copy)]
pub(super) struct Contexts<'a> {
    pub in_box: &'a Context<'a>,
    sealed: Option<&'a Context<'a>>,
}

impl Contexts<'_> {
    /// Sets them up for some `work` on a field.
    pub fn set_up<T>(
        estimator: &Estimator<'_>,
        field: &dyn VectorField,
        purpose: Purpose,
        work: impl FnOnce(Contexts<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        laws::at_tangent(estimator, field, |estimator| Self::of_tangent(estimator, purpose, work))
    }

    fn of_tangent<T>(
        estimator: &Estimator<'_>,
        purpose: Purpose,
        work: impl FnOnce(Contexts<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let in_box = &Context::new(estimator, purpose)?;
        if estimator.problem.given_open_walls().is_empty() {
            return work(Contexts { in_box, sealed: None });
        }
        estimator.problem.as_flux_sees_it(|problem| {
            let estimator = Estimator { problem, ..*estimator };
            work(Contexts { in_box, sealed: Some(&Context::new(&estimator, purpose)?) })
        })
    }

    /// A flux near a field that is equilibrated for the problem as it was posed, with no bracket.
    pub fn flux_alone(
        self,
        field: &CheckedField,
        current: &dyn VectorField,
    ) -> Result<Outcome, Error> {
        Search::new(self.sealed.unwrap_or(self.in_box), field, current)?.begin()
    }

    /// Calls `work` with those of the adjoint problems, which share the systems.
    pub fn of_adjoints<T>(self, work: impl FnOnce(Contexts<'_>) -> T) -> T {
        let in_box = self.in_box.estimator_of_adjoints();
        let sealed = self.sealed.map(Context::estimator_of_adjoints);
        let sealed =
            self.sealed.zip(sealed.as_ref()).map(|(own, adjoint)| own.sharing_with(adjoint));
        work(Contexts { in_box: &self.in_box.sharing_with(&in_box), sealed: sealed.as_ref() })
    }
}

pub(super) struct Proof<'a> {
    pub in_box: Evidence<'a>,
    sealed: Option<Sealed<'a>>,
}

impl<'a> Proof<'a> {
    /// `reduced` is j − κ A_h − curl G.
    pub fn gather(
        contexts: Contexts<'a>,
        field: &'a CheckedField,
        reduced: &'a dyn VectorField,
    ) -> Result<Self, Error> {
        let in_box = Evidence::gather(contexts.in_box, field, reduced)?;
        let sealed = contexts.sealed.map(|context| Sealed::new(context, &in_box, reduced));
        Ok(Self { sealed: sealed.transpose()?, in_box })
    }

    /// That whose flux is equilibrated for the problem as it was posed.
    pub fn outcome(&self) -> &Outcome {
        self.sealed.as_ref().map_or(&self.in_box.outcome, |sealed| &sealed.outcome)
    }

    pub fn bracket(&self, current: &dyn VectorField) -> Result<Bracket, Error> {
        match &self.sealed {
            Some(sealed) => sealed.bracket(&self.in_box, current),
            None => self.in_box.bracket(current),
        }
    }
}
