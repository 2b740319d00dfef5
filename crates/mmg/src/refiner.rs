//! Chooses sizes and options, and insists on a mesh that grows.

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use curl_equil_mesh::{Mesh, RefineError, Refinement, Refiner};
use curl_equil_mesh_io::read_mesh;

use crate::exchange::Exchange;
use crate::fixed::{Fixed, chain, interpolate};
use crate::{MmgError, program};

/// How often the program is run on one input, at most.
const ATTEMPTS: usize = 5;
/// Each further attempt multiplies the sizes at marked cells by the first, and all by the second.
const TIGHTENING: [f64; 2] = [0.8, 0.95];
/// A shape regularity that is accepted without a second run.
const GOOD_SHAPE: f64 = 15.0;

/// - `-ar`: without angle detection the program bends surfaces even where ridges are given.
/// - `-hausd`: facets are plane, so any refinement for curvature would be spurious.
/// - `-opnbdy`: tagged faces inside a region are kept.
/// - `-hgrad`: bounds the ratio of neighbouring sizes.
const OPTIONS: &str = "-v 1 -ar 1 -hausd 1 -opnbdy -hgrad 1.5";

/// Refines by remeshing with MMG3D, to the sizes of [`Mesh::target_sizes`].
///
/// The new mesh has more cells than the old one, unless none is marked. It has the same polyhedral
/// regions, tags and boundary conditions: a result that does not is an error. It is not nested in
/// the old one, and a cell's parent is the old cell at its centroid, which is in the same region.
/// Data that varies within a region is therefore only sampled.
///
/// The program may round off shallow creases or leave slivers at surfaces. When it does, or fails,
/// the refinement is repeated with the surfaces bisected and the program confined to the volume.
///
/// The program is the one given to [`program`](Self::program), else the one named by the
/// environment variable `CURL_EQUIL_MMG3D`, else `mmg3d` or `mmg3d_O3` on the path. Its failures
/// are [`MmgError`]s.
///
/// ```no_run
/// # use curl_equil_mesh::{Mesh, Refiner};
/// # use curl_equil_mmg::Mmg;
/// let mut mmg = Mmg::new().program("tools/mmg3d_O3").size_factor(0.4);
/// let finer = mmg.refine(&Mesh::unit_cube(4)?, &[0])?.into_mesh();
/// assert!(finer.cell_count() > 384);
/// # Ok::<(), curl_equil_mesh::RefineError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mmg {
    program: Option<PathBuf>,
    size_factor: f64,
    time_limit: Duration,
}

impl Mmg {
    /// A refiner that halves the edges of marked cells. It looks for the program when first used.
    pub fn new() -> Self {
        Self { program: None, size_factor: 0.5, time_limit: Duration::from_secs(3600) }
    }

    /// Sets the program: a file, or a bare name to look for on the path.
    #[must_use]
    pub fn program(mut self, path: impl Into<PathBuf>) -> Self {
        self.program = Some(path.into());
        self
    }

    /// Sets the factor on edge lengths at marked cells; ½ by default. One outside (0, 1] makes
    /// [`refine`](Refiner::refine) fail.
    #[must_use]
    pub fn size_factor(mut self, factor: f64) -> Self {
        self.size_factor = factor;
        self
    }

