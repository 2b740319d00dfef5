//! Quadrature with positive weights and interior points.
//!
//! Up to degree 15 these are the rules of Xiao and Gimbutas, from the `quadraturerules` crate.
//! Above it they are products of Gauss–Jacobi rules in collapsed coordinates.

use std::f64::consts::PI;

use quadraturerules::{Domain, QuadratureRule, single_integral_quadrature};

use crate::DegreeError;
use crate::dual::barycentric;
use crate::jacobi::interval;

const HIGHEST_TABULATED: usize = 15;

/// A rule on the reference tetrahedron. Its weights sum to 1, so it gives means:
/// multiply by a cell's volume to get an integral.
#[derive(Clone, Debug)]
pub struct Quadrature {
    degree: usize,
    points: Vec<[f64; 3]>,
    weights: Vec<f64>,
}

impl Quadrature {
    /// The highest degree, whose rule has 132,651 points.
    pub const MAX_DEGREE: usize = 100;

    /// A rule that is exact for polynomials of this degree.
    ///
    /// # Errors
    /// Above [`MAX_DEGREE`](Self::MAX_DEGREE).
    pub fn new(degree: usize) -> Result<Self, DegreeError> {
        DegreeError::check("quadrature degree", degree, Self::MAX_DEGREE)?;
        let Rule { points, weights } = simplex_rule(Domain::Tetrahedron, degree);
        Ok(Self { degree, points, weights })
    }

    /// A rule of this degree that has points on the vertices, edges and faces too. Not public API.
    ///
    /// # Errors
    /// Like [`new`](Self::new).
    #[doc(hidden)]
    pub fn closed(degree: usize) -> Result<Self, DegreeError> {
        DegreeError::check("quadrature degree", degree, Self::MAX_DEGREE)?;
        let Rule { points, weights } = cone_rule(|alpha| lobatto_jacobi(degree / 2, alpha));
        Ok(Self { degree, points, weights })
    }

    /// The degree that was asked for.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The points, in reference coordinates.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.points
    }

    /// The weight of each point.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }
}

/// A rule on the faces, in the coordinates of [`ReferenceCell::face_point`]. Its weights sum to 1.
///
/// [`ReferenceCell::face_point`]: crate::ReferenceCell::face_point
#[derive(Clone, Debug)]
pub struct FaceQuadrature {
    points: Vec<[f64; 2]>,
    weights: Vec<f64>,
}

impl FaceQuadrature {
    /// A rule that is exact for polynomials of this degree.
    ///
    /// # Errors
    /// Above [`Quadrature::MAX_DEGREE`].
    pub fn new(degree: usize) -> Result<Self, DegreeError> {
        DegreeError::check("quadrature degree", degree, Quadrature::MAX_DEGREE)?;
        let Rule { points, weights } = simplex_rule(Domain::Triangle, degree);
        Ok(Self { points, weights })
    }

    /// The points (s, t).
    pub fn points(&self) -> &[[f64; 2]] {
        &self.points
    }

    /// The weight of each point.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }
}

/// A rule on the simplex of dimension `D`.
struct Rule<const D: usize> {
    points: Vec<[f64; D]>,
    weights: Vec<f64>,
}

/// One point of a rule, with its weight.
#[derive(Clone, Copy)]
struct Node<P> {
    point: P,
    weight: f64,
}

fn simplex_rule<const D: usize>(domain: Domain, degree: usize) -> Rule<D> {
    if degree <= HIGHEST_TABULATED
        && let Ok((barycentric, weights)) =
            single_integral_quadrature(QuadratureRule::XiaoGimbutas, domain, degree.max(1))
    {
        let point = |lambda: &[f64]| std::array::from_fn(|axis| lambda[axis + 1]);
        return Rule { points: barycentric.chunks(D + 1).map(point).collect(), weights };
    }
    cone_rule(|alpha| gauss_jacobi(degree / 2 + 1, [alpha, 0.0]))
}

/// `on_interval` gives a rule on (0, 1) for the weight (1 − x)^α.
fn cone_rule<const D: usize>(on_interval: impl Fn(f64) -> Vec<Node<f64>>) -> Rule<D> {
    // Each pass is a cone over the simplex so far: its points shrink towards a new apex.
    let mut rule = vec![Node { point: [0.0; D], weight: 1.0 }];
    for axis in 0..D {
        let heights = on_interval(axis as f64);
        let cone = rule.iter().flat_map(|base| {
            heights.iter().map(move |&Node { point: height, weight: share }| {
                let mut point = base.point.map(|coordinate| coordinate * (1.0 - height));
                point[axis] = height;
                Node { point, weight: base.weight * share }
            })
        });
        rule = cone.collect();
    }
    Rule {
        points: rule.iter().map(|node| node.point).collect(),
        weights: rule.iter().map(|node| node.weight).collect(),
    }
}

/// The rule with both ends and `n` points between them for the weight (1 − x)^α, of degree 2n + 1.
/// Those points are the Gauss rule for x (1 − x) times the weight, and the ends make 1 and x exact.
fn lobatto_jacobi(n: usize, alpha: f64) -> Vec<Node<f64>> {
    let mean_of_bubble = (alpha + 1.0) / ((alpha + 2.0) * (alpha + 3.0));
    let mut rule = gauss_jacobi(n, [alpha + 1.0, 1.0]);
    for node in &mut rule {
        node.weight *= mean_of_bubble / (node.point * (1.0 - node.point));
    }
    let at_one = 1.0 / (alpha + 2.0) - rule.iter().map(|own| own.weight * own.point).sum::<f64>();
    rule.push(Node { point: 1.0, weight: at_one });
    let at_zero = 1.0 - rule.iter().map(|own| own.weight).sum::<f64>();
    rule.push(Node { point: 0.0, weight: at_zero });
    rule
}

/// The `n`-point Gauss rule on (0, 1) for the weight (1 − x)^α x^β, with weights that sum to 1.
fn gauss_jacobi(n: usize, [alpha, beta]: [f64; 2]) -> Vec<Node<f64>> {
    let polynomial = |x: f64| {
        let [rest, along, ..] = barycentric([x, 0.0, 0.0]);
        interval([rest, along], [alpha, beta]).nth(n).expect("the recurrence is endless")
    };
    let mut rule: Vec<_> = (1..=n)
        .map(|k| {
            // Newton's method, from the asymptotic position of the root.
            let angle =
                (k as f64 + 0.5 * alpha - 0.25) * PI / (n as f64 + 0.5 * (alpha + beta + 1.0));
            let x = (0..8).fold(0.5 + 0.5 * angle.cos(), |x, _| {
                let q = polynomial(x);
                x - q.value / q.gradient[0]
            });
            let slope = polynomial(x).gradient[0];
            Node { point: x, weight: 1.0 / (x * (1.0 - x) * slope.powi(2)) }
        })
        .collect();
    let total: f64 = rule.iter().map(|node| node.weight).sum();
    rule.iter_mut().for_each(|node| node.weight /= total);
    rule
}
