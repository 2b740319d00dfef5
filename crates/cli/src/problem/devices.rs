//! The coils, the sheets and the open walls of a problem, on the mesh of its file.

use curl_equil::{Coil, CoilCurrent, Error, Sheet};
use curl_equil_mesh::{FaceId, Mesh};
use curl_equil_mesh_io::MeshFile;

use super::coil_entry::{self, CoilEntry, Kind, Path};
use super::face_formula::{FaceFormula, Site};
use super::selection::{self, describe_spot, united};
use super::values::Label;
use super::{Materials, Settings, Walls, open_walls};
use crate::{Place, Placed, Refusal, Result};

/// What belongs to the cells and faces of the mesh file. The adaptive loop carries it further.
#[derive(Clone, Debug)]
pub struct Devices {
    /// The name of each coil.
    pub coil_names: Vec<String>,
    /// The current density of each coil.
    pub coils: Vec<CoilCurrent>,
    /// The sheets whose current is not the constant zero.
    pub sheets: Vec<GivenSheet>,
    /// The open faces in ascending order, if there are any.
    pub open_walls: Option<Placed<Vec<FaceId>>>,
}

/// A sheet as it was written.
#[derive(Clone, Debug)]
pub struct GivenSheet {
    /// In A/m.
    pub current: FaceFormula,
    /// In ascending order.
    pub faces: Vec<FaceId>,
}

impl GivenSheet {
    pub(crate) fn sheet(&self) -> Sheet<'_> {
        Sheet::new(&self.faces, &self.current)
    }
}

/// What the devices are placed on.
struct Ground<'a> {
    file: &'a MeshFile,
    mesh: &'a Mesh,
    length_unit: f64,
}

impl Devices {
    /// The library judges one key at a time, so that each refusal has its line.
    pub(super) fn new(
        settings: &Settings,
        file: &MeshFile,
        mesh: &Mesh,
        materials: &Materials,
        walls: &Walls,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let ground = Ground { file, mesh, length_unit: settings.metres() };
        let open_walls = open_walls::choose(settings, file, mesh, materials)?;
        let open_faces = open_walls.as_ref().map_or(&[][..], |open| &open.value);
        let posed = walls.with_data(materials.on(mesh)).open_walls(open_faces);
        if let Some(open) = &open_walls {
            ground.check(posed, &open.place)?;
        }
        if let Some(applied) = &walls.applied_flux_density {
            ground.check(posed.applied_flux_density(applied.value), &applied.place)?;
        }
        let mut sheets = Vec::new();
        for entry in &settings.sheets {
            let current = FaceFormula {
                key: "current",
                site: ground.site(&entry.labels)?,
                formula: entry.current.clone(),
                length_unit: ground.length_unit,
            };
            let Some(current) = current.checked(mesh, warnings)? else { continue };
            let given = GivenSheet { faces: current.faces(mesh), current };
            ground.check(posed.sheets(&[given.sheet()]), &entry.labels[0].place)?;
            sheets.push(given);
        }
        let coil = |entry: &CoilEntry| {
            let about_coil = |refusal: Refusal| refusal.about(coil_entry::title(&entry.name));
            ground.coil(entry, open_faces).map_err(about_coil)
        };
        Ok(Self {
            coil_names: settings.coils.iter().map(|entry| entry.name.clone()).collect(),
            coils: settings.coils.iter().map(coil).collect::<Result<_>>()?,
            sheets,
            open_walls,
        })
    }

    /// The open faces.
    pub fn open_faces(&self) -> &[FaceId] {
        self.open_walls.as_ref().map_or(&[], |open| &open.value)
    }
}

impl Ground<'_> {
    fn spot(&self, cell: usize, at: [f64; 3]) -> String {
        describe_spot(self.file, cell, at, self.length_unit)
    }

    fn refusal(&self, error: Error, place: &Place) -> Refusal {
        match error {
            Error::Device { cell, cause, .. } => place
                .refusal(format!("at {}: {cause}", self.spot(cell, self.mesh.cell_centroid(cell)))),
            other => place.refusal(other.renumbered(|cell| self.file.cell_number(cell))),
        }
    }

    fn check(&self, posed: curl_equil::Problem<'_>, place: &Place) -> Result<()> {
        posed.check().map_err(|error| self.refusal(error, place))
    }

    fn site(&self, labels: &[Placed<Label>]) -> Result<Site> {
        let surfaces = selection::surfaces(self.file, labels)?;
        Ok(Site::Sheet(united(surfaces.iter().map(|surface| surface.classes()))))
    }

    fn coil(&self, entry: &CoilEntry, open_faces: &[FaceId]) -> Result<CoilCurrent> {
        let cells = selection::cells(self.file, &entry.labels)?;
        let terminal = |labels| self.terminal(labels, &cells, open_faces);
        let coil = match &entry.path {
            Path::Round { axis } => Coil::closed(&cells, *axis),
            Path::Between { inlet, outlet } => {
                Coil::between(&cells, &terminal(inlet)?, &terminal(outlet)?)
            }
        };
        let coil = match entry.kind {
            Kind::Stranded => coil,
            Kind::Massive => coil.massive(),
        };
        let coil = coil.turns(entry.turns).current(entry.current);
        coil.on(self.mesh).map_err(|error| self.refusal(error, &entry.place))
    }

    /// The faces of a terminal of the coil with these cells.
    fn terminal(
        &self,
        labels: &[Placed<Label>],
        cells: &[usize],
        open_faces: &[FaceId],
    ) -> Result<Vec<FaceId>> {
        let surfaces = selection::surfaces(self.file, labels)?;
        let faces = united(surfaces.iter().map(|surface| surface.faces()));
        let cell = |face| self.mesh.face_cells(face).0;
        let is_open_end = |&&face: &&FaceId| {
            open_faces.binary_search(&face).is_ok() && cells.binary_search(&cell(face)).is_ok()
        };
        match faces.iter().find(is_open_end) {
            Some(&face) => Err(labels[0].place.refusal(format!(
                "a terminal lies on an open wall at {}, and no current may cross one; close the \
                 circuit inside the mesh, or leave that wall closed if it is a symmetry plane",
                self.spot(cell(face), self.mesh.face_centroid(face))
            ))),
            None => Ok(faces),
        }
    }
}
