//! A linear output Q(A) = (j*, A) + (M, curl A), and what it makes of the data.

use curl_equil_base::vector::{cross, dot, norm, scale, sub};
use curl_equil_base::{
    Modes, Projected, Projector, dense, length_squared, local_face, modes_at, sorted_map, sum_over,
};
use curl_equil_fem_assembly::{Error, VectorField};
use curl_equil_mesh::{BoundaryCondition, Mesh};
use curl_equil_polynomial_basis::{Quadrature, ReferenceCell};

use super::entry::Entry;
use crate::bounds::context::Context;
use crate::{NamedField, Reason};

/// A sampled weight is projected onto so many degrees above the field's.
const DEGREES_ABOVE: usize = 3;
/// Two rules differ by less than this share of what the projection misses of a smooth weight.
const RESOLVED: f64 = 0.02;
/// Quadrature is trusted to this many times their difference.
const DISTRUST: f64 = 10.0;
const ROUNDING: f64 = 1e-12;
/// A current crosses a wall if this share of its largest value is normal to it.
const CROSSES: f64 = 1e-6;

pub(super) struct Functional<'a> {
    /// j*, unless it is zero.
    pub current: Option<&'a dyn VectorField>,
    /// The projection of M.
    pub weight: Modes,
    /// ‖μ^½ (M − that)‖.
    pub beyond: f64,
    /// What quadrature may have got wrong of the projection, in the same norm.
    pub doubt: f64,
    pub reason: Option<Reason>,
}

impl<'a> Functional<'a> {
    pub fn of_weight(weight: Modes) -> Self {
        Self { current: None, weight, beyond: 0.0, doubt: 0.0, reason: None }
    }

    pub fn of_current(mesh: &Mesh, current: &'a dyn VectorField) -> Result<Self, Error> {
        Ok(Self { current: Some(current), ..Self::of_weight(Modes::zeros(mesh.cell_count(), 0)?) })
    }

    pub fn current_or_zero(&self) -> &'a dyn VectorField {
        self.current.unwrap_or(&|_: [f64; 3]| [0.0; 3])
    }

    /// One component of the mean of B over some cells.
    pub fn mean(mesh: &Mesh, cells: &[usize], component: usize) -> Result<Self, Error> {
        let volume: f64 = cells.iter().map(|&cell| mesh.cell_volume(cell)).sum();
        let mut weight = Modes::zeros(mesh.cell_count(), 0)?;
        cells.iter().for_each(|&cell| weight.cell_mut(cell)[0][component] = 1.0 / volume);
        Ok(Self::of_weight(weight))
    }

    /// From a user's fields. The weight is sampled by two rules.
    pub fn sampled(
        context: &Context<'_>,
        current: &'a dyn VectorField,
        weight: &dyn VectorField,
    ) -> Result<Self, Error> {
        let mesh = context.mesh;
        let degree = context.estimator.degree + DEGREES_ABOVE;
        let rule_degree = context.first_plan.rule_degree.max(2 * degree + 10);
        let project = |rule_degree| {
            let projector = Projector::new(degree, Quadrature::new(rule_degree)?)?;
            NamedField::new("output's weight", weight).project(mesh, &projector)
        };
        let Projected { modes, remainders } = project(rule_degree)?;
        let Projected { modes: mut change, remainders: others } = project(rule_degree - 2)?;
        change.add_scaled(-1.0, &modes);
        let missed = |cell| context.mu(cell).largest() * f64::max(remainders[cell], others[cell]);
        let beyond = sum_over(mesh.cell_count(), missed).sqrt();
        let difference = context.energy_norm(&change);
        let size = context.energy_norm(&modes);
        let is_resolved =
            difference <= RESOLVED * beyond + ROUNDING * size && !weight.has_hidden_features(mesh);
        // A weight that is constant in each cell can go to any host's solver as a remanence.
        let means = modes.with_degree(mesh, 0)?;
        let varying =
            |cell| mesh.cell_volume(cell) * context.mu(cell).mean_square(&modes.cell(cell)[1..]);
        let variation = sum_over(mesh.cell_count(), varying).sqrt();
        let is_constant = variation <= ROUNDING * size;
        Ok(Self {
            current: Some(current),
            weight: if is_constant { means } else { modes },
            beyond: if is_constant { beyond + variation } else { beyond },
            doubt: DISTRUST * difference,
            reason: (!is_resolved).then_some(Reason::OutputWeight),
        })
    }

    /// The projection of j* for a solve, or zero.
    pub fn projected_current(&self, context: &Context<'_>) -> Result<Projected, Error> {
        let cells = context.mesh.cell_count();
        let Some(current) = self.current else {
            return Ok(Projected { modes: Modes::zeros(cells, 1)?, remainders: vec![0.0; cells] });
        };
        let projector = Projector::new(context.estimator.degree + 1, context.first_plan.rule()?)?;
        NamedField::new("output's current", current).project(context.mesh, &projector)
    }

    /// Q of the known part of the potential: the layer L of the wall data, and that of an applied
    /// field. `current` is the projection of j*.
    pub fn of_data(&self, context: &Context<'_>, current: &Projected) -> Entry {
        let mesh = context.mesh;
        let mut entry = self.of_applied_field(context, &current.modes);
        let Some(layer) = &context.walls.potential else { return entry };
        let product = |a: &[[f64; 3]], b: &[[f64; 3]]| -> f64 {
            a.iter().zip(b).map(|(&a, &b)| dot(a, b)).sum()
        };
        let mut curl_beyond = 0.0;
        for &cell in &layer.value.cells {
            let volume = mesh.cell_volume(cell);
            entry.centre += volume * product(current.modes.cell(cell), layer.value.cell(cell));
            entry.centre += volume * product(self.weight.cell(cell), layer.curl.cell(cell));
            let value_beyond = length_squared(layer.value.beyond(cell, current.modes.degree()));
            entry.radius += (current.remainders[cell] * volume * value_beyond).sqrt();
            let beyond = layer.curl.beyond(cell, self.weight.degree());
            curl_beyond += volume * context.mu(cell).inverse().mean_square(beyond);
        }
        entry.radius += self.beyond * curl_beyond.sqrt();
        entry
    }

    /// (j*, ½ B₀ × (x − c)) + (M, B₀).
    fn of_applied_field(&self, context: &Context<'_>, current: &Modes) -> Entry {
        let mesh = context.mesh;
        let applied = context.problem.given_applied_flux_density();
        if applied == [0.0; 3] {
            return Entry::default();
        }
        let origin = gauge_origin(mesh, applied, current);
        let rule = Quadrature::new(2).expect("the degree is within the limit");
        let table = modes_at(1, rule.points());
        let in_cell = |cell: usize| {
            let map = sorted_map(mesh, cell);
            let at_point = |(k, (&point, weight)): (usize, (&[f64; 3], &f64))| {
                let potential = cross(applied, sub(map.point(point), origin.unwrap_or_default()));
                let terms = (0..4).map(|m| table[(k, m)] * dot(current.cell(cell)[m], potential));
                0.5 * weight * terms.sum::<f64>()
            };
            let points = rule.points().iter().zip(rule.weights()).enumerate();
            mesh.cell_volume(cell)
                * (points.map(at_point).sum::<f64>() + dot(self.weight.cell(cell)[0], applied))
        };
        let reasons = Vec::from_iter(origin.is_none().then_some(Reason::LinkageGauge));
        Entry { reasons, ..Entry::exactly(sum_over(mesh.cell_count(), in_cell)) }
    }
}

