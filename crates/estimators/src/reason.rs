//! Why a bound is not guaranteed, and what else a verdict must say.

use std::fmt;

use curl_equil_fem_assembly::Leak;

/// An assumption of a bound that does not hold. Its `Display` also says what would mend it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reason {
    /// H_h is no polynomial of the declared degree.
    #[non_exhaustive]
    FieldDegree {
        /// The worst cell.
        cell: usize,
        /// The part of the field beyond the degree, relative to the field.
        share: f64,
    },
    /// μ H_h + B_r is not the curl of a conforming potential.
    #[non_exhaustive]
    NotConforming {
        /// The worst cell.
        cell: usize,
        /// Its distance from such a curl, relative to the field.
        share: f64,
        /// Where it differs.
        defect: Defect,
    },
    /// The current is not conserved, so that the problem has no solution.
    Leak(Leak),
    /// The bound needs C_L, which is not known for this domain.
    LiftConstant,
    /// Never given, since the oscillation needs no constant. It stays for programs that name it.
    Oscillation,
    /// Two quadrature rules disagree about the current, or other points show what both have missed.
    #[non_exhaustive]
    Quadrature {
        /// The highest degree that was tried.
        degree: usize,
    },
    /// No conforming flux has the current as its curl.
    NoFlux,
    /// The mesh is distributed, and the assumptions on the field and the current were not checked.
    Distributed,
    /// Two cells cover the same space, so the mesh is no domain.
    #[non_exhaustive]
    Overlap {
        /// Two such cells.
        cells: [usize; 2],
    },
    /// A refiner made cells that do not lie in their parents, where the materials vary inside a
    /// region or a coil fills only part of one. That has moved them.
    MovedMaterials,
    /// No polynomial follows the data on a wall or a sheet closely enough.
    #[non_exhaustive]
    WallData {
        /// The worst cell.
        cell: usize,
    },
    /// The paper's theorem covers no data on the walls, sheet, open wall, mass term or material law.
    BeyondPaper,
    /// Outputs have no bracket with a mass term. Both ends are then the value for the host's field.
    OutputWithMass,
    /// Quadrature does not resolve the weight of a linear output.
    OutputWeight,
    /// The body of a force or torque touches a wall that may have data, and so may be no plane of
    /// symmetry.
    BodyOnData,
    /// The flux of an applied field through a coil depends on how its circuit closes beyond the mesh.
    LinkageGauge,
    /// Quadrature does not resolve the kinks of a material law.
    LawQuadrature,
    /// With material laws no bound covers a force or torque. Its ends are an estimate.
    ForceWithLaw,
}

