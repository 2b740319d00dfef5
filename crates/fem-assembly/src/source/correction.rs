//! The nearest conserved current on the same conductors.
//!
//! Each conductor is projected onto divergence-free polynomials, whose degree is raised until the
//! projection changes little besides the leak. So the result depends on the mesh and the current
//! alone. Last, the loops of the [`Gauge`] are projected too, and multiples of them are removed,
//! which leaves no forbidden net current.
//!
//! The result meets the conditions on j of Section 2.2 of the paper.

use curl_equil_base::vector::dot;
use curl_equil_base::{ExactSequence, Modes, Projected, Projector};
use curl_equil_mesh::{BoundaryCondition, Mesh};
use curl_equil_polynomial_basis::Quadrature;

use crate::error::check_degree;
use crate::fields::sampling::NamedField;
use crate::lowest::gauge::{Gauge, Loop};
use crate::source::conductors::Conductors;
use crate::source::leak::Kind;
use crate::source::net_current::net_currents;
use crate::source::projection::Projection;
use crate::source::survey::{SLIGHT, Survey};
use crate::{CorrectedConductor, CorrectedCurrent, Error, Leak, VectorField};

/// A correction that changes more than this share of a conductor's current is refused.
pub(crate) const LARGEST_SHARE: f64 = 0.25;
/// Constants follow a curved conductor too poorly.
const FIRST_DEGREE: usize = 1;
const LAST_DEGREE: usize = 6;
/// A degree is enough once what it leaves of the current is below this share of the leak,
const BESIDE_THE_LEAK: f64 = 0.25;
/// or above this share of what the degree before it left: the current is then too rough to gain.
const STAGNATION: f64 = 0.6;

/// Replaces a current that leaks, as a coil's formula does on a faceted mesh, by the nearest
/// conserved Raviart–Thomas field on the cells where it is not zero. Use that one current for the
/// solve, the indicator and the bounds. They are then for the corrected current, and say so.
///
/// The result is the same for every `degree`, so that all degrees solve one problem.
///
/// Returns `None` if [`find_leak`](crate::find_leak) finds none: projecting a conserved current
/// would hide its oscillation from the bounds.
///
/// ```
/// # use curl_equil_fem_assembly::{Solver, correct_current};
/// # use curl_equil_mesh::Mesh;
/// let mesh = Mesh::unit_cube(2)?;
/// let fading = |[_, _, z]: [f64; 3]| [0.0, 0.0, 1.0 - 0.1 * z];
/// let corrected = correct_current(&mesh, &fading, 1)?.expect("it leaks");
/// assert!(corrected.share_removed() < 0.05);
/// Solver::new(&mesh, 1).solve(&corrected.over(&fading))?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the current fails or is not finite, or more than a quarter of it would change in any one
/// conductor.
pub fn correct_current(
    mesh: &Mesh,
    current: &dyn VectorField,
    degree: usize,
) -> Result<Option<CorrectedCurrent>, Error> {
    check_degree(degree)?;
    correct_except(mesh, current, |_| false)
}

