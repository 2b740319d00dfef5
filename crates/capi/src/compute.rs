//! Brings an estimator and the host's fields together for one computation.

use curl_equil::{Error, Estimator, Output, VectorField, WithPotential};

use crate::arguments::{in_base, required};
use crate::estimator::CurlEquilEstimator;
use crate::field::{CurlEquilField, Source};
use crate::problem::Walls;
use crate::status::{CURL_EQUIL_ERROR_ARGUMENT, Failure, Outcome};
use crate::threads::run;

/// The host's fields for a linear output.
#[derive(Clone, Copy)]
pub(crate) struct LinearOutput<'a> {
    pub current: &'a Source,
    pub weight: &'a Source,
}

/// A computation on the magnetic field, the current and the outputs.
type Work<T> =
    fn(&Estimator<'_>, &dyn VectorField, &dyn VectorField, &[Output<'_>]) -> Result<T, Error>;

/// Runs `work` on the host's fields, on the estimator's threads.
pub(crate) fn compute<'a, T: Send>(
    estimator: &'a CurlEquilEstimator,
    magnetic_field: Option<&'a CurlEquilField>,
    current: Option<&CurlEquilField>,
    output: Option<LinearOutput<'_>>,
    work: Work<T>,
) -> Outcome<T> {
    let magnetic_field = required("magnetic_field", magnetic_field)?;
    let current = required("current", current)?;
    if magnetic_field.potential.is_none() && estimator.materials.on(&estimator.mesh.mesh).has_mass()
    {
        let message = "there is a mass term, so `magnetic_field` must carry its potential; make it \
                       with curl_equil_field_with_potential";
        return Err(Failure(CURL_EQUIL_ERROR_ARGUMENT, message.into()));
    }
    run(estimator.threads, |caller| {
        let attach = |name, source: &'a Option<Source>| {
            source.as_ref().map(|source| source.attach(name, estimator, caller)).transpose()
        };
        let h = magnetic_field.source.attach("magnetic_field", estimator, caller)?;
        let a = attach("potential", &magnetic_field.potential)?;
        let j = current.source.attach("current", estimator, caller)?;
        let walls = Walls {
            potential: attach("wall potential", &estimator.walls.potential)?,
            field: attach("wall field", &estimator.walls.field)?,
        };
        let mut linear = None;
        if let Some(LinearOutput { current, weight }) = output {
            let current = current.attach("output_current", estimator, caller)?;
            let weight = weight.attach("output_weight", estimator, caller)?;
            linear = Some((current, weight));
        }
        let output = linear.as_ref().map(|(current, weight)| Output::linear(current, weight));
        let pair = a.as_ref().map(|a| WithPotential::new(&h, a));
        let field = pair.as_ref().map_or(&h as &dyn VectorField, |pair| pair);
        let built = estimator.build(walls.map(|data| data as &dyn VectorField));
        work(&built, field, &j, output.as_slice()).map_err(in_base(estimator.mesh.base))
    })
}
