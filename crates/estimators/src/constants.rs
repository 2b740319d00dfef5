//! The constants of the paper's bound on one edge patch: C_P,e of equations (3.4) and (3.5), the
//! cut-off ψ_e of (3.13), and C_cont,e of (3.14) and (3.15).
//!
//! Let λ be the least Crouzeix–Raviart eigenvalue of the Laplacian on the patch, among functions
//! that vanish on its Dirichlet faces round the edge or else have mean zero, and h its largest cell
//! diameter. Then (C_P,e h_ω)² ≤ 1/λ + (1/π² + 1/120) h². `docs/bounds.md` has the proof.

use std::f64::consts::PI;

use curl_equil_base::vector::{cross, dot, norm, sub};
use curl_equil_base::{check_edges, dense, sorted_map, wedges};
use curl_equil_fem_assembly::Error;
use curl_equil_mesh::{BoundaryCondition, EdgeId, EdgePatch, Mesh, PatchKind};
use curl_equil_polynomial_basis::ReferenceCell;
use faer::Mat;

/// The constants of the paper's bound that belong to the patch ω of one edge.
///
/// ```
/// # use curl_equil_estimators::PatchConstants;
/// # use curl_equil_mesh::Mesh;
/// let mesh = Mesh::unit_cube(2)?;
/// for edge in mesh.edges() {
///     let constants = PatchConstants::new(&mesh, edge)?;
///     assert!(constants.continuity() <= constants.continuity_bound());
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PatchConstants {
    poincare_length: f64,
    diameter: f64,
    /// ‖ψ_e‖ and ‖curl ψ_e‖ in the maximum norm.
    cut_off: f64,
    cut_off_curl: f64,
    /// |e| / ρ_e.
    relative_length: f64,
    /// κ_e.
    shape: f64,
    friedrichs: Option<f64>,
}