/// The same, but a conductor whose worst leak `is_meant` is left alone, and so is its circuit.
pub(super) fn correct_except(
    mesh: &Mesh,
    current: &dyn VectorField,
    is_meant: impl Fn(&Leak) -> bool,
) -> Result<Option<CorrectedCurrent>, Error> {
    let gauge = Gauge::new(mesh, BoundaryCondition::Dirichlet);
    let mut survey = Survey::new(&gauge, current)?;
    if survey.leaks.iter().any(&is_meant) {
        survey.leaks.retain(|leak| leak.kind != Kind::Net && !is_meant(leak));
    }
    if survey.leaks.is_empty() {
        return Ok(None);
    }
    let first = project(mesh, current, FIRST_DEGREE)?;
    let conductors =
        Conductors::new(mesh, |cell| survey.conducts[cell] || first.norm_squared(mesh, cell) > 0.0);
    let Fit { given, mut conserved } = Fit::new(mesh, current, &conductors, first)?;
    let conductor_of = |leak: &Leak| conductors.of_cell(leak.cell).expect("its cell conducts");
    // The projection's points may join conductors that the survey took for two.
    let mut is_leaking = vec![false; conductors.count()];
    let mut leaks = survey.leaks;
    leaks.retain(|leak| !std::mem::replace(&mut is_leaking[conductor_of(leak)], true));
    // The others may be used as they were given, so each kind must balance by itself.
    for does_leak in [true, false] {
        let is_of_kind =
            |cell| conductors.of_cell(cell).is_some_and(|c| is_leaking[c] == does_leak);
        let cells: Vec<_> = (0..mesh.cell_count()).map(is_of_kind).collect();
        remove_net_currents(&gauge, &cells, &mut conserved)?;
    }

    let mut corrected = Vec::new();
    let mut all_removed = 0.0;
    for leak in leaks {
        let conductor = conductor_of(&leak);
        let whole = conductors.sum(conductor, |cell| given.norm_squared(mesh, cell));
        let removed = conductors.sum(conductor, |cell| {
            given.modes.distance_squared(&conserved, mesh, cell) + given.remainders[cell]
        });
        let share = if whole > 0.0 { (removed / whole).sqrt() } else { 1.0 };
        if share > LARGEST_SHARE {
            return Err(Error::LargeLeak { leak, share });
        }
        all_removed += removed;
        let net_currents =
            net_currents(mesh, conductors.cells(conductor), &given.modes, &conserved);
        corrected.push(CorrectedConductor { leak, share, net_currents });
    }
    let whole: f64 = (0..mesh.cell_count()).map(|cell| given.norm_squared(mesh, cell)).sum();
    let replaced = replaced_cells(mesh, &conductors, &is_leaking);
    CorrectedCurrent::new(mesh, &conserved, replaced, (all_removed / whole).sqrt(), corrected)
        .map(Some)
}

/// The cells of the conductors that leak, and the cells of no conductor that touch them. Those may
/// hold a sliver of the same current that no point has met.
fn replaced_cells(mesh: &Mesh, conductors: &Conductors, leaks: &[bool]) -> Vec<bool> {
    let mut on_leaking = vec![false; mesh.vertices().len()];
    for conductor in (0..conductors.count()).filter(|&conductor| leaks[conductor]) {
        let vertices =
            conductors.cells(conductor).iter().flat_map(|&cell| mesh.cell_vertices(cell));
        vertices.for_each(|vertex| on_leaking[vertex] = true);
    }
    let is_replaced = |cell: usize| match conductors.of_cell(cell) {
        Some(conductor) => leaks[conductor],
        None => mesh.cell_vertices(cell).into_iter().any(|vertex| on_leaking[vertex]),
    };
    (0..mesh.cell_count()).map(is_replaced).collect()
}

/// The given current, projected onto the polynomials of each cell.
fn project(mesh: &Mesh, current: &dyn VectorField, degree: usize) -> Result<Projected, Error> {
    let projector = Projector::new(degree, Quadrature::new(2 * degree + 6)?)?;
    NamedField::current(current).project(mesh, &projector)
}

/// The given and the divergence-free current, each conductor at its own degree.
struct Fit {
    given: Projected,
    conserved: Modes,
}

impl Fit {
    fn new(
        mesh: &Mesh,
        current: &dyn VectorField,
        conductors: &Conductors,
        first: Projected,
    ) -> Result<Self, Error> {
        let mut is_open = vec![true; conductors.count()];
        let mut left_before = vec![f64::INFINITY; conductors.count()];
        let mut fit = Self::on_open(mesh, conductors, &is_open, first, None)?;
        for degree in FIRST_DEGREE + 1..=LAST_DEGREE {
            for (conductor, is_open) in is_open.iter_mut().enumerate().filter(|(_, open)| **open) {
                let norm = |term: &dyn Fn(usize) -> f64| conductors.sum(conductor, term).sqrt();
                let whole = norm(&|cell| fit.given.norm_squared(mesh, cell));
                let leak =
                    norm(&|cell| fit.given.modes.distance_squared(&fit.conserved, mesh, cell));
                let left = norm(&|cell| fit.given.remainders[cell]);
                *is_open = left > (BESIDE_THE_LEAK * leak).max(SLIGHT * whole)
                    && left <= STAGNATION * left_before[conductor];
                left_before[conductor] = left;
            }
            if !is_open.contains(&true) {
                break;
            }
            let given = project(mesh, current, degree)?;
            fit = Self::on_open(mesh, conductors, &is_open, given, Some(&fit))?;
        }
        Ok(fit)
    }