/// A point c for which ½ B₀ × (x − c) has no tangential part on the walls that a current crosses. Those
/// are then planes of symmetry, on which its circuit closes. `None` if there is no such point.
fn gauge_origin(mesh: &Mesh, applied: [f64; 3], current: &Modes) -> Option<[f64; 3]> {
    let centroids = [0, 1, 2, 3].map(|face| ReferenceCell::face_point(face, [1.0 / 3.0; 2]));
    let table = modes_at(current.degree(), &centroids);
    let sizes = (0..mesh.cell_count()).map(|cell| length_squared(current.cell(cell)));
    let largest = sizes.fold(0.0, f64::max).sqrt();
    let (low, high) = mesh.bounding_box();
    let rounding = 1e-9 * norm(sub(high, low));
    let mut origin = [0.0; 3];
    // The directions in which earlier walls have fixed it.
    let mut fixed: Vec<[f64; 3]> = Vec::new();
    for face in mesh.faces() {
        if mesh.boundary_condition(face) != Some(BoundaryCondition::Dirichlet) {
            continue;
        }
        let cell = mesh.face_cells(face).0;
        let normal = mesh.face_normal(face);
        let row = table.row(local_face(mesh, cell, face));
        let through: f64 =
            row.iter().zip(current.cell(cell)).map(|(at, &j)| at * dot(j, normal)).sum();
        if through.abs() <= CROSSES * largest {
            continue;
        }
        let free = fixed.iter().fold(normal, |v, &known| sub(v, scale(dot(v, known), known)));
        let off = dot(normal, sub(mesh.face_centroid(face), origin));
        if dot(normal, applied).abs() > 1e-9 * norm(applied) {
            return None;
        } else if norm(free) > 1e-6 {
            dense::add_scaled(&mut origin, off / dot(free, free), &free);
            fixed.push(scale(1.0 / norm(free), free));
        } else if off.abs() > rounding {
            return None;
        }
    }
    Some(origin)
}
