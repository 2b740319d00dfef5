//! Formulas that the mesh does not resolve, as sentences for the user.
//!
//! The library knows currents and wall data only by samples, and a material by one value in each
//! cell. The command has the formulas, so it can tell when that loses something.

use curl_equil_mesh::internal::{norm, scale};
use curl_equil_mesh::{FaceId, Mesh};
use curl_equil_mesh_io::MeshFile;
use rayon::prelude::*;

use super::face_formula::{FaceFormula, Site};
use super::selection::describe_cell;
use crate::formula::{Finding, Program, Scales};
use crate::terminal::point;
use crate::{Place, Placed};

/// A formula with the cells that it applies to.
pub(crate) struct Formulas<'a, const N: usize> {
    pub key: &'static str,
    pub pieces: Vec<&'a Placed<Program<N>>>,
    /// The piece of each cell.
    pub choices: &'a [Option<u32>],
}

/// A formula with the faces of one mesh that it applies to.
pub(super) struct FaceSurvey<'a> {
    data: &'a FaceFormula,
    mesh: &'a Mesh,
    pub faces: Vec<FaceId>,
}

/// A cell in which, or on whose face, a formula is not resolved.
pub(crate) struct Unresolved {
    key: &'static str,
    place: Place,
    cell: usize,
    /// In metres.
    position: [f64; 3],
    flaw: Flaw,
}

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    CurrentSwitches,
    CurrentIsSteep,
    MaterialSwitches,
    MaterialVaries,
    WallSwitches,
    WallIsSteep,
    SheetSwitches,
    SheetIsSteep,
}

fn scales(mesh: &Mesh, quadrature_degree: usize) -> Scales {
    let (low, high) = mesh.bounding_box();
    Scales { reach: norm(low).max(norm(high)), quadrature_degree }
}

impl<const N: usize> Formulas<'_, N> {
    /// The cells of each piece that depends on the point.
    fn varying(&self) -> impl Iterator<Item = (&Placed<Program<N>>, Vec<usize>)> {
        let pieces = (0..).zip(&self.pieces).filter(|(_, piece)| piece.value.constant().is_none());
        pieces.map(|(index, &piece)| {
            let cells = 0..self.choices.len();
            (piece, cells.filter(|&cell| self.choices[cell] == Some(index)).collect())
        })
    }

    /// For each piece, the first cell with a flaw.
    fn unresolved(
        &self,
        mesh: &Mesh,
        scales: Scales,
        flaw: impl Fn(Finding) -> Option<Flaw> + Sync,
    ) -> Vec<Unresolved> {
        let in_piece = |(piece, cells): (&Placed<Program<N>>, Vec<usize>)| {
            cells.into_par_iter().find_map_first(|cell| {
                let finding = piece.value.inspect(mesh.cell_corners(cell), scales);
                let flaw = flaw(finding)?;
                let position = match finding {
                    Finding::Switch(point) | Finding::Steep(point) => point,
                    _ => mesh.cell_centroid(cell),
                };
                Some(Unresolved { key: self.key, place: piece.place.clone(), cell, position, flaw })
            })
        };
        self.varying().filter_map(in_piece).collect()
    }

    /// Where a current is not smooth, or too steep for the rule of this degree.
    pub fn unresolved_current(&self, mesh: &Mesh, quadrature_degree: usize) -> Vec<Unresolved> {
        self.unresolved(mesh, scales(mesh, quadrature_degree), |finding| match finding {
            Finding::Switch(_) => Some(Flaw::CurrentSwitches),
            Finding::Steep(_) => Some(Flaw::CurrentIsSteep),
            Finding::Constant { .. } | Finding::Smooth => None,
        })
    }

    /// Where a material is not constant.
    pub fn unresolved_material(&self, mesh: &Mesh) -> Vec<Unresolved> {
        self.unresolved(mesh, scales(mesh, 0), |finding| match finding {
            Finding::Switch(_) => Some(Flaw::MaterialSwitches),
            Finding::Steep(_) | Finding::Smooth => Some(Flaw::MaterialVaries),
            Finding::Constant { .. } => None,
        })
    }

    /// A warning for each piece that depends on the point, and yet is zero in all its cells.
    pub fn vanishing(&self, mesh: &Mesh) -> Vec<String> {
        let scales = scales(mesh, 0);
        let vanishes = |(piece, cells): &(&Placed<Program<N>>, Vec<usize>)| {
            let finding = |&cell: &usize| piece.value.inspect(mesh.cell_corners(cell), scales);
            !cells.is_empty()
                && cells.iter().all(|cell| finding(cell) == Finding::Constant { is_zero: true })
        };
        let warning = |(piece, _): (&Placed<Program<N>>, _)| {
            format!(
                "{}: `{}` is zero in every cell that it applies to; a condition must hold in a \
                 volume of the mesh, with coordinates in the unit of the mesh file",
                piece.place, self.key
            )
        };
        self.varying().filter(vanishes).map(warning).collect()
    }
}