    /// Projects `given` on the open conductors. The others keep what they have in `earlier`.
    fn on_open(
        mesh: &Mesh,
        conductors: &Conductors,
        is_open: &[bool],
        mut given: Projected,
        earlier: Option<&Self>,
    ) -> Result<Self, Error> {
        let open: Vec<_> = (0..mesh.cell_count())
            .map(|cell| conductors.of_cell(cell).is_some_and(|conductor| is_open[conductor]))
            .collect();
        let sequence = ExactSequence::new(given.modes.degree())?;
        let mut conserved = Projection::new(mesh, &sequence, &open)?.project(&given.modes)?;
        if let Some(earlier) = earlier {
            let keep = |target: &mut Modes, source: &Modes| {
                target.update(|cell, modes| {
                    if !open[cell] {
                        modes.fill([0.0; 3]);
                        modes[..source.cell(cell).len()].copy_from_slice(source.cell(cell));
                    }
                });
            };
            keep(&mut conserved, &earlier.conserved);
            keep(&mut given.modes, &earlier.given.modes);
            for cell in (0..mesh.cell_count()).filter(|&cell| !open[cell]) {
                given.remainders[cell] = earlier.given.remainders[cell];
            }
        }
        Ok(Self { given, conserved })
    }
}

/// A loop θ, and its projection Pθ onto the conserved currents of the conductors.
struct Circuit {
    theta: Modes,
    current: Modes,
}

/// Makes ∫ j · θ zero over the cells that conduct, for every loop θ, by subtracting multiples of
/// the Pθ.
fn remove_net_currents(
    gauge: &Gauge<'_>,
    conducts: &[bool],
    current: &mut Modes,
) -> Result<(), Error> {
    let mesh = gauge.mesh;
    if gauge.loops.is_empty() || !conducts.contains(&true) {
        return Ok(());
    }
    let projection = Projection::new(mesh, &ExactSequence::new(FIRST_DEGREE)?, conducts)?;
    let multiple = |field: &Modes, circuit: &Circuit| {
        product(mesh, field, &circuit.theta) / product(mesh, &circuit.current, &circuit.theta)
    };
    let mut done: Vec<Circuit> = Vec::new();
    for Loop { values: support, .. } in &gauge.loops {
        let mut values = vec![[0.0; 3]; mesh.cell_count()];
        support.iter().filter(|&&(cell, _)| conducts[cell]).for_each(|&(cell, v)| values[cell] = v);
        let theta = Modes::new(0, values);
        let size = theta.norm(mesh, |_| 1.0);
        let mut circuit = Circuit { current: projection.project(&theta)?, theta };
        for other in &done {
            let factor = multiple(&circuit.current, other);
            circuit.current.add_scaled(-factor, &other.current);
            circuit.theta.add_scaled(-factor, &other.theta);
        }
        if circuit.current.norm(mesh, |_| 1.0) > 1e-6 * size {
            let factor = multiple(current, &circuit);
            current.add_scaled(-factor, &circuit.current);
            done.push(circuit);
        }
    }
    Ok(())
}

/// ∫ a · b.
fn product(mesh: &Mesh, a: &Modes, b: &Modes) -> f64 {
    let in_cell = |cell: usize| {
        let pairs = a.cell(cell).iter().zip(b.cell(cell));
        mesh.cell_volume(cell) * pairs.map(|(&a, &b)| dot(a, b)).sum::<f64>()
    };
    (0..mesh.cell_count()).map(in_cell).sum()
}
