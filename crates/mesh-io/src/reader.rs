//! The entry points for reading.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::assemble::assemble;
use crate::detect::{Format, detect, is_gzip};
use crate::draft::Draft;
use crate::error::{Fault, FileError, Parsed};
use crate::pieces::Origin;
use crate::{MeshFile, foreign, gmsh, limits, medit, mfem, netgen, pieces, text, vtk};

/// A file is read past this many bytes only if they begin a known format.
const PREVIEW_BYTES: u64 = 1 << 20;

/// Reads a mesh file with the defaults of [`MeshReader`].
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("cube.mesh");
/// # curl_equil_mesh_io::write_medit(&path, &curl_equil_mesh::Mesh::unit_cube(1)?)?;
/// let file = curl_equil_mesh_io::read_mesh(&path)?;
/// assert_eq!(file.format(), "Medit text");
/// assert_eq!(file.regions()[0].cells().len(), 6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the file cannot be read, is damaged, is in a format that is not read, or holds no valid
/// mesh of tetrahedra.
pub fn read_mesh(path: impl AsRef<Path>) -> Result<MeshFile, FileError> {
    MeshReader::new().read(path)
}

/// Reads mesh files, with options.
///
/// ```
/// use curl_equil_mesh_io::MeshReader;
///
/// let text = "MeshVersionFormatted 2  Dimension 3
///     Vertices 4  0 0 0 0  500 0 0 0  0 500 0 0  0 0 500 0
///     Tetrahedra 1  1 2 3 4 7
///     End";
/// let file = MeshReader::new().length_unit(1e-3).read_bytes(text.as_bytes(), "corner.mesh")?;
/// assert_eq!(file.mesh().vertices()[1], [0.5, 0.0, 0.0]);
/// assert_eq!(file.regions()[0].tag(), 7);
/// # Ok::<(), curl_equil_mesh_io::FileError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct MeshReader {
    length_unit: f64,
    region_array: Option<String>,
}

impl Default for MeshReader {
    fn default() -> Self {
        Self::new()
    }
}

impl MeshReader {
    /// A reader that keeps coordinates as they are and finds a VTK file's regions by itself.
    pub fn new() -> Self {
        Self { length_unit: 1.0, region_array: None }
    }

    /// Multiplies the coordinates by this positive number: `1e-3` for a file in millimetres.
    pub fn length_unit(mut self, metres_per_unit: f64) -> Self {
        self.length_unit = metres_per_unit;
        self
    }

    /// Takes a VTK file's tags from the cell array of this name.
    ///
    /// The default is an array with a customary name, such as `region`, `material` or
    /// `gmsh:physical`, or else the only array of integers. In a Gmsh file the name may be that
    /// of an `$ElementData` section, which then replaces the physical groups. Other files have
    /// their own tags, and give a warning that the name was not used.
    pub fn region_array(mut self, name: impl Into<String>) -> Self {
        self.region_array = Some(name.into());
        self
    }

