//! The functions from which the bases are put together, level by level.
//!
//! Level n holds what degree n of the exact sequence adds to degree n − 1:
//!
//! | family | lowest order | level n ≥ 1 |
//! |---|---|---|
//! | potentials, in H1 | λ_a | bubbles of degree n + 1 on edges, faces and the cell |
//! | rotations, in H(curl) | W_ab = λ_a ∇λ_b − λ_b ∇λ_a | sums of q W_ab with q of degree n |
//! | expansions, in H(div) | the Whitney forms W_abc | q W_abc with q of degree n |
//!
//! A polynomial of degree n times a Whitney form lies in the first-kind space of degree n. The
//! factors q are chosen so that the leading terms are independent. The curls of the rotations and
//! the divergences of the expansions are then independent too.
//!
//! Together they span the spaces of equation (2.5) of the paper.

use crate::ReferenceCell;
use crate::dual::{Dual, barycentric};
use crate::jacobi::{interval, tetrahedron, tetrahedron_level, triangle, triangle_level};
use crate::vector::{add, cross, dot, scale, sub};

/// A part of the reference cell, by its local number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Entity {
    /// One of the four vertices.
    Vertex(usize),
    /// One of the edges 01, 02, 03, 12, 13 and 23.
    Edge(usize),
    /// The face opposite this vertex.
    Face(usize),
    /// The interior.
    Cell,
}

impl Entity {
    /// Whether this lies in the closure of a face. Only such functions have a trace on the face.
    pub fn touches_face(self, face: usize) -> bool {
        match self {
            Self::Vertex(vertex) => vertex != face,
            Self::Edge(edge) => {
                ReferenceCell::EDGES.get(edge).is_some_and(|ends| !ends.contains(&face))
            }
            Self::Face(own) => own == face,
            Self::Cell => false,
        }
    }
}

/// A function's place in the exact sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// A function of the lowest order: a hat function or a Whitney form.
    Whitney,
    /// The derivative of a `Higher` function of the space before, so its own derivative is zero.
    /// The two come in the same order in their bases.
    Derivative,
    /// Any other function. The derivatives of these are linearly independent.
    Higher,
}

/// What a basis function belongs to. Functions of neighbouring cells are one global function if
/// they have the same place among those of the same global entity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct BasisFunction {
    /// The part of the cell that it belongs to.
    pub entity: Entity,
    /// Its place in the exact sequence.
    pub role: Role,
}

/// A function's value and derivative at one point.
#[derive(Clone, Copy)]
pub(crate) struct Sample<V, D> {
    pub entity: Entity,
    pub level: usize,
    pub value: V,
    pub derivative: D,
}

/// The H1 functions up to level `top`, with their gradients.
pub(crate) fn potentials(top: usize, point: [f64; 3]) -> Vec<Sample<f64, [f64; 3]>> {
    let l = barycentric(point);
    let on_edges = ReferenceCell::EDGES
        .map(|[a, b]| interval([l[a], l[b]], [1.0; 2]).take(top).collect::<Vec<_>>());
    let on_faces =
        ReferenceCell::FACES.map(|f| triangle(top.saturating_sub(1), f.map(|i| l[i]), [1.0; 3]));
    let inside = tetrahedron(top.saturating_sub(2), l, [1.0; 4]);

    let mut samples = Vec::new();
    let mut push = |entity, level, q: Dual| {
        samples.push(Sample { entity, level, value: q.value, derivative: q.gradient });
    };
    (0..4).for_each(|vertex| push(Entity::Vertex(vertex), 0, l[vertex]));
    for n in 1..=top {
        for (edge, [a, b]) in ReferenceCell::EDGES.into_iter().enumerate() {
            push(Entity::Edge(edge), n, l[a] * l[b] * on_edges[edge][n - 1]);
        }
        for (face, [a, b, c]) in ReferenceCell::FACES.into_iter().enumerate().filter(|_| n >= 2) {
            for &q in &on_faces[face][triangle_level(n - 2)] {
                push(Entity::Face(face), n, l[a] * l[b] * l[c] * q);
            }
        }
        if n >= 3 {
            for &q in &inside[tetrahedron_level(n - 3)] {
                push(Entity::Cell, n, l[0] * l[1] * l[2] * l[3] * q);
            }
        }
    }
    samples
}

/// A vector field and its curl, at one point.
#[derive(Clone, Copy)]
struct Form {
    value: [f64; 3],
    curl: [f64; 3],
}

/// m u ∇v − n v ∇u, for u and v homogeneous of degrees m and n in the barycentric coordinates.
/// By Euler's identity it is Σ ∂_a u ∂_b v W_ab, so it has level m + n − 2.
fn wedge(u: Dual, m: usize, v: Dual, n: usize) -> Form {
    let value = sub(scale(m as f64 * u.value, v.gradient), scale(n as f64 * v.value, u.gradient));
    Form { value, curl: scale((m + n) as f64, cross(u.gradient, v.gradient)) }
}

