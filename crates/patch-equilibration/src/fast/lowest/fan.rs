//! Constant vectors in a fan of plane sectors, made to agree along the rays between them.
//!
//! This is an edge patch as seen along its edge. Sector i lies between the rays q_i and q_{i+1}, and
//! has a vector u_i and a weight m_i. We seek corrections δ_i such that the u + δ on both sides of
//! a ray have the same product with it. On a Neumann face that product is zero.

use curl_equil_mesh::PatchKind;

type Plane = [f64; 2];

#[inline]
pub(super) fn dot(a: Plane, b: Plane) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// x a + y b.
#[inline]
fn combination(x: f64, a: Plane, y: f64, b: Plane) -> Plane {
    [x * a[0] + y * b[0], x * a[1] + y * b[1]]
}

/// A quarter turn.
#[inline]
pub(super) fn turned([x, y]: Plane) -> Plane {
    [-y, x]
}

/// One cell of the patch.
#[derive(Clone, Copy, Default)]
pub(super) struct Sector {
    pub entry: Plane,
    pub exit: Plane,
    /// 1/m.
    pub compliance: f64,
    /// u.
    pub vector: Plane,
    /// δ: the result.
    pub correction: Plane,
    /// The multiplier of the entry ray, once it has been eliminated.
    pub multiplier: Eliminated,
}

/// λ = constant − by_first · λ₀ − by_next · (the next ray's λ).
#[derive(Clone, Copy, Default)]
pub(super) struct Eliminated {
    constant: f64,
    by_first: f64,
    by_next: f64,
}

/// (T W Tᵀ) λ = T u for the first and last ray of some sectors, with those between eliminated.
#[derive(Clone, Copy)]
struct EndSystem {
    first: f64,
    coupling: f64,
    last: f64,
    first_jump: f64,
    last_jump: f64,
}

impl EndSystem {
    /// A jump counts the entry ray positive and the exit ray negative.
    #[inline]
    fn of(sector: &Sector) -> Self {
        let Sector { entry, exit, compliance, vector, .. } = *sector;
        Self {
            first: compliance * dot(entry, entry),
            coupling: -compliance * dot(entry, exit),
            last: compliance * dot(exit, exit),
            first_jump: dot(vector, entry),
            last_jump: -dot(vector, exit),
        }
    }

    /// Appends a sector, and eliminates its entry ray.
    #[inline]
    fn append(&mut self, sector: &mut Sector) {
        let next = Self::of(sector);
        let inverse = 1.0 / (self.last + next.first);
        let constant = inverse * (self.last_jump + next.first_jump);
        let by_first = inverse * self.coupling;
        let by_next = inverse * next.coupling;
        sector.multiplier = Eliminated { constant, by_first, by_next };
        *self = Self {
            first: self.first - self.coupling * by_first,
            coupling: -self.coupling * by_next,
            last: next.last - next.coupling * by_next,
            first_jump: self.first_jump - self.coupling * constant,
            last_jump: next.last_jump - next.coupling * constant,
        };
    }

    /// The multipliers of the first and last ray. A Dirichlet face has none.
    #[inline]
    fn solve(self, kind: PatchKind) -> [f64; 2] {
        let Self { first, coupling, last, first_jump, last_jump } = self;
        match kind {
            PatchKind::Interior => [(first_jump + last_jump) / (first + 2.0 * coupling + last); 2],
            PatchKind::Neumann => {
                let ratio = coupling / first;
                let on_last = (last_jump - ratio * first_jump) / (last - ratio * coupling);
                [first_jump / first - ratio * on_last, on_last]
            }
            PatchKind::Mixed => [first_jump / first, 0.0],
            _ => [0.0; 2],
        }
    }
}

/// Sets the corrections with the least Σ m |δ|².
#[inline]
pub(super) fn glue(kind: PatchKind, sectors: &mut [Sector]) {
    let mut system = EndSystem::of(&sectors[0]);
    sectors[1..].iter_mut().for_each(|sector| system.append(sector));
    let [on_first, mut on_exit] = system.solve(kind);
    sectors[0].multiplier = Eliminated { constant: on_first, ..Eliminated::default() };
    for sector in sectors.iter_mut().rev() {
        let Sector { entry, exit, compliance, multiplier, .. } = *sector;
        let Eliminated { constant, by_first, by_next } = multiplier;
        let on_entry = constant - by_first * on_first - by_next * on_exit;
        sector.correction = combination(-compliance * on_entry, entry, compliance * on_exit, exit);
        on_exit = on_entry;
    }
}

/// Sets each correction in turn to the least that matches the sectors before it: Section 3.3 of
/// the paper.
#[inline]
pub(super) fn sweep(kind: PatchKind, sectors: &mut [Sector]) {
    let on_first = dot(sectors[0].vector, sectors[0].entry);
    // The products that the next entry ray and the last exit ray must have.
    let mut passed = if starts_on_neumann(kind) { 0.0 } else { on_first };
    let closing = match kind {
        PatchKind::Interior => Some(on_first),
        PatchKind::Neumann => Some(0.0),
        _ => None,
    };
    let count = sectors.len();
    for (i, sector) in sectors.iter_mut().enumerate() {
        let Sector { entry, exit, vector, .. } = *sector;
        let along = (passed - dot(vector, entry)) / dot(entry, entry);
        passed = dot(vector, exit) + along * dot(entry, exit);
        let across = match closing {
            Some(wanted) if i + 1 == count => (wanted - passed) / dot(turned(entry), exit),
            _ => 0.0,
        };
        sector.correction = combination(along, entry, across, turned(entry));
    }
}

#[inline]
pub(super) fn starts_on_neumann(kind: PatchKind) -> bool {
    matches!(kind, PatchKind::Neumann | PatchKind::Mixed)
}