impl<'a> FaceSurvey<'a> {
    pub fn new(data: &'a FaceFormula, mesh: &'a Mesh) -> Self {
        Self { data, mesh, faces: data.faces(mesh) }
    }

    fn finding(&self, face: FaceId, scales: Scales) -> Finding {
        let corners = self.mesh.face_vertices(face).map(|vertex| self.mesh.vertices()[vertex]);
        self.data.formula.value.inspect_face(corners, self.mesh.face_normal(face), scales)
    }

    /// The first face on which the formula is not smooth, or too steep. The problem's quadrature
    /// degree does not reach the faces.
    pub fn unresolved(&self) -> Option<Unresolved> {
        let scales = scales(self.mesh, 0);
        let (switches, is_steep) = match self.data.site {
            Site::Walls(_) => (Flaw::WallSwitches, Flaw::WallIsSteep),
            Site::Sheet(_) => (Flaw::SheetSwitches, Flaw::SheetIsSteep),
        };
        self.faces.par_iter().find_map_first(|&face| {
            let (flaw, position) = match self.finding(face, scales) {
                Finding::Switch(point) => (switches, point),
                Finding::Steep(point) => (is_steep, point),
                Finding::Constant { .. } | Finding::Smooth => return None,
            };
            let (cell, _) = self.mesh.face_cells(face);
            let place = self.data.place().clone();
            Some(Unresolved { key: self.data.key, place, cell, position, flaw })
        })
    }

    /// A warning if the formula is zero on all its faces.
    pub fn vanishing(&self) -> Option<String> {
        let scales = scales(self.mesh, 0);
        let is_zero = |&face| self.finding(face, scales) == Finding::Constant { is_zero: true };
        let site = match self.data.site {
            Site::Walls(_) => "a wall of that kind",
            Site::Sheet(_) => "the sheet",
        };
        self.faces.iter().all(is_zero).then(|| {
            format!(
                "{}: `{}` is zero on every face that it applies to; a condition must hold on \
                 {site}, with coordinates in the unit of the mesh file",
                self.data.place(),
                self.data.key
            )
        })
    }
}

impl Unresolved {
    /// The same for the cell of the problem's mesh that its cell lies in.
    pub fn in_ancestor(self, ancestors: &[usize]) -> Self {
        Self { cell: ancestors[self.cell], ..self }
    }

    /// What is wrong, where, and the remedy.
    pub fn sentence(&self, file: &MeshFile, length_unit: f64) -> String {
        let Self { key, place, .. } = self;
        let cell = describe_cell(file, self.cell);
        let near = point(scale(length_unit.recip(), self.position));
        let own_region = "mesh each side as a region of its own, so that faces follow the switch";
        match self.flaw {
            Flaw::CurrentSwitches => format!(
                "{place}: `{key}` switches inside {cell}, near {near}, and quadrature cannot \
                 resolve a jump or kink inside a cell; {own_region}"
            ),
            Flaw::CurrentIsSteep => format!(
                "{place}: `{key}` has a peak, a pole or waves inside {cell}, near {near}, that \
                 quadrature may not resolve; refine the mesh there, or raise `quadrature_degree`"
            ),
            Flaw::MaterialSwitches => format!(
                "{place}: `{key}` switches inside {cell}, near {near}, but each cell takes the \
                 value at its centre; {own_region}"
            ),
            Flaw::MaterialVaries => format!(
                "{place}: `{key}` varies inside {cell}, near {near}, but each cell takes the value \
                 at its centre; for a guarantee, give one value to each region"
            ),
            Flaw::WallSwitches => format!(
                "{place}: `{key}` switches on a wall face of {cell}, near {near}, and quadrature \
                 cannot resolve a jump or kink inside a face; let edges follow the switch, and \
                 tell a wall from those that it meets by a margin as small as in z > 1 - 1e-12"
            ),
            Flaw::WallIsSteep => format!(
                "{place}: `{key}` has a peak, a pole or waves on a wall face of {cell}, near \
                 {near}, that quadrature may not resolve; refine the mesh there"
            ),
            Flaw::SheetSwitches => format!(
                "{place}: `{key}` switches on the sheet at a face of {cell}, near {near}, and \
                 quadrature cannot resolve a jump or kink inside a face; mesh each side as a \
                 surface of its own, with a [[sheet]] for each"
            ),
            Flaw::SheetIsSteep => format!(
                "{place}: `{key}` has a peak, a pole or waves on the sheet at a face of {cell}, \
                 near {near}, that quadrature may not resolve; refine the mesh there"
            ),
        }
    }
}