impl Reason {
    /// The same reason with its cell renamed, for callers whose users count differently.
    #[must_use]
    pub fn renumbered(self, cell_name: impl Fn(usize) -> usize) -> Self {
        match self {
            Self::FieldDegree { cell, share } => Self::FieldDegree { cell: cell_name(cell), share },
            Self::NotConforming { cell, share, defect } => {
                Self::NotConforming { cell: cell_name(cell), share, defect }
            }
            Self::Overlap { cells } => Self::Overlap { cells: cells.map(cell_name) },
            Self::WallData { cell } => Self::WallData { cell: cell_name(cell) },
            Self::Leak(leak) => Self::Leak(leak.renumbered(cell_name)),
            other => other,
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::FieldDegree { cell, share } => write!(
                f,
                "The magnetic field is not a polynomial of the declared degree: {share:.1e} of it \
                 is left over, most in cell {cell}. Declare a higher degree, and evaluate in double \
                 precision."
            ),
            Self::NotConforming { cell, share, defect } => write!(
                f,
                "The flux density is not the curl of a conforming potential: it is off by \
                 {share:.1e} of the field, most in cell {cell}. {defect}"
            ),
            Self::Leak(leak) => write!(
                f,
                "The problem has no solution, because {leak}. Solve and bound with the result of \
                 `correct_current`."
            ),
            Self::LiftConstant | Self::Oscillation => write!(
                f,
                "This bound needs the constant C_L, which is known only for a convex domain with \
                 one kind of boundary. Supply it, or use the bracket."
            ),
            Self::Quadrature { degree } => write!(
                f,
                "Quadrature of degree {degree} does not resolve the current. Raise the quadrature \
                 degree, refine the mesh, or let faces follow the current's jumps."
            ),
            Self::Distributed => write!(
                f,
                "The mesh is distributed, so it was not checked that the magnetic field has the \
                 declared degree, comes from a conforming potential and satisfies the lowest-order \
                 Galerkin equations, nor that the current is conserved and resolved by quadrature. \
                 For a guarantee, call `Estimator::bounds` on the whole mesh."
            ),
            Self::Overlap { cells: [a, b] } => write!(
                f,
                "Cells {a} and {b} overlap, so the mesh is no domain. Cut one volume out of the \
                 other, fuse them and mesh again."
            ),
            Self::MovedMaterials => write!(
                f,
                "Remeshing has moved materials that vary inside a region. Give each material and \
                 coil a region of its own, or refine by bisection."
            ),
            Self::WallData { cell } => write!(
                f,
                "The data on the walls or sheets is not resolved, least of all at cell {cell}. It must \
                 be smooth in each face, and its part along an edge must not jump there. Refine the \
                 mesh, or declare the host's own wall values to be the data."
            ),
            Self::BeyondPaper => write!(
                f,
                "The paper's theorem covers no data on the walls, sheet, open wall, mass term or \
                 B–H curve. Use the bracket."
            ),
            Self::OutputWithMass => write!(
                f,
                "Outputs are not bracketed with a mass term. This is the value for the computed \
                 field."
            ),
            Self::OutputWeight => write!(
                f,
                "Quadrature does not resolve the output's weight. Let faces follow its jumps, or \
                 refine the mesh."
            ),
            Self::BodyOnData => write!(
                f,
                "The body touches a kind of wall that has data or an applied flux through it, so \
                 that may be no plane of symmetry. Mesh the whole body with air round it."
            ),
            Self::LinkageGauge => write!(
                f,
                "The applied flux through the coil depends on how its circuit closes beyond the \
                 mesh. Let its terminals lie on planes that meet along the applied field."
            ),
            Self::LawQuadrature => write!(
                f,
                "Quadrature does not resolve the kinks of the B–H curve. Refine the mesh where the \
                 field crosses its knee, or give the curve more points there."
            ),
            Self::ForceWithLaw => write!(
                f,
                "With a B–H curve no bound covers a force or torque. Its range is an estimate, from \
                 how far the forces of three approximate fields differ."
            ),
            Self::NoFlux => write!(
                f,
                "No conforming flux on this mesh has the current as its curl. Check whether it \
                 leaks in a small part of a cell, or flows between Dirichlet boundaries that touch at \
                 a single vertex."
            ),
        }
    }
}

/// Where a flux density differs from the curl of a conforming potential. Its `Display` also names
/// the usual causes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Defect {
    /// B · n is not zero on the Dirichlet boundary.
    OnDirichletFaces,
    /// B · n jumps across interior faces.
    AcrossFaces,
    /// div B is not zero inside cells.
    InsideCells,
    /// B is free of local defects, but has a net flux that no potential has.
    ThroughHandle,
    /// B is free of local defects, but the potential that came with it jumps or has another curl.
    OfPotential,
}

impl fmt::Display for Defect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::OnDirichletFaces => {
                "It crosses Dirichlet faces. Usually the host leaves those faces free, or sets a \
                 potential there that was not given as data, or imposes the wall by a penalty."
            }
            Self::AcrossFaces => {
                "Its normal component jumps across interior faces. Check the signs of edges and \
                 faces, the order of cells and their vertices, that the permeability and remanence \
                 are the host's, and that H was given and not B."
            }
            Self::InsideCells => {
                "It has a divergence inside cells. Usually the host's material varies inside a \
                 cell, or reference points were mapped with the vertices in another order."
            }
            Self::ThroughHandle => {
                "It has a net flux through a handle, or between separate Neumann boundaries. \
                 Usually the host prescribes a flux or an applied field, or has periodic faces or \
                 a cut."
            }
            Self::OfPotential => {
                "The potential that was given has another curl, jumps between cells, or is not \
                 zero on Dirichlet faces that have no data. Check that μ H_h + B_r is curl A_h, \
                 and give the host's wall values as data."
            }
        })
    }
}

/// How the problem that a verdict is about differs from the one that was posed. Its `Display`
/// continues the word "guaranteed".
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Caveat {
    /// The current is the result of `correct_current`, or a sheet that of `correct_sheets`.
    CorrectedCurrent,
    /// The current leaks too little to be corrected, as when π is typed to a few digits. The
    /// bounds are widened by that share of the field.
    #[non_exhaustive]
    SlightLeak {
        /// The share of its current that a conductor loses.
        share: f64,
    },
    /// The bound rests on a C_L or C_PFW that was supplied, and cannot be checked.
    SuppliedConstant,
}

impl fmt::Display for Caveat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CorrectedCurrent => write!(f, "for the corrected current"),
            Self::SlightLeak { share } => {
                write!(f, "for the current without its leak of {share:.0e}")
            }
            Self::SuppliedConstant => write!(f, "if the supplied constants hold"),
        }
    }
}
