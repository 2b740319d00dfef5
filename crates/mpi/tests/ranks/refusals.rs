//! Bad input fails on every rank, and leaves the cluster fit for the next call.

use std::error::Error as _;

use curl_equil::{
    ByCell, Error, FieldError, Mesh, Method, Points, Problem, VectorField, WithPotential,
};
use curl_equil_mpi::{Cluster, DistributedEstimator};
use curl_equil_testkit::{Part, Random};

use crate::{assert_refused, distribute, scrambled};

struct Failing(bool);

impl VectorField for Failing {
    fn sample(&self, _: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        values.fill([0.0; 3]);
        if self.0 { Err("μ is out of its table".into()) } else { Ok(()) }
    }
}

fn zero(_: [f64; 3]) -> [f64; 3] {
    [0.0; 3]
}

fn ragged(cluster: &Cluster) -> (Random, Mesh, Vec<usize>, Part) {
    let mut random = Random::new(7);
    let mesh = scrambled(&mut random);
    let owners = random.ragged_owners(&mesh, cluster.size());
    let part = random.part(&mesh, &owners, cluster.rank(), |_| false);
    (random, mesh, owners, part)
}

pub fn of_one_rank_reach_all(cluster: &Cluster) {
    let (mut random, whole, _, part) = ragged(cluster);
    let (last, guilty) = (Some(cluster.size() - 1), cluster.rank() == cluster.size() - 1);
    let mut open = part.clone();
    if guilty {
        open.dirichlet.clear();
    }
    assert_refused(distribute(cluster, &open), last, "too thin");

    // A field fails while ghosts are packed or, where one rank owns all, in the patch problems.
    let owners = vec![cluster.size() - 1; whole.cell_count()];
    for part in [part, random.part(&whole, &owners, cluster.rank(), |_| false)] {
        let mesh = distribute(cluster, &part).unwrap();
        let estimator = DistributedEstimator::new(&mesh, 1);
        let error = estimator.estimate(&zero, &Failing(guilty)).unwrap_err();
        let original = error.source().and_then(|source| source.downcast_ref::<Error>());
        assert_eq!(matches!(original, Some(Error::Field { .. })), guilty);
        assert_refused(Err::<(), _>(error), last, "μ is out of its table");
        assert_refused(estimator.patch_bound(&Failing(guilty), &zero), last, "magnetic field");

        let in_cell_3 = |value: fn() -> f64| {
            ByCell::new(move |cell, _| [if guilty && cell == 3 { value() } else { 0.0 }; 3])
        };
        // This unwinds like a panic, without the hook that prints.
        let panicking = in_cell_3(|| std::panic::resume_unwind(Box::new("no basis")));
        assert_refused(estimator.estimate(&panicking, &zero), last, "panicked: no basis");
        assert_refused(estimator.estimate(&in_cell_3(|| f64::NAN), &zero), last, "in cell 3");
        assert_refused(estimator.estimate(&zero, &in_cell_3(|| 1e300)), last, "overflow");

        let mu = vec![if guilty { -1.0 } else { 1.0 }; part.own.len()];
        assert_refused(estimator.permeability(&mu).estimate(&zero, &zero), last, "positive");
        let mu = vec![1.0; part.own.len() + usize::from(guilty)];
        assert_refused(estimator.permeability(&mu).estimate(&zero, &zero), last, "entries");
        let refuse = |problem, field: &dyn VectorField, text| {
            let estimator = DistributedEstimator::for_problem(problem, 1);
            assert_refused(estimator.estimate(field, &zero), last, text);
        };
        let (plain, fault) = (Problem::new(&mesh), f64::from(guilty));
        let skew = vec![[[2.0, fault, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 2.0]]; part.own.len()];
        refuse(plain.permeability_tensors(&skew), &zero, "symmetric");
        let [positive, negative] = [fault, -fault].map(|kappa| vec![kappa; part.own.len()]);
        refuse(plain.mass(&negative), &WithPotential::new(&zero, &zero), "mass of cell 0");
        refuse(plain.mass(&positive), &zero, "with its potential");
        let failing = Failing(guilty);
        refuse(plain.mass(&positive), &WithPotential::new(&zero, &failing), "out of its table");
        refuse(plain.wall_potential(&failing), &zero, "wall potential");
        refuse(plain.wall_field(&failing), &zero, "wall field");
        let small = estimator.lift_constant(if guilty { 0.1 } else { 1.0 });
        assert_refused(small.patch_bound(&zero, &zero), last, "lift constant");
        let high = DistributedEstimator::new(&mesh, usize::MAX);
        assert_refused(high.patch_bound(&zero, &zero), Some(0), "degree");
        assert_eq!(estimator.estimate(&zero, &zero).unwrap().total(), 0.0);
    }
    let indicator = if guilty { f64::NAN } else { 1.0 };
    assert_refused(cluster.dorfler(&[indicator], &[0], 0.5), last, "indicator 0 is NaN");
    assert_refused(cluster.dorfler(&[1.0], &[0][usize::from(guilty)..], 0.5), last, "global cells");
    assert_refused(cluster.dorfler(&[1.0], &[0], 0.0), Some(0), "share");
}

