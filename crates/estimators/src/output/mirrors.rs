//! The planes of symmetry that cut or touch a body.
//!
//! Maxwell's stress on such a plane is normal to it, whether the wall is Dirichlet or Neumann. So a
//! motion along the plane needs no air between it and the body.

use std::collections::HashSet;
use std::f64::consts::PI;

use curl_equil_base::vector::{cross, dot, norm, scale, sub};
use curl_equil_fem_assembly::{Error, Problem};
use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};

/// Directions that differ by less than this are the same, and so are places beside the mesh's size.
const ROUNDING: f64 = 1e-9;
/// The angle between two mirrors may be off by this much.
const ANGLE: f64 = 1e-7;
/// Mirrors that give more copies than this never close.
const MOST_COPIES: usize = 1440;

#[derive(Clone, Copy)]
struct Plane {
    normal: [f64; 3],
    point: [f64; 3],
}

pub(super) struct Mirrors {
    planes: Vec<Plane>,
    /// How far from a plane a point of it may be.
    thickness: f64,
    /// The walls in those planes, unless they are open.
    pub faces: HashSet<FaceId>,
}

fn is_parallel(a: [f64; 3], b: [f64; 3]) -> bool {
    norm(cross(a, b)) <= ROUNDING
}

impl Mirrors {
    pub fn touching(problem: Problem<'_>, body: &[usize]) -> Result<Self, Error> {
        let mesh = problem.mesh();
        let on_body: HashSet<_> = body.iter().flat_map(|&cell| mesh.cell_vertices(cell)).collect();
        let open: HashSet<_> = problem.given_open_walls().iter().copied().collect();
        let (low, high) = mesh.bounding_box();
        let thickness = ROUNDING * norm(sub(high, low));
        let mut mirrors = Self { planes: Vec::new(), thickness, faces: HashSet::new() };
        let touches = |&face: &FaceId| mesh.face_vertices(face).iter().any(|v| on_body.contains(v));
        for face in mesh.boundary_faces().filter(touches) {
            let is_new = !mirrors.hold(mesh, face);
            let plane = Plane { normal: mesh.face_normal(face), point: mesh.face_centroid(face) };
            if open.contains(&face) || is_new && !mirrors.admit(mesh, plane) {
                let cause = "a force or torque needs air all round its body, but this one touches \
                             a wall that is open or cannot be a plane of symmetry; mesh some air \
                             between them";
                return Err(Error::device(mesh.face_cells(face).0, cause));
            }
            mirrors.planes.extend(is_new.then_some(plane));
        }
        let in_planes = mesh.boundary_faces().filter(|&face| mirrors.hold(mesh, face));
        mirrors.faces = in_planes.filter(|face| !open.contains(face)).collect();
        Ok(mirrors)
    }

    /// Whether a further plane can be a mirror: the mesh lies on one side of it, and it meets each
    /// of the others at a whole fraction of π, or not at all.
    fn admit(&self, mesh: &Mesh, new: Plane) -> bool {
        let is_behind = |x| dot(new.normal, sub(x, new.point)) <= self.thickness;
        let fits = |other: &Plane| {
            let sine = norm(cross(other.normal, new.normal));
            let opening = sine.atan2(-dot(other.normal, new.normal));
            let parts = (PI / opening).round();
            opening <= ROUNDING || parts >= 2.0 && (opening - PI / parts).abs() <= ANGLE
        };
        self.planes.iter().all(fits)
            && (0..mesh.cell_count()).flat_map(|cell| mesh.cell_corners(cell)).all(is_behind)
    }

    fn holds_point(&self, plane: &Plane, x: [f64; 3]) -> bool {
        dot(plane.normal, sub(x, plane.point)).abs() <= self.thickness
    }

    /// Whether a face lies in one of the planes.
    fn hold(&self, mesh: &Mesh, face: FaceId) -> bool {
        let corners = mesh.face_vertices(face).map(|vertex| mesh.vertices()[vertex]);
        let normal = mesh.face_normal(face);
        self.planes.iter().any(|plane| {
            is_parallel(plane.normal, normal) && corners.iter().all(|&x| self.holds_point(plane, x))
        })
    }

    /// The part of a direction that lies in all planes.
    pub fn along_all(&self, direction: [f64; 3]) -> [f64; 3] {
        let mut normals: Vec<[f64; 3]> = Vec::new();
        let beside = |normals: &[[f64; 3]], v| {
            normals.iter().fold(v, |v, &normal| sub(v, scale(dot(v, normal), normal)))
        };
        for plane in &self.planes {
            let new = beside(&normals, plane.normal);
            if norm(new) > ROUNDING {
                normals.push(scale(1.0 / norm(new), new));
            }
        }
        without_rounding(beside(&normals, direction))
    }

    /// The part of an axis round which all planes turn into themselves.
    pub fn across_all(&self, axis: [f64; 3]) -> [f64; 3] {
        match self.planes.first() {
            None => axis,
            Some(first) if self.planes.iter().all(|p| is_parallel(p.normal, first.normal)) => {
                without_rounding(scale(dot(axis, first.normal), first.normal))
            }
            Some(_) => [0.0; 3],
        }
    }

    /// Whether a point lies in each plane that has no parallel one.
    pub fn pass_through(&self, point: [f64; 3]) -> bool {
        self.planes.iter().all(|plane| self.has_parallel(plane) || self.holds_point(plane, point))
    }

    fn has_parallel(&self, plane: &Plane) -> bool {
        self.planes.iter().filter(|other| is_parallel(other.normal, plane.normal)).count() > 1
    }

    /// Whether any plane may have data, so that it is no plane of symmetry.
    pub fn may_have_data(&self, problem: Problem<'_>) -> bool {
        let mesh = problem.mesh();
        let applied = problem.given_applied_flux_density();
        self.faces.iter().any(|&face| match mesh.boundary_condition(face) {
            Some(BoundaryCondition::Dirichlet) => {
                problem.given_wall_potential().is_some()
                    || dot(applied, mesh.face_normal(face)).abs() > ROUNDING * norm(applied)
            }
            _ => problem.given_wall_field().is_some(),
        })
    }

    /// The number of images of a direction that lies in no plane, if that is finite.
    pub fn copies(&self) -> Option<usize> {
        if self.planes.iter().any(|plane| self.has_parallel(plane)) {
            return None;
        }
        let mut images = vec![[0.271_353, 0.577_216, 0.839_417]];
        let mut done = 0;
        while let Some(&image) = images.get(done).filter(|_| images.len() <= MOST_COPIES) {
            for Plane { normal, .. } in &self.planes {
                let new = sub(image, scale(2.0 * dot(image, *normal), *normal));
                if images.iter().all(|&known| norm(sub(known, new)) > 1e-6) {
                    images.push(new);
                }
            }
            done += 1;
        }
        (images.len() <= MOST_COPIES).then_some(images.len())
    }
}

/// Zero for what is left of a unit vector by rounding alone.
fn without_rounding(v: [f64; 3]) -> [f64; 3] {
    if norm(v) <= ROUNDING { [0.0; 3] } else { v }
}