fn times(q: Dual, Form { value, curl }: Form) -> Form {
    Form { value: scale(q.value, value), curl: add(scale(q.value, curl), cross(q.gradient, value)) }
}

/// Polynomials of degree 1, 2, … that vanish with `apex`. The weight `alpha` makes up for the
/// degree of the factor that they multiply, which keeps the curls far from dependent.
fn rising(base: Dual, apex: Dual, alpha: usize) -> impl Iterator<Item = Dual> {
    interval([base, apex], [alpha as f64, 2.0]).map(move |q| apex * q)
}

struct Rotation {
    level: usize,
    form: Form,
}

struct Bubble {
    degree: usize,
    function: Dual,
}

/// The rotations of a face, and its scalar bubbles.
#[derive(Default)]
struct FaceFunctions {
    rotations: Vec<Rotation>,
    bubbles: Vec<Bubble>,
}

fn face_functions(top: usize, [a, b, c]: [Dual; 3]) -> FaceFunctions {
    let mut face = FaceFunctions::default();
    for (m, q) in (2..=top + 1).zip(interval([a, b], [1.0; 2])) {
        let u = a * b * q;
        for (n, v) in (1..=top + 2 - m).zip(rising(a + b, c, 2 * m + 1)) {
            face.rotations.push(Rotation { level: m + n - 2, form: wedge(u, m, v, n) });
            face.bubbles.push(Bubble { degree: m + n, function: u * v });
        }
    }
    for (level, v) in (1..=top).zip(rising(a + b, c, 3)) {
        face.rotations.push(Rotation { level, form: times(v, wedge(a, 1, b, 1)) });
    }
    face
}

/// The Nédélec functions up to level `top` that are no gradients of bubbles, with their curls.
pub(crate) fn rotations(top: usize, point: [f64; 3]) -> Vec<Sample<[f64; 3], [f64; 3]>> {
    let l = barycentric(point);
    let mut samples = Vec::new();
    let mut push = |entity, level, Form { value, curl }| {
        samples.push(Sample { entity, level, value, derivative: curl });
    };
    for (edge, [a, b]) in ReferenceCell::EDGES.into_iter().enumerate() {
        push(Entity::Edge(edge), 0, wedge(l[a], 1, l[b], 1));
    }
    let faces = ReferenceCell::FACES.map(|face| face_functions(top, face.map(|i| l[i])));
    for (face, functions) in faces.iter().enumerate() {
        for &Rotation { level, form } in &functions.rotations {
            push(Entity::Face(face), level, form);
        }
    }
    // The interior functions are those of face 012, raised towards vertex 3.
    let base = l[0] + l[1] + l[2];
    for &Rotation { level: below, form } in &faces[3].rotations {
        for (level, w) in (below + 1..=top).zip(rising(base, l[3], 2 * below + 4)) {
            push(Entity::Cell, level, times(w, form));
        }
    }
    for &Bubble { degree: m, function: u } in &faces[3].bubbles {
        for (n, w) in (1..=top + 2 - m).zip(rising(base, l[3], 2 * m + 1)) {
            push(Entity::Cell, m + n - 2, wedge(u, m, w, n));
        }
    }
    samples.sort_by_key(|sample| (sample.level, sample.entity));
    samples
}

/// The Raviart–Thomas functions up to level `top` that are no curls of bubbles, with their
/// divergences. The Whitney form of a face has flux 1 in the direction of its sorted vertices.
pub(crate) fn expansions(top: usize, point: [f64; 3]) -> Vec<Sample<[f64; 3], f64>> {
    let l = barycentric(point);
    let first = tetrahedron(top, l, [0.0, 0.0, 0.0, 1.0]);
    let second = triangle(top, [l[0], l[1], l[2]], [0.0, 0.0, 1.0]);
    let third: Vec<_> = interval([l[0], l[1]], [0.0, 1.0]).take(top).collect();

    let mut samples = Vec::new();
    let mut push = |entity, level, q: Dual, face: usize| {
        let [a, b, c] = ReferenceCell::FACES[face].map(|i| l[i]);
        let term = |a: Dual, b: Dual, c: Dual| scale(2.0 * a.value, cross(b.gradient, c.gradient));
        let whitney = add(add(term(a, b, c), term(b, c, a)), term(c, a, b));
        let divergence = 6.0 * dot(a.gradient, cross(b.gradient, c.gradient));
        let derivative = q.value * divergence + dot(q.gradient, whitney);
        samples.push(Sample { entity, level, value: scale(q.value, whitney), derivative });
    };
    (0..4).for_each(|face| push(Entity::Face(face), 0, num_traits::one(), face));
    for n in 1..=top {
        first[tetrahedron_level(n - 1)].iter().for_each(|&q| push(Entity::Cell, n, l[3] * q, 3));
        second[triangle_level(n - 1)].iter().for_each(|&q| push(Entity::Cell, n, l[2] * q, 2));
        push(Entity::Cell, n, l[1] * third[n - 1], 1);
    }
    samples
}
