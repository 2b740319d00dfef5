//! The four bases of the exact sequence. N_p and RT_p are those of equation (2.5) of the paper.

use crate::dual::barycentric;
use crate::families::{Sample, expansions, potentials, rotations};
use crate::jacobi::orthonormal;
use crate::vector::{cross, dot};
use crate::{
    BasisFunction, DegreeError, Entity, MAX_BASIS_DEGREE, ReferenceCell, Role, Tabulation,
};

/// The functions of a vector basis at one point, with derivatives of type `D`.
type Vectors<D> = Vec<(Role, Sample<[f64; 3], D>)>;

fn own_role<V, D>(sample: &Sample<V, D>) -> Role {
    if sample.level == 0 { Role::Whitney } else { Role::Higher }
}

/// A space's own functions and the derivatives of the bubbles before it, level by level.
fn merged<V, D: Default>(
    before: Vec<Sample<V, [f64; 3]>>,
    own: Vec<Sample<[f64; 3], D>>,
) -> Vectors<D> {
    let derived = before.into_iter().filter(|sample| sample.level > 0).map(|sample| {
        let Sample { entity, level, derivative: value, .. } = sample;
        (Role::Derivative, Sample { entity, level, value, derivative: D::default() })
    });
    let mut all: Vec<_> = derived.chain(own.into_iter().map(|s| (own_role(&s), s))).collect();
    all.sort_by_key(|(_, sample)| sample.level);
    all
}

fn describe<V, D>(samples: Vec<(Role, Sample<V, D>)>) -> Vec<BasisFunction> {
    samples
        .into_iter()
        .map(|(role, Sample { entity, .. })| BasisFunction { entity, role })
        .collect()
}

macro_rules! basis {
    ($(#[$doc:meta])* $name:ident, |$p:ident| $dimension:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name {
            degree: usize,
        }

        impl $name {
            /// The basis of degree `p`.
            ///
            /// # Errors
            /// Above [`MAX_BASIS_DEGREE`].
            pub fn new(p: usize) -> Result<Self, DegreeError> {
                DegreeError::check("basis degree", p, MAX_BASIS_DEGREE)?;
                Ok(Self { degree: p })
            }

            /// The number of functions.
            pub fn dimension(&self) -> usize {
                let $p = self.degree;
                $dimension
            }
        }
    };
}

basis!(
    /// A basis of P_{p+1}, the continuous space whose gradients lie in N_p.
    H1Basis, |p| (p + 2) * (p + 3) * (p + 4) / 6
);
basis!(
    /// A basis of the first-kind Nédélec space N_p. Degree 0 has one function per edge.
    NedelecBasis, |p| (p + 1) * (p + 3) * (p + 4) / 2
);
basis!(
    /// A basis of the Raviart–Thomas space RT_p. Degree 0 has one function per face.
    RaviartThomasBasis, |p| (p + 1) * (p + 2) * (p + 4) / 2
);
basis!(
    /// A basis of P_p in which the product of functions `i` and `k` has mean δ_ik.
    L2Basis, |p| (p + 1) * (p + 2) * (p + 3) / 6
);

impl H1Basis {
    /// What each function belongs to.
    pub fn functions(&self) -> Vec<BasisFunction> {
        describe(potentials(self.degree, [0.0; 3]).into_iter().map(|s| (own_role(&s), s)).collect())
    }

    /// The value of each function at a reference point.
    pub fn values(&self, point: [f64; 3]) -> Vec<f64> {
        potentials(self.degree, point).iter().map(|sample| sample.value).collect()
    }

    /// The gradient of each function at a reference point.
    pub fn gradients(&self, point: [f64; 3]) -> Vec<[f64; 3]> {
        potentials(self.degree, point).iter().map(|sample| sample.derivative).collect()
    }

    /// The values and gradients at many reference points.
    pub fn tabulate(&self, points: &[[f64; 3]]) -> Tabulation<f64, [f64; 3]> {
        let samples = points.iter().flat_map(|&point| potentials(self.degree, point));
        Tabulation::new(self.dimension(), samples.map(|s| (s.value, s.derivative)))
    }

    /// The values at a + s (b − a) + t (c − a) on the face with vertices a < b < c.
    ///
    /// # Panics
    /// If `face` is above 3.
    pub fn traces(&self, face: usize, coordinates: [f64; 2]) -> Vec<f64> {
        self.values(ReferenceCell::face_point(face, coordinates))
    }
}

