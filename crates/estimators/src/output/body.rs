//! The force on a body in air, as a volume integral of Maxwell's stress T.
//!
//! Along a rigid motion d it is
//!
//! ```text
//! F(B) = −∫ T(B) : (d ⊗ ∇γ),    T(B) = (B ⊗ B − ½ |B|² I) / μ,
//! ```
//!
//! for any γ that is 1 on the body, varies only in air, and is 0 on all other bodies and walls. Ours is
//! linear in each cell, with the values d₀ / (d₀ + d₁) for the distances d₀ from those and d₁ from the
//! body. That keeps ∇γ small, and [`relax`] lowers it further.

use curl_equil_base::vector::{add, cross, dot, norm, scale, sub};
use curl_equil_base::{Modes, cells_of_face, dense, mode_count, modes_at, sorted_map};
use curl_equil_fem_assembly::{Error, Problem};
use curl_equil_mesh::{FaceId, Mesh};
use curl_equil_polynomial_basis::Quadrature;

use super::mirrors::Mirrors;
use super::relax::{gradient, relax};

/// What surrounds a body is no air if a material that is so many times less permeable fills more space.
const LESS_PERMEABLE: f64 = 1.01;

#[derive(Clone, Copy)]
pub(crate) enum Motion {
    Translation,
    Rotation { about: [f64; 3] },
}

/// The rigid motion d(x) = shift + axis × (x − about).
#[derive(Clone, Copy, Default)]
pub(crate) struct Rigid {
    shift: [f64; 3],
    axis: [f64; 3],
    about: [f64; 3],
}

impl Rigid {
    fn at(&self, x: [f64; 3]) -> [f64; 3] {
        add(self.shift, cross(self.axis, sub(x, self.about)))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Matter {
    Body,
    Air,
    Other,
}

pub(crate) struct Body<'a> {
    mesh: &'a Mesh,
    /// ∇γ in each cell.
    gradients: Vec<[f64; 3]>,
    /// For each component, the motion that measures it. `None` where symmetry makes it zero.
    pub motions: [Option<Rigid>; 3],
    /// Whether a wall that it touches may have data, which the integral leaves out.
    pub touches_data: bool,
}

impl<'a> Body<'a> {
    /// `conducts` says for each cell whether it has a current.
    pub fn new(
        problem: Problem<'a>,
        cells: &[usize],
        motion: Motion,
        conducts: &[bool],
    ) -> Result<Self, Error> {
        let mesh = problem.mesh();
        let matter = matter(problem, cells, conducts)?;
        let mirrors = Mirrors::touching(problem, cells)?;
        if let Motion::Rotation { about } = motion
            && !mirrors.pass_through(about)
        {
            let cause = "a plane of symmetry cuts the body, so its torque must be about a point of \
                         that plane";
            return Err(Error::device(cells[0], cause));
        }
        let gamma = weights(problem, &matter, &mirrors)?;
        let motions = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|unit| {
            let rigid = match motion {
                Motion::Translation => Rigid { shift: mirrors.along_all(unit), ..Rigid::default() },
                Motion::Rotation { about } => {
                    Rigid { axis: mirrors.across_all(unit), about, ..Rigid::default() }
                }
            };
            (add(rigid.shift, rigid.axis) != [0.0; 3]).then_some(rigid)
        });
        let gradients = (0..mesh.cell_count()).map(|cell| gradient(mesh, &gamma, cell)).collect();
        Ok(Self { mesh, gradients, motions, touches_data: mirrors.may_have_data(problem) })
    }

    /// The M with F(B + δB) = F(B) + (M, δB) + F(δB), at the field H:
    ///
    /// ```text
    /// M = (d · ∇γ) H − (H · ∇γ) d − (H · d) ∇γ.
    /// ```
    pub fn derivative(&self, motion: Rigid, field: &Modes) -> Result<Modes, Error> {
        let degree = field.degree() + usize::from(motion.axis != [0.0; 3]);
        let rule = Quadrature::new(2 * degree)?;
        let table = modes_at(degree, rule.points()).transpose().to_owned();
        let given = mode_count(field.degree());
        Ok(Modes::build(self.mesh, degree, |cell, modes| {
            let g = self.gradients[cell];
            if g == [0.0; 3] {
                return;
            }
            let map = sorted_map(self.mesh, cell);
            for (k, (&point, &weight)) in rule.points().iter().zip(rule.weights()).enumerate() {
                let at_point = table.col_as_slice(k);
                let terms = at_point[..given].iter().zip(field.cell(cell));
                let h = terms.fold([0.0; 3], |sum, (&at, &mode)| add(sum, scale(at, mode)));
                let d = motion.at(map.point(point));
                let m = sub(scale(dot(d, g), h), add(scale(dot(h, g), d), scale(dot(h, d), g)));
                for (mode, &at) in modes.iter_mut().zip(at_point) {
                    dense::add_scaled(mode, weight * at, &m);
                }
            }
        })?)
    }