pub fn of_settings_that_differ(cluster: &Cluster) {
    let (mesh, odd) = (distribute(cluster, &ragged(cluster).3).unwrap(), cluster.rank() % 2);
    let base = DistributedEstimator::new(&mesh, 0);
    let plain = Problem::new(&mesh);
    let on_odd_ranks = |problem| DistributedEstimator::for_problem([plain, problem][odd], 0);
    for (estimator, name) in [
        (on_odd_ranks(plain.wall_potential(&zero)), "wall potential differs"),
        (on_odd_ranks(plain.wall_field(&zero)), "wall field differs"),
        (DistributedEstimator::new(&mesh, odd), "the degree differs"),
        (base.quadrature_degree(5 + odd), "quadrature degree differs"),
        (base.method([Method::Patch, Method::Sweep][odd]), "method differs"),
        (base.lift_constant([1.0, 2.0][odd]), "lift constant differs"),
        (base.friedrichs_constant([1.0, 2.0][odd]), "Friedrichs constant differs"),
    ] {
        assert_refused(estimator.estimate(&zero, &zero), None, name);
    }
    assert_refused(cluster.dorfler(&[1.0], &[0], [0.3, 0.5][odd]), None, "share to mark differs");
}

/// Each of these pieces is sound by itself.
pub fn of_pieces_that_do_not_fit(cluster: &Cluster) {
    let (mut random, mesh, owners, part) = ragged(cluster);
    let refuse = |on_rank_0: Part, text| {
        let part = if cluster.rank() == 0 { &on_rank_0 } else { &part };
        assert_refused(distribute(cluster, part), None, text);
    };
    // Rank 0 claims a cell of rank 1, and then disowns one of its own.
    for (from, to) in [(1, 0), (0, 1)] {
        let mut owners = owners.clone();
        *owners.iter_mut().find(|owner| **owner == from).unwrap() = to;
        refuse(random.part(&mesh, &owners, 0, |_| false), "exactly one owner");
    }
    refuse(Part::default(), "exactly one owner");
    let global_vertices = part.global_vertices.iter().map(|number| number + 1).collect();
    refuse(Part { global_vertices, ..part.clone() }, "same global number");
    let vertices = part.vertices.iter().map(|&[x, y, z]| [x + 1e-6, y, z]).collect();
    refuse(Part { vertices, ..part.clone() }, "its coordinates");
    let (dirichlet, neumann) = (part.neumann.clone(), part.dirichlet.clone());
    refuse(Part { dirichlet, neumann, ..part.clone() }, "boundary condition");

    // Two ranks take their halves of a cube for whole meshes.
    let cube = Mesh::unit_cube(2).unwrap();
    let mut half = Part::default();
    if cluster.rank() < 2 {
        let side = |x: [f64; 3]| usize::from(x[0] > 0.5) == cluster.rank();
        let mesh = curl_equil_testkit::carve(&cube, side);
        half = random.part(&mesh, &vec![0; mesh.cell_count()], 0, |_| false);
    }
    assert_refused(distribute(cluster, &half), None, "give only the true boundary");
}