    /// Sets how long one run of the program may take; an hour by default. At the limit it is
    /// killed, and so are the processes that it has started.
    #[must_use]
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = limit;
        self
    }

    /// Remeshes with ever smaller sizes until the mesh has grown.
    fn grow(&self, mesh: &Mesh, marked: &[usize], fixed: Fixed) -> Result<Refinement, RefineError> {
        let (now, wanted) =
            (mesh.target_sizes(&[], 1.0)?, mesh.target_sizes(marked, self.size_factor)?);
        let factors: Vec<_> = wanted.iter().zip(now).map(|(wanted, now)| wanted / now).collect();
        let split = fixed.bisect(mesh, &factors)?;
        let temporary = tempfile::tempdir().map_err(|cause| MmgError::Files { cause })?;
        let (exchange, folder) = (Exchange::new(split.mesh()), temporary.path());
        exchange.write_mesh(&folder.join("in.mesh"), &fixed.faces(split.mesh()))?;
        let (before, mut after) = (mesh.cell_count(), 0);
        for attempt in 0..ATTEMPTS {
            let [local, global] = TIGHTENING.map(|factor| factor.powi(attempt as i32));
            let mut sizes = mesh.target_sizes(marked, local * self.size_factor)?;
            sizes.iter_mut().for_each(|size| *size *= global);
            exchange
                .write_sizes(&folder.join("in.sol"), &interpolate(mesh, &sizes, split.mesh()))?;
            let most_cells =
                split.mesh().cell_count() as f64 / (global * local * self.size_factor).powi(3);
            let megabytes = 200.0 + 4e-3 * most_cells;
            let result = self.run(folder, attempt, megabytes)?;
            after = result.cell_count();
            if after > before {
                return chain(&split, exchange.restore(&result)?);
            }
        }
        Err(MmgError::NoGrowth { before, after, attempts: ATTEMPTS }.into())
    }

    fn run(&self, folder: &Path, attempt: usize, megabytes: f64) -> Result<Mesh, MmgError> {
        // In text, the program would round coordinates to 15 digits.
        let result = format!("out{attempt}.meshb");
        let files = [("-in", "in.mesh"), ("-sol", "in.sol"), ("-out", &result)];
        let files =
            files.into_iter().flat_map(|(flag, name)| [flag.into(), folder.join(name).into()]);
        let mut arguments: Vec<_> = files.chain(OPTIONS.split(' ').map(OsString::from)).collect();
        // Without a limit the program sets up hundreds of megabytes, however small the mesh.
        if megabytes < 1000.0 {
            arguments.extend(["-m".into(), format!("{megabytes:.0}").into()]);
        }
        let log = folder.join("log");
        let output = program::run(self.program.as_deref(), &arguments, &log, self.time_limit)?;
        match read_mesh(folder.join(result)) {
            Ok(file) => Ok(file.into_mesh()),
            Err(cause) => Err(MmgError::BadOutput { cause: Box::new(cause), output }),
        }
    }
}

impl Default for Mmg {
    fn default() -> Self {
        Self::new()
    }
}

impl Refiner for Mmg {
    fn refine(&mut self, mesh: &Mesh, marked: &[usize]) -> Result<Refinement, RefineError> {
        mesh.target_sizes(marked, self.size_factor)?;
        if marked.is_empty() {
            return Refinement::new(mesh.clone(), (0..mesh.cell_count()).collect());
        }
        check_size(marked, self.size_factor)?;
        match self.grow(mesh, marked, Fixed::Lips) {
            Err(error) if may_come_from_surfaces(&error) => {
                self.grow(mesh, marked, Fixed::Surfaces)
            }
            Ok(free) if worst_shape(free.mesh()) > worst_shape(mesh).max(GOOD_SHAPE) => {
                let fixed = self.grow(mesh, marked, Fixed::Surfaces).ok();
                let is_better =
                    |fixed: &Refinement| worst_shape(fixed.mesh()) < worst_shape(free.mesh());
                Ok(fixed.filter(is_better).unwrap_or(free))
            }
            result => result,
        }
    }
}

/// Refuses at once what would take more cells than a mesh can have.
fn check_size(marked: &[usize], factor: f64) -> Result<(), MmgError> {
    let cells = marked.iter().collect::<HashSet<_>>().len() as f64 / factor.powi(3);
    if cells > Mesh::MAX_CELLS as f64 {
        return Err(MmgError::TooFine { factor, cells });
    }
    Ok(())
}

fn worst_shape(mesh: &Mesh) -> f64 {
    (0..mesh.cell_count()).map(|cell| mesh.cell_shape_regularity(cell)).fold(0.0, f64::max)
}

fn may_come_from_surfaces(error: &RefineError) -> bool {
    use MmgError::{BadOutput, ChangedGeometry, Failed, NoGrowth};
    let RefineError::Other(error) = error else { return false };
    matches!(
        error.downcast_ref(),
        Some(BadOutput { .. } | ChangedGeometry { .. } | Failed { .. } | NoGrowth { .. })
    )
}