    /// The c with |F(δB)| ≤ c ‖μ^-½ δB‖², which is ½ max |d| |∇γ|.
    pub fn curvature(&self, motion: Rigid) -> f64 {
        let in_cell = |(cell, &g): (usize, &[f64; 3])| {
            let speeds = self.mesh.cell_corners(cell).map(|x| norm(motion.at(x)));
            0.5 * norm(g) * speeds.into_iter().fold(0.0, f64::max)
        };
        self.gradients.iter().enumerate().map(in_cell).fold(0.0, f64::max)
    }
}

/// Air is what surrounds the body.
fn matter(problem: Problem<'_>, body: &[usize], conducts: &[bool]) -> Result<Vec<Matter>, Error> {
    let mesh = problem.mesh();
    let cells = || 0..mesh.cell_count();
    let is_own = |cell: &usize| body.binary_search(cell).is_ok();
    let mut on_body = vec![false; mesh.vertices().len()];
    body.iter().flat_map(|&cell| mesh.cell_vertices(cell)).for_each(|v| on_body[v] = true);
    let touches = |&cell: &usize| mesh.cell_vertices(cell).iter().any(|&vertex| on_body[vertex]);
    let round: Vec<_> = cells().filter(|cell| !is_own(cell)).filter(touches).collect();
    let air =
        round.iter().map(|&cell| problem.weight_in(cell).least()).fold(f64::INFINITY, f64::min);
    let of_cell = |cell| {
        let is_air = problem.has_permeability(cell, air)
            && problem.remanence_in(cell) == [0.0; 3]
            && problem.mass_in(cell) == 0.0
            && !conducts[cell];
        match is_own(&cell) {
            true => Matter::Body,
            false if is_air => Matter::Air,
            false => Matter::Other,
        }
    };
    let matter: Vec<_> = cells().map(of_cell).collect();
    let volume = |is_chosen: &dyn Fn(&usize) -> bool| -> f64 {
        cells().filter(is_chosen).map(|cell| mesh.cell_volume(cell)).sum()
    };
    let is_thinner = |cell: &usize| {
        !is_own(cell) && LESS_PERMEABLE * problem.largest_permeability_in(*cell) < air
    };
    let is_buried = volume(&is_thinner) > volume(&|&cell| matter[cell] == Matter::Air);
    let blamed = match round.first() {
        None => Some(body[0]),
        Some(&first) if is_buried => Some(first),
        Some(_) => round.iter().copied().find(|&cell| matter[cell] == Matter::Other),
    };
    blamed.map_or(Ok(matter), |cell| Err(Error::device(cell, NO_AIR)))
}

const NO_AIR: &str = "a force or torque needs air all round its body, but this one has none, or \
    touches another material, a magnet or a current; mesh a gap between them, or take both as the body";

/// γ at each vertex.
fn weights(problem: Problem<'_>, matter: &[Matter], mirrors: &Mirrors) -> Result<Vec<f64>, Error> {
    let mesh = problem.mesh();
    let has = |face, kind| cells_of_face(mesh, face).any(|cell| matter[cell] == kind);
    let in_air = || mesh.faces().filter(|&face| has(face, Matter::Air));
    let surface: Vec<_> = in_air().filter(|&face| has(face, Matter::Body)).collect();
    let is_wall = |face| mesh.boundary_condition(face).is_some() && !mirrors.faces.contains(&face);
    let sheets = problem.given_sheets().iter().flat_map(|sheet| sheet.faces()).copied();
    let obstacles: Vec<FaceId> = in_air()
        .filter(|&face| has(face, Matter::Other) || is_wall(face))
        .chain(sheets.filter(|&face| !has(face, Matter::Body)))
        .collect();

    let [to_body, to_others] = [&surface, &obstacles].map(|faces| mesh.vertex_distances(faces));
    let quotient = |(&own, &others): (&f64, &f64)| match own + others {
        sum if sum.is_normal() => others / sum,
        _ => f64::from(others > own),
    };
    let mut gamma: Vec<_> = to_body.iter().zip(&to_others).map(quotient).collect();
    let mut is_free = vec![true; gamma.len()];
    let mut fix = |vertex: usize, value| {
        gamma[vertex] = value;
        is_free[vertex] = false;
    };
    for (cell, &kind) in matter.iter().enumerate().filter(|(_, kind)| **kind != Matter::Air) {
        mesh.cell_vertices(cell).into_iter().for_each(|v| fix(v, f64::from(kind == Matter::Body)));
    }
    for &face in &obstacles {
        for vertex in mesh.face_vertices(face) {
            if let Some(cell) = mesh.vertex_patch(vertex).find(|&cell| matter[cell] == Matter::Body)
            {
                return Err(Error::device(cell, NO_AIR));
            }
            fix(vertex, 0.0);
        }
    }
    relax(mesh, &is_free, &mut gamma);
    Ok(gamma)
}
