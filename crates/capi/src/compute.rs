//! Brings an estimator and the host's fields together for one computation.

use curl_equil::{Error, Estimator, VectorField};

use crate::arguments::{in_base, required};
use crate::estimator::CurlEquilEstimator;
use crate::field::CurlEquilField;
use crate::status::Outcome;
use crate::threads::run;

/// Runs `work` on the magnetic field and the current, on the estimator's threads.
pub(crate) fn compute<T: Send>(
    estimator: &CurlEquilEstimator,
    magnetic_field: Option<&CurlEquilField>,
    current: Option<&CurlEquilField>,
    work: fn(&Estimator<'_>, &dyn VectorField, &dyn VectorField) -> Result<T, Error>,
) -> Outcome<T> {
    let magnetic_field = required("magnetic_field", magnetic_field)?;
    let current = required("current", current)?;
    run(estimator.threads, |caller| {
        let h = magnetic_field.attach("magnetic_field", estimator, caller)?;
        let j = current.attach("current", estimator, caller)?;
        work(&estimator.build(), &h, &j).map_err(in_base(estimator.mesh.base))
    })
}