    /// Reads a file, which may be compressed with gzip. The files beside it may show that it is
    /// [partial](MeshFile::partial).
    ///
    /// # Errors
    /// Those of [`read_mesh`], and if an option does not fit.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<MeshFile, FileError> {
        let path = path.as_ref();
        let bytes = load(path).map_err(|fault| fault.in_file(path, &[]))?;
        self.read_content(bytes.into(), path, Origin::Disk)
    }

    /// Reads a file's content. `name` stands in messages, and its extension decides the format
    /// if the content does not.
    ///
    /// # Errors
    /// Those of [`read`](Self::read).
    pub fn read_bytes(&self, bytes: &[u8], name: impl AsRef<Path>) -> Result<MeshFile, FileError> {
        self.read_content(bytes.into(), name.as_ref(), Origin::Memory)
    }

    fn read_content(
        &self,
        mut bytes: Cow<'_, [u8]>,
        name: &Path,
        origin: Origin,
    ) -> Result<MeshFile, FileError> {
        let unplaced = |fault: Fault| fault.in_file(name, &[]);
        let unit = self.length_unit;
        if !(unit.is_finite() && unit > 0.0) {
            let message = format!("the length unit is {unit}; it must be positive and finite");
            return Err(unplaced(Fault::argument(message)));
        }
        let (file_bytes, compressed) = (bytes.len(), is_gzip(&bytes));
        if compressed {
            bytes = gunzip(&bytes).map_err(unplaced)?.into();
        }
        let bytes = text::narrowed(&bytes)
            .map_err(|error| unplaced(Fault::malformed(error.to_string())))?;
        let draft = &mut Draft::default();
        let mut file = self
            .parse(&bytes, name, origin, file_bytes, draft)
            .and_then(|()| assemble(draft, unit))
            .map_err(|fault| fault.after(&draft.warnings).in_file(name, &bytes))?;
        if compressed {
            file.format += ", gzip";
        }
        Ok(file)
    }

    fn parse(
        &self,
        bytes: &[u8],
        name: &Path,
        origin: Origin,
        file_bytes: usize,
        draft: &mut Draft,
    ) -> Parsed<()> {
        let (format, array) = (detect(bytes, name)?, self.region_array.as_deref());
        match format {
            Format::Gmsh => gmsh::read(bytes, name, array, draft),
            Format::Medit => medit::read(bytes, draft),
            Format::Mfem => mfem::read(bytes, draft),
            Format::Netgen => netgen::read(bytes, draft),
            Format::LegacyVtk => vtk::read_legacy(bytes, array, draft),
            Format::Vtu => vtk::read_xml(bytes, array, file_bytes, draft),
        }?;
        match format {
            Format::Mfem => pieces::check_rank(name, origin, draft),
            Format::Vtu if origin == Origin::Disk => pieces::check_index(name, draft),
            _ => {}
        }
        if let (Some(array), Format::Medit | Format::Mfem | Format::Netgen) = (array, format) {
            draft.warnings.push(format!(
                "the region array {array:?} was not used: only VTK and Gmsh files have such arrays"
            ));
        }
        Ok(())
    }
}

fn load(path: &Path) -> Parsed<Vec<u8>> {
    let failed = |error: io::Error| Fault::io("read", &error);
    let check_size = |size: u64| match size > limits::FILE_BYTES {
        true => Err(Fault::too_large(format!(
            "the file is larger than the limit of {} GiB",
            limits::FILE_BYTES >> 30
        ))),
        false => Ok(()),
    };
    foreign::check_folder(path)?;
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    check_size(size)?;
    let mut bytes = Vec::new();
    (&file).take(PREVIEW_BYTES).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() as u64 == PREVIEW_BYTES {
        if let (false, Ok(preview)) = (is_gzip(&bytes), text::narrowed(&bytes)) {
            detect(&preview, path)?;
        }
        let rest = usize::try_from(size.saturating_sub(PREVIEW_BYTES)).unwrap_or(usize::MAX);
        bytes.try_reserve_exact(rest).map_err(|error| failed(error.into()))?;
        file.take(limits::FILE_BYTES).read_to_end(&mut bytes).map_err(failed)?;
    }
    check_size(bytes.len() as u64)?;
    Ok(bytes)
}

/// Measures before it allocates, so that data past the limit costs no memory.
fn gunzip(bytes: &[u8]) -> Parsed<Vec<u8>> {
    let damaged =
        |error| Fault::malformed(format!("the gzip data is damaged or truncated: {error}"));
    let limit = limits::expansion(bytes.len());
    let decoder = || MultiGzDecoder::new(bytes).take(limit + 1);
    let size = io::copy(&mut decoder(), &mut io::sink()).map_err(damaged)?;
    if size > limit {
        return Err(limits::expansion_fault(bytes.len()));
    }
    let mut expanded = Vec::new();
    let reserved = expanded.try_reserve_exact(usize::try_from(size).unwrap_or(usize::MAX));
    reserved.map_err(|error| Fault::io("decompress", &error.into()))?;
    decoder().read_to_end(&mut expanded).map_err(damaged)?;
    Ok(expanded)
}