impl NedelecBasis {
    fn samples(&self, point: [f64; 3]) -> Vectors<[f64; 3]> {
        merged(potentials(self.degree, point), rotations(self.degree, point))
    }

    /// What each function belongs to.
    pub fn functions(&self) -> Vec<BasisFunction> {
        describe(self.samples([0.0; 3]))
    }

    /// The value of each function at a reference point.
    pub fn values(&self, point: [f64; 3]) -> Vec<[f64; 3]> {
        self.samples(point).iter().map(|(_, sample)| sample.value).collect()
    }

    /// The curl of each function at a reference point.
    pub fn curls(&self, point: [f64; 3]) -> Vec<[f64; 3]> {
        self.samples(point).iter().map(|(_, sample)| sample.derivative).collect()
    }

    /// The values and curls at many reference points.
    pub fn tabulate(&self, points: &[[f64; 3]]) -> Tabulation<[f64; 3], [f64; 3]> {
        let samples = points.iter().flat_map(|&point| self.samples(point));
        Tabulation::new(self.dimension(), samples.map(|(_, s)| (s.value, s.derivative)))
    }

    /// The products with b − a and c − a, at a + s (b − a) + t (c − a) on the face with vertices
    /// a < b < c. The covariant Piola map keeps them.
    ///
    /// # Panics
    /// If `face` is above 3.
    pub fn traces(&self, face: usize, coordinates: [f64; 2]) -> Vec<[f64; 2]> {
        let point = ReferenceCell::face_point(face, coordinates);
        let tangents = ReferenceCell::face_tangents(face);
        self.values(point).into_iter().map(|value| tangents.map(|t| dot(value, t))).collect()
    }
}

impl RaviartThomasBasis {
    fn samples(&self, point: [f64; 3]) -> Vectors<f64> {
        merged(rotations(self.degree, point), expansions(self.degree, point))
    }

    /// What each function belongs to.
    pub fn functions(&self) -> Vec<BasisFunction> {
        describe(self.samples([0.0; 3]))
    }

    /// The value of each function at a reference point.
    pub fn values(&self, point: [f64; 3]) -> Vec<[f64; 3]> {
        self.samples(point).iter().map(|(_, sample)| sample.value).collect()
    }

    /// The divergence of each function at a reference point.
    pub fn divergences(&self, point: [f64; 3]) -> Vec<f64> {
        self.samples(point).iter().map(|(_, sample)| sample.derivative).collect()
    }

    /// The values and divergences at many reference points.
    pub fn tabulate(&self, points: &[[f64; 3]]) -> Tabulation<[f64; 3], f64> {
        let samples = points.iter().flat_map(|&point| self.samples(point));
        Tabulation::new(self.dimension(), samples.map(|(_, s)| (s.value, s.derivative)))
    }

    /// The products with (b − a) × (c − a), at a + s (b − a) + t (c − a) on the face with vertices
    /// a < b < c. The contravariant Piola map keeps them.
    ///
    /// # Panics
    /// If `face` is above 3.
    pub fn traces(&self, face: usize, coordinates: [f64; 2]) -> Vec<f64> {
        let point = ReferenceCell::face_point(face, coordinates);
        let [u, v] = ReferenceCell::face_tangents(face);
        self.values(point).into_iter().map(|value| dot(value, cross(u, v))).collect()
    }
}

impl L2Basis {
    /// What each function belongs to: all are the cell's own.
    pub fn functions(&self) -> Vec<BasisFunction> {
        let role = |i| if i == 0 { Role::Whitney } else { Role::Higher };
        (0..self.dimension())
            .map(|i| BasisFunction { entity: Entity::Cell, role: role(i) })
            .collect()
    }

    /// The value of each function at a reference point.
    pub fn values(&self, [x, y, z]: [f64; 3]) -> Vec<f64> {
        orthonormal(self.degree, [1.0 - x - y - z, x, y, z])
    }

    /// The gradient of each function at a reference point.
    pub fn gradients(&self, point: [f64; 3]) -> Vec<[f64; 3]> {
        orthonormal(self.degree, barycentric(point)).iter().map(|q| q.gradient).collect()
    }

    /// The values and gradients at many reference points.
    pub fn tabulate(&self, points: &[[f64; 3]]) -> Tabulation<f64, [f64; 3]> {
        let samples = points.iter().flat_map(|&point| orthonormal(self.degree, barycentric(point)));
        Tabulation::new(self.dimension(), samples.map(|q| (q.value, q.gradient)))
    }
}
