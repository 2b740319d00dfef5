//! Indicators, totals and the bound against the serial ones.

use curl_equil::{
    ByCell, Estimator, FieldError, Method, Points, PolynomialField, Reason, Solver, VectorField,
};
use curl_equil_mpi::{Cluster, DistributedEstimator};
use curl_equil_testkit::{Part, Random};

use crate::{distribute, scrambled};

/// A field of the whole mesh, evaluated at reference points of a rank's own cells and no others.
pub struct OnOwnCells<'a>(pub &'a PolynomialField, pub &'a [usize]);

impl VectorField for OnOwnCells<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        for (&cell, values) in points.cells().iter().zip(values.chunks_mut(points.per_cell())) {
            for (value, &point) in values.iter_mut().zip(points.reference()) {
                *value = self.0.value(self.1[cell], point).ok_or("no value")?;
            }
        }
        Ok(())
    }
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected, "{found} for {expected}");
}

/// The current is no polynomial, so ghosts must carry their owner's quadrature.
pub fn indicators_are_the_serial_ones(cluster: &Cluster, seed: u64) {
    let (mut random, p) = (Random::new(seed), seed as usize % 4);
    let mesh = scrambled(&mut random);
    let mu: Vec<_> = (0..mesh.cell_count()).map(|_| random.between(1.0, 100.0)).collect();
    // Rank 0 has no cells for every third seed.
    let idle = usize::from(seed.is_multiple_of(3) && cluster.size() > 1);
    let owners = random.ragged_owners(&mesh, cluster.size() - idle);
    let owners: Vec<_> = owners.into_iter().map(|rank| rank + idle).collect();
    let part = random.part(&mesh, &owners, cluster.rank(), |cell| seed >= 4 && cell % 3 == 0);
    let (distributed, own) = (distribute(cluster, &part).unwrap(), &part.origins[..part.own.len()]);

    let current = |cell: usize, [x, y, z]: [f64; 3]| [y.sin(), (x * z).exp(), (cell as f64).cos()];
    let field = Solver::new(&mesh, p).solve(&|_: [f64; 3]| [0.0, 0.0, 1.0]).unwrap();
    let own_field = OnOwnCells(field.magnetic_field(), own);
    let own_current = ByCell::new(|cell, x| current(own[cell], x));
    let own_mu: Vec<_> = own.iter().map(|&cell| mu[cell]).collect();
    for method in [Method::Patch, Method::Sweep, Method::Mixed] {
        if method == Method::Mixed && p > 1 {
            continue;
        }
        let mut serial = Estimator::new(&mesh, p).permeability(&mu).method(method);
        let mut estimator =
            DistributedEstimator::new(&distributed, p).permeability(&own_mu).method(method);
        if seed >= 4 {
            (serial, estimator) = (serial.quadrature_degree(0), estimator.quadrature_degree(0));
        }
        let serial = serial.estimate(&field, &ByCell::new(current)).unwrap();
        let estimate = estimator.estimate(&own_field, &own_current).unwrap();
        assert_eq!(estimate.cell_indicators().len(), own.len());
        for (&found, &cell) in estimate.cell_indicators().iter().zip(own) {
            assert_close(found, serial.cell_indicators()[cell], 1e-11);
        }
        assert_close(estimate.total(), serial.total(), 1e-12);
        let expected = serial.oscillation_free(&mesh).unwrap();
        assert_close(estimate.oscillation_free().unwrap(), expected, 1e-12);
    }
}

/// The current is beyond the degree, so that the source terms count.
pub fn the_bound_is_the_serial_one_without_its_guarantee(cluster: &Cluster) {
    for (p, method) in [(0, Method::Patch), (1, Method::Sweep), (2, Method::Patch)] {
        let mut random = Random::new(20 + p as u64);
        let mesh = scrambled(&mut random);
        let mu: Vec<_> = (0..mesh.cell_count()).map(|_| random.between(1.0, 10.0)).collect();
        let owners = random.ragged_owners(&mesh, cluster.size());
        let part = random.part(&mesh, &owners, cluster.rank(), |_| false);
        let own = &part.origins[..part.own.len()];
        let own_mu: Vec<_> = own.iter().map(|&cell| mu[cell]).collect();
        let distributed = distribute(cluster, &part).unwrap();

        let current = |[x, y, _]: [f64; 3]| [0.0, 0.0, (x + 2.0 * y).powi(p as i32 + 1)];
        let field = Solver::new(&mesh, p).permeability(&mu).solve(&current).unwrap();
        let mut serial = Estimator::new(&mesh, p).permeability(&mu).method(method);
        let mut estimator =
            DistributedEstimator::new(&distributed, p).permeability(&own_mu).method(method);
        let mut reasons = vec![Reason::Distributed, Reason::LiftConstant];
        if p == 1 {
            serial = serial.lift_constant(3.0).friedrichs_constant(0.01);
            estimator = estimator.lift_constant(3.0).friedrichs_constant(0.01);
            reasons.pop();
        }
        let expected = serial.bounds(&field, &current).unwrap().patch_bound();
        let found = estimator.patch_bound(&OnOwnCells(field.magnetic_field(), own), &current);
        let found = found.unwrap();
        assert_close(found.value_without_guarantee(), expected.value_without_guarantee(), 1e-10);
        assert_eq!(found.reasons(), reasons);
        assert!(found.guaranteed().unwrap_err().to_string().contains("not checked"));
    }
}

pub fn no_cells_give_zero(cluster: &Cluster) {
    let (mesh, unused) = (distribute(cluster, &Part::default()).unwrap(), |_| [f64::NAN; 3]);
    let estimator = DistributedEstimator::new(&mesh, 1);
    let estimate = estimator.estimate(&unused, &unused).unwrap();
    assert_eq!([estimate.total(), estimate.oscillation_free().unwrap()], [0.0; 2]);
    assert_eq!(estimator.patch_bound(&unused, &unused).unwrap().value_without_guarantee(), 0.0);
    assert_eq!(cluster.dorfler(estimate.cell_indicators(), &[], 0.5).unwrap(), [0_usize; 0]);
}
