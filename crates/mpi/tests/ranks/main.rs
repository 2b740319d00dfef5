//! Tests that hold on any number of ranks. `.ci/mpi` runs them on several.
//!
//! Every rank builds the same whole mesh from a seed, and compares its part with the serial result.

mod equations;
mod marking;
mod refusals;
mod results;

use std::mem::ManuallyDrop;

use curl_equil::{Mesh, MeshPiece};
use curl_equil_mpi::{Cluster, ClusterError, DistributedMesh};
use curl_equil_testkit::{Part, Random};
use mpi::topology::Color;
use mpi::traits::{AsRaw, Communicator};

fn distribute<'a>(cluster: &'a Cluster, part: &Part) -> Result<DistributedMesh<'a>, ClusterError> {
    let piece = MeshPiece::builder(&part.vertices, &part.global_vertices, &part.own)
        .ghost_cells(&part.ghosts)
        .dirichlet_faces(&part.dirichlet)
        .neumann_faces(&part.neumann);
    DistributedMesh::new(cluster, piece)
}

/// It has all four kinds of patch.
fn scrambled(random: &mut Random) -> Mesh {
    let mesh = random.scramble(&Mesh::l_shape(2).unwrap(), 0.5);
    mesh.with_neumann_where(|mesh, face| matches!(mesh.face_tag(face), Some(1 | 3)))
}

#[track_caller]
fn assert_refused<T>(result: Result<T, ClusterError>, rank: Option<usize>, text: &str) {
    let Err(error) = result else { panic!("no error with {text:?}") };
    assert!(error.rank() == rank && error.to_string().contains(text), "{error:?}");
}

#[allow(unsafe_code, reason = "handles come from the raw bindings")]
fn on_half_of_the_ranks(world: &impl Communicator) {
    let half = world.split_by_color(Color::with_value(world.rank() % 2)).unwrap();
    // SAFETY: one communicator is live, and the other is the null one.
    let [cluster, null] = unsafe {
        [half.as_raw(), mpi::ffi::RSMPI_COMM_NULL]
            .map(|raw| Cluster::from_fortran_handle(mpi::ffi::RSMPI_Comm_c2f(raw)))
    };
    assert_refused(null, None, "MPI_COMM_NULL");
    let cluster = cluster.unwrap();
    assert_eq!([cluster.rank(), cluster.size()], [half.rank(), half.size()].map(|n| n as usize));
    drop(half);
    results::indicators_are_the_serial_ones(&cluster, 100 + world.rank() as u64 % 2);
}

fn main() {
    assert_refused(Cluster::world(), None, "MPI is not running");
    // A rank that fails must exit without waiting for the others in MPI_Finalize.
    let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
    let universe = ManuallyDrop::new(universe);
    let cluster = Cluster::world().unwrap();

    refusals::of_one_rank_reach_all(&cluster);
    if cluster.size() > 1 {
        refusals::of_settings_that_differ(&cluster);
        refusals::of_pieces_that_do_not_fit(&cluster);
    }
    (0..8).for_each(|seed| results::indicators_are_the_serial_ones(&cluster, seed));
    results::the_bound_is_the_serial_one_without_its_guarantee(&cluster);
    (0..12).for_each(|seed| equations::indicators_are_the_serial_ones(&cluster, seed));
    equations::the_bound_takes_tensors_and_says_what_it_does_not_cover(&cluster);
    results::no_cells_give_zero(&cluster);
    marking::picks_the_serial_cells(&cluster);
    on_half_of_the_ranks(&universe.world());

    drop(ManuallyDrop::into_inner(universe));
    assert_refused(cluster.dorfler(&[], &[], 0.5), None, "MPI is not running");
    if cluster.rank() == 0 {
        println!("all tests passed on {} ranks", cluster.size());
    }
}
