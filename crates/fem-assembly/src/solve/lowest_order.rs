//! The only systems on the whole mesh that the flux and the bounds solve. All four are of lowest
//! order: a curl–curl and a Poisson system for potentials, and the same for fluxes.

use curl_equil_base::vector::{scale, sub};
use curl_equil_base::{Coefficients, ExactSequence, Modes, Progress, mode_count};
use curl_equil_mesh::BoundaryCondition;

use crate::assembly::ordering::Ordering;
use crate::solve::curl_curl::CurlCurl;
use crate::solve::gauge::Gauge;
use crate::solve::kernel::Kernel;
use crate::source::survey::Survey;
use crate::{Error, Problem, Stage, VectorField};

/// The two systems of the fields that vanish on one kind of wall.
struct Systems<'a> {
    curl_curl: CurlCurl<'a>,
    kernel: Kernel<'a>,
}

/// The factored systems of one problem.
pub struct LowestOrder<'a> {
    /// The problem, which has been checked.
    pub problem: Problem<'a>,
    /// It is told before each solve.
    pub progress: Progress<'a, Stage>,
    dirichlet: Gauge<'a>,
    /// They vanish on the Dirichlet walls.
    potentials: Systems<'a>,
    /// They vanish on the Neumann walls.
    fluxes: Systems<'a>,
}

impl<'a> LowestOrder<'a> {
    /// Checks the problem, and factors.
    pub fn new(problem: Problem<'a>) -> Result<Self, Error> {
        problem.check()?;
        let mesh = problem.mesh();
        let mu = |cell| problem.permeability_in(cell);
        let whitney = ExactSequence::new(0)?;
        let walls = [BoundaryCondition::Dirichlet, BoundaryCondition::Neumann];
        let (ordering, [dirichlet, neumann]) =
            rayon::join(|| Ordering::new(mesh), || walls.map(|wall| Gauge::new(mesh, wall)));
        let of_potentials = || -> Result<_, Error> {
            Ok(Systems {
                curl_curl: CurlCurl::new(&dirichlet, &ordering, &whitney, |cell| 1.0 / mu(cell))?,
                kernel: Kernel::new(&dirichlet, &ordering, &whitney, |_| 1.0)?,
            })
        };
        let of_fluxes = || -> Result<_, Error> {
            Ok(Systems {
                curl_curl: CurlCurl::new(&neumann, &ordering, &whitney, |_| 1.0)?,
                kernel: Kernel::new(&neumann, &ordering, &whitney, mu)?,
            })
        };
        let (potentials, fluxes) = rayon::join(of_potentials, of_fluxes);
        let progress = Progress::default();
        Ok(Self { problem, progress, dirichlet, potentials: potentials?, fluxes: fluxes? })
    }

    fn report(&self) -> Result<(), Error> {
        Ok(self.progress.report(Stage::LowestOrder, 0.5)?)
    }

    /// The first modes of a field, times a factor for each cell.
    fn truncated(
        &self,
        field: &Modes,
        degree: usize,
        factor: impl Fn(usize) -> f64 + Sync,
    ) -> Result<Modes, Error> {
        self.report()?;
        Ok(Modes::build(self.problem.mesh(), degree, |cell, modes| {
            for (mode, &value) in modes.iter_mut().zip(&field.cell(cell)[..mode_count(degree)]) {
                *mode = scale(factor(cell), value);
            }
        })?)
    }

    /// The piecewise constant δH = μ⁻¹ curl δA with which `field` + δH is orthogonal to every
    /// Whitney form, for a current that is the curl of a conforming flux.
    pub fn correction(&self, field: &Modes, current: &Modes) -> Result<Modes, Error> {
        let mu = |cell| self.problem.permeability_in(cell);
        let flux_density = self.truncated(field, 0, mu)?;
        let mut change =
            self.potentials.curl_curl.solve(Some(current), flux_density.clone())?.excess;
        change.update(|cell, modes| {
            modes[0] = scale(1.0 / mu(cell), sub(modes[0], flux_density.cell(cell)[0]))
        });
        Ok(change)
    }

    /// [`correction`](Self::correction) for a current that is conserved only up to quadrature.
    pub fn solver_correction(&self, field: &Modes, current: &Modes) -> Result<Modes, Error> {
        let mut current = self.truncated(current, 1, |_| 1.0)?;
        self.potentials.kernel.remove_from(&mut current)?;
        self.correction(field, &current)
    }

    /// A flux density less the nearest curl of a lowest-order potential, in the energy norm.
    pub fn beyond_whitney(&self, flux_density: Modes) -> Result<Modes, Error> {
        self.report()?;
        Ok(self.potentials.curl_curl.solve(None, flux_density)?.excess)
    }

    /// The circulations of a conforming flux whose curl is nearest to the given constants.
    pub fn flux_with_curl(&self, current: &Modes) -> Result<Coefficients, Error> {
        Ok(self.fluxes.curl_curl.solve(None, self.truncated(current, 0, |_| -1.0)?)?.coefficients)
    }

    /// One circulation per edge: the curl-free lowest-order flux nearest to a field.
    pub fn nearest_curl_free(&self, field: &Modes) -> Result<Vec<f64>, Error> {
        self.report()?;
        self.fluxes.kernel.circulations(field)
    }

    /// Looks for leaks.
    pub fn survey(&self, current: &dyn VectorField) -> Result<Survey, Error> {
        Survey::new(&self.dirichlet, current)
    }

    /// The reference points at which that samples.
    pub fn survey_points(&self) -> Vec<[f64; 3]> {
        Survey::points(&self.dirichlet)
    }
}