fn barycentric_gradients(mesh: &Mesh, cell: usize) -> [[f64; 3]; 4] {
    let map = sorted_map(mesh, cell);
    [[-1.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|g| map.covariant(g))
}

/// What keeps the constants out of the functions of a patch's Poincaré inequality.
#[derive(Clone, Copy, PartialEq)]
enum Constraint {
    MeanZero,
    ZeroOnDirichletFaces,
}

/// A lower bound of the Crouzeix–Raviart eigenvalue λ.
fn least_eigenvalue(mesh: &Mesh, patch: &EdgePatch<'_>, constraint: Constraint) -> Option<f64> {
    let held: Vec<_> = patch
        .radial_faces()
        .filter(|&f| mesh.boundary_condition(f) == Some(BoundaryCondition::Dirichlet))
        .collect();
    let mut faces: Vec<_> = patch
        .cells()
        .flat_map(|cell| mesh.cell_faces(cell))
        .filter(|f| !held.contains(f))
        .collect();
    faces.sort_unstable();
    faces.dedup();
    let n = faces.len();
    let mut stiffness = Mat::<f64>::zeros(n, n);
    let mut mass = Mat::<f64>::zeros(n, n);
    for cell in patch.cells() {
        // The function of face i is 1 − 3 λ_i.
        let gradients = barycentric_gradients(mesh, cell);
        let volume = mesh.cell_volume(cell);
        let unknowns = mesh.cell_faces(cell).map(|face| faces.binary_search(&face).ok());
        let free = || (0..4).filter_map(|i| Some((i, unknowns[i]?)));
        for ((i, row), (k, column)) in free().flat_map(|a| free().map(move |b| (a, b))) {
            stiffness[(row, column)] += 9.0 * volume * dot(gradients[i], gradients[k]);
            mass[(row, column)] += volume * if i == k { 0.4 } else { -0.05 };
        }
    }
    let values = dense::eigenvalues(stiffness, mass)?;
    let rounding = 8.0 * n as f64 * f64::EPSILON * values.last()?;
    let least = match constraint {
        // The first eigenvalue is that of the constants.
        Constraint::MeanZero => values[1],
        Constraint::ZeroOnDirichletFaces => values[0],
    };
    Some(least - rounding).filter(|&value| value > 0.0)
}

/// A bound of C_P,e h_ω from overlapping pairs of cells, for patches too flat for an eigenvalue.
///
/// In each cell ‖v − v_K‖ ≤ (h/π) ‖∇v‖, and the means over the cell and over one of its faces differ
/// by at most h ‖∇v‖ / (3 |K|^½). Walking round the edge adds up at most two such steps per cell.
fn chained_length(mesh: &Mesh, patch: &EdgePatch<'_>, largest: f64) -> f64 {
    let volume: f64 = patch.cells().map(|cell| mesh.cell_volume(cell)).sum();
    let steps = patch
        .cells()
        .map(|cell| (2.0 * mesh.cell_diameter(cell) / 3.0).powi(2) / mesh.cell_volume(cell));
    ((largest / PI).powi(2) + volume * steps.sum::<f64>()).sqrt()
}

impl PatchConstants {
    /// Computes them.
    ///
    /// # Errors
    /// If the edge belongs to another mesh.
    pub fn new(mesh: &Mesh, edge: EdgeId) -> Result<Self, Error> {
        check_edges(mesh, &[edge])?;
        let patch = mesh.edge_patch(edge);
        let kind = patch.kind();
        let diameter = patch.diameter();
        let convex = patch.is_convex();
        let constraint = match kind {
            PatchKind::Interior | PatchKind::Neumann => Constraint::MeanZero,
            _ => Constraint::ZeroOnDirichletFaces,
        };
        let largest = patch.cells().map(|cell| mesh.cell_diameter(cell)).fold(0.0, f64::max);
        let remainder = (1.0 / (PI * PI) + 1.0 / 120.0) * largest * largest;
        let eigenvalue = least_eigenvalue(mesh, &patch, constraint);
        let general = eigenvalue.map_or_else(
            || chained_length(mesh, &patch, largest),
            |value| (1.0 / value + remainder).sqrt(),
        );
        let poincare_length = if convex && constraint == Constraint::MeanZero {
            general.min(diameter / PI)
        } else {
            general
        };

        let [a, b] = mesh.edge_vertices(edge).map(|vertex| mesh.vertices()[vertex]);
        let edge_length = norm(sub(b, a));
        let mut cut_off = 0.0_f64;
        let mut cut_off_curl = 0.0_f64;
        for wedge in wedges(&patch) {
            // ψ_e = |e| (λ_a ∇λ_b − λ_b ∇λ_a) is affine, so it is largest at a vertex.
            let gradients = barycentric_gradients(mesh, wedge.cell());
            let [a, b] = ReferenceCell::EDGES[wedge.local_edge()].map(|end| gradients[end]);
            cut_off = cut_off.max(edge_length * norm(a).max(norm(b)));
            cut_off_curl = cut_off_curl.max(2.0 * edge_length * norm(cross(a, b)));
        }
        let inscribed = patch.inscribed_diameter();
        let has_no_neumann_face = matches!(kind, PatchKind::Interior | PatchKind::Dirichlet);
        Ok(Self {
            poincare_length,
            diameter,
            cut_off,
            cut_off_curl,
            relative_length: edge_length / inscribed,
            shape: diameter / inscribed,
            friedrichs: (convex && has_no_neumann_face).then_some(1.0 / PI),
        })
    }

    pub(crate) fn or_friedrichs(self, supplied: Option<f64>) -> Self {
        Self { friedrichs: self.friedrichs.or(supplied), ..self }
    }

    /// An upper bound of C_P,e, with which ‖v‖ ≤ C_P,e h_ω ‖∇v‖ on the patch.
    pub fn poincare(&self) -> f64 {
        self.poincare_length / self.diameter
    }

    /// The product C_P,e h_ω.
    pub fn poincare_length(&self) -> f64 {
        self.poincare_length
    }

    /// C_cont,e = ‖ψ_e‖_∞ + C_P,e h_ω ‖curl ψ_e‖_∞.
    pub fn continuity(&self) -> f64 {
        self.cut_off + self.poincare_length * self.cut_off_curl
    }

    /// C_κ,e = 2 |e| (1 + C_P,e κ_e) / ρ_e, the paper's bound of C_cont,e.
    pub fn continuity_bound(&self) -> f64 {
        2.0 * self.relative_length * (1.0 + self.poincare() * self.shape)
    }

    /// The paper's (3.7), osc_e = C_PFW h_ω ‖j − j_h^e‖, if C_PFW is known or was supplied. It is known
    /// on a convex patch with no Neumann face.
    pub fn oscillation(&self, source_defect: f64) -> Option<f64> {
        self.friedrichs.map(|constant| constant * self.diameter * source_defect)
    }

    /// C_P,e h_ω ‖ψ_e‖_∞ ‖j − j_h^e‖, which can stand for C_cont,e osc_e on any patch.
    pub fn computable_oscillation(&self, source_defect: f64) -> f64 {
        self.poincare_length * self.cut_off * source_defect
    }
}
