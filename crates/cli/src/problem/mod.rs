//! A problem file, loaded together with its mesh. `docs/problem-file.md` is the reference.

mod applied;
mod assignment;
mod coefficients;
mod coil_entry;
mod curve_entry;
mod curves;
mod devices;
mod document;
mod face_formula;
mod materials;
mod open_walls;
mod output_entry;
mod outputs;
mod piecewise;
mod resolution;
mod selection;
mod settings;
mod values;
mod walls;

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use curl_equil::{Output, Sheet};
use curl_equil_mesh::Mesh;
use curl_equil_mesh::internal::scale;
use curl_equil_mesh_io::{FileError, MeshFile, MeshReader, decode_text};

pub use coefficients::Permeability;
pub use curl_equil::MAX_DEGREE;
pub use curves::{Curves, Laws};
pub use devices::{Devices, GivenSheet};
pub use face_formula::FaceFormula;
pub use materials::Materials;
pub use output_entry::Quantity;
pub use outputs::NamedOutput;
pub use piecewise::Piecewise;
pub use settings::Settings;
pub use walls::Walls;

use crate::terminal::point;
use crate::{Refusal, Result, mesh_input};

/// The highest quadrature degree.
pub const MAX_QUADRATURE_DEGREE: usize = 60;
const MAX_FILE_BYTES: u64 = 4 << 20;

/// A point at which the user wants the field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Probe {
    /// As written, in the mesh file's unit.
    pub given: [f64; 3],
    /// In metres.
    pub point: [f64; 3],
    /// A cell of [`Problem::mesh`] that holds it.
    pub cell: usize,
}

/// A checked problem, in SI units.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The mesh as it was read and scaled to metres, with the user's names and numbers.
    pub mesh_file: MeshFile,
    /// Its [`MeshFile::classified_mesh`], with the Neumann faces set.
    pub mesh: Mesh,
    /// The mesh file's unit, in metres. Formulas and probes are written in it.
    pub length_unit: f64,
    /// The data of the cells of [`mesh`](Self::mesh).
    pub materials: Materials,
    /// The data on the walls.
    pub walls: Walls,
    /// The coils, the sheets and the open walls.
    pub devices: Devices,
    /// The outputs, in the order of the file.
    pub outputs: Vec<NamedOutput>,
    /// How many copies of the meshed part make up the device, if the file says.
    pub symmetry_factor: Option<usize>,
    /// The probes, all inside the mesh.
    pub probes: Vec<Probe>,
    /// Sentences that the user should see.
    pub warnings: Vec<String>,
    /// Whether parts of the mesh touch without sharing nodes.
    pub(crate) has_touching_parts: bool,
    /// The warnings that the mesh does not resolve a material, the current, and the formulas on faces.
    pub(crate) unresolved_materials: Vec<String>,
    pub(crate) unresolved_current: Vec<String>,
    pub(crate) unresolved_faces: Vec<String>,
    degree: Option<usize>,
    quadrature_degree: Option<usize>,
}

impl Settings {
    /// Reads a problem file, but not yet its mesh, so that outputs can be checked in between.
    ///
    /// # Errors
    /// If the file cannot be read or has a fault.
    pub fn read(path: &Path) -> Result<Self> {
        let refuse = |why: String| Refusal::new(format!("{}: {why}", path.display()));
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| refuse(format!("cannot read the problem file: {error}")))?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(refuse("a problem file may have at most 4 MiB; is this a mesh?".into()));
        }
        Self::decode(&bytes, path)
    }

    /// Parses the content of the problem file at `path`, in whatever encoding it was saved.
    ///
    /// # Errors
    /// If it is no text or has a fault.
    pub fn decode(bytes: &[u8], path: &Path) -> Result<Self> {
        let about_file = |text: &dyn Display| format!("{}: {text}", path.display());
        let decoded = decode_text(bytes).map_err(|error| Refusal::new(about_file(&error)))?;
        let warning = decoded.warning().map(|warning| about_file(&warning));
        Ok(Self { encoding_warning: warning, ..Self::parse(decoded.text(), path)? })
    }

    /// The mesh file.
    pub fn mesh_path(&self) -> &Path {
        &self.mesh.value
    }

    /// The files of the B–H tables.
    pub fn table_paths(&self) -> impl Iterator<Item = &Path> {
        self.entries.iter().filter_map(|entry| entry.bh_curve.as_ref()?.file())
    }

    /// Reads the mesh and the tables, and completes the problem.
    ///
    /// # Errors
    /// If the mesh cannot be read, or does not fit the settings.
    pub fn load(self) -> Result<Problem> {
        self.load_with(|reader, path| reader.read(path))
    }

    /// Like [`load`](Self::load), but `read` gets the mesh, given a prepared reader and the path.
    ///
    /// # Errors
    /// Those of [`load`](Self::load).
    pub fn load_with(
        self,
        read: impl FnOnce(&MeshReader, &Path) -> std::result::Result<MeshFile, FileError>,
    ) -> Result<Problem> {
        let reader = mesh_input::reader(self.region_array.as_deref()).length_unit(self.metres());
        // A warning may be why a name was not found, so a refusal carries those before it.
        let mut warnings = Vec::from_iter(self.encoding_warning.clone());
        let file = read(&reader, self.mesh_path()).map_err(|error| self.mesh.place.refusal(error));
        file.and_then(|file| Problem::new(&self, file, &mut warnings)).map_err(|refusal| {
            let lines = warnings.iter().map(|warning| format!("\nwarning: {warning}"));
            Refusal::new(format!("{refusal}{}", lines.collect::<String>()))
        })
    }
}

impl Problem {
    /// [`Settings::read`], then [`Settings::load`].
    ///
    /// # Errors
    /// The first fault in the problem file or its mesh.
    pub fn load(path: &Path) -> Result<Self> {
        Settings::read(path)?.load()
    }

    fn new(settings: &Settings, mesh_file: MeshFile, warnings: &mut Vec<String>) -> Result<Self> {
        let length_unit = settings.metres();
        let contact = mesh_file.mesh().find_contact();
        warnings.extend(mesh_input::warnings(&mesh_file, contact, length_unit));
        let mesh = mesh_file.classified_mesh();
        let neumann =
            selection::walls(&settings.boundary.neumann, &mesh_file, &mesh, length_unit, |_| true)?;
        let mesh = mesh.with_neumann_where(|_, face| neumann.binary_search(&face).is_ok());
        let (materials, unresolved) = Materials::new(settings, &mesh_file, &mesh, warnings)?;
        let walls = Walls::new(settings, &mesh, warnings)?;
        if let Some(unit) = &settings.length_unit
            && settings.entries.iter().all(|entry| !entry.gives_material())
        {
            warnings.push(format!(
                "{}: the problem has a unit but no permeability, which is then 1 and not mu0; \
                 for air, write relative_permeability = 1 under [[region]]",
                unit.place
            ));
        }
        let probes = probes(settings, &mesh)?;
        let devices = Devices::new(settings, &mesh_file, &mesh, &materials, &walls, warnings)?;
        let outputs = NamedOutput::all(settings, &mesh_file, &devices.coils)?;
        let unresolved_materials =
            unresolved.iter().map(|found| found.sentence(&mesh_file, length_unit)).collect();
        let mut problem = Self {
            outputs,
            symmetry_factor: settings.symmetry_factor,
            probes,
            length_unit,
            degree: settings.degree,
            quadrature_degree: settings.quadrature_degree,
            has_touching_parts: contact.is_some_and(|contact| !contact.is_overlap()),
            unresolved_materials,
            unresolved_current: Vec::new(),
            unresolved_faces: Vec::new(),
            mesh_file,
            mesh,
            materials,
            walls,
            devices,
            warnings: std::mem::take(warnings),
        };
        let all_cells: Vec<_> = (0..problem.mesh.cell_count()).collect();
        problem.unresolved_current = problem.unresolved_current_on(&problem.mesh, &all_cells);
        problem.unresolved_faces = problem.unresolved_faces_on(&problem.mesh, &all_cells);
        problem.warnings.extend(problem.materials.current.formulas().vanishing(&problem.mesh));
        problem.warnings.extend(applied::warnings(&problem));
        problem.warnings.extend(problem.unresolved_materials.clone());
        problem.warnings.extend(problem.unresolved_current.clone());
        problem.warnings.extend(problem.unresolved_faces.clone());
        Ok(problem)
    }

    /// The library's problem for elements of a degree, on a mesh of the domain with its materials.
    /// It lacks the [`devices`](Self::devices), which belong to one mesh, and the [`Laws`].
    pub(crate) fn posed<'a>(
        &'a self,
        mesh: &'a Mesh,
        materials: &'a Materials,
        degree: usize,
    ) -> curl_equil::Problem<'a> {
        let posed = materials.on(mesh).quadrature_degree(self.quadrature_degree(degree));
        let posed = self.walls.with_data(posed);
        let applied = self.walls.applied_flux_density.as_ref();
        applied.map_or(posed, |applied| posed.applied_flux_density(applied.value))
    }

    /// The library's problem on the mesh of the file, with these sheets. It lacks only the [`Laws`].
    pub(crate) fn posed_with<'a>(
        &'a self,
        sheets: &'a [Sheet<'a>],
        degree: usize,
    ) -> curl_equil::Problem<'a> {
        let posed = self.posed(&self.mesh, &self.materials, degree);
        posed.open_walls(self.devices.open_faces()).sheets(sheets)
    }

    /// The outputs as the library takes them.
    pub(crate) fn posed_outputs(&self) -> Vec<Output<'static>> {
        self.outputs.iter().map(|named| named.output.clone()).collect()
    }

    /// The warnings that a mesh does not resolve the current. Its cell `i` lies in the problem's
    /// cell `ancestors[i]`.
    pub(crate) fn unresolved_current_on(&self, mesh: &Mesh, ancestors: &[usize]) -> Vec<String> {
        self.sentences(self.materials.current.inherited(ancestors).unresolved(mesh), ancestors)
    }

    /// The same for the data on its walls and for the sheets.
    pub(crate) fn unresolved_faces_on(&self, mesh: &Mesh, ancestors: &[usize]) -> Vec<String> {
        let walls = self.walls.potential.iter().chain(&self.walls.magnetic_field);
        let given = walls.chain(self.devices.sheets.iter().map(|sheet| &sheet.current));
        self.sentences(given.filter_map(|data| data.unresolved(mesh)).collect(), ancestors)
    }

    fn sentences(&self, found: Vec<resolution::Unresolved>, ancestors: &[usize]) -> Vec<String> {
        let in_file = found.into_iter().map(|found| found.in_ancestor(ancestors));
        in_file.map(|found| found.sentence(&self.mesh_file, self.length_unit)).collect()
    }

    /// The tag and name of a cell's region, the smallest if it has several.
    pub(crate) fn region_title(&self, cell: usize) -> String {
        let region = self.mesh_file.smallest_region(cell);
        mesh_input::title(region.tag(), region.name())
    }

    /// The degree p: that of the command line, or else the file's, or else 0.
    pub fn degree(&self, from_command_line: Option<usize>) -> usize {
        from_command_line.or(self.degree).unwrap_or(0)
    }

    /// The file's quadrature degree, or else 2p + 4.
    pub fn quadrature_degree(&self, degree: usize) -> usize {
        self.quadrature_degree.unwrap_or(2 * degree + 4)
    }
}

fn probes(settings: &Settings, mesh: &Mesh) -> Result<Vec<Probe>> {
    let unit = settings.metres();
    let points: Vec<_> = settings.probes.iter().map(|probe| scale(unit, probe.value)).collect();
    let mut probes = Vec::new();
    for (index, found) in mesh.locate(&points).into_iter().enumerate() {
        let given = &settings.probes[index];
        let Some((cell, _)) = found else {
            return Err(given.place.refusal(format!(
                "the probe {} is outside the mesh; {}",
                point(given.value),
                selection::extent(mesh, unit),
            )));
        };
        probes.push(Probe { given: given.value, point: points[index], cell });
    }
    Ok(probes)
}
