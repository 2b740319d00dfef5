//! What a problem file says, checked as far as is possible without its mesh.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::coil_entry::{self, COIL, CoilEntry};
use super::curve_entry::{self, CurveEntry};
use super::document::{Item, Section, Source};
use super::output_entry::{self, OUTPUT, OutputEntry};
use super::values::{
    Label, condition, constant_vector, labels, path_beside, program, surface_labels, tensor, vector,
};
use super::{MAX_DEGREE, MAX_QUADRATURE_DEGREE};
use crate::formula::{MU0, Program};
use crate::{Place, Placed, Result};

const TOP: Section = Section {
    home: "at the top of the file, before the first [table]",
    keys: &[
        "mesh",
        "length_unit",
        "region_array",
        "degree",
        "quadrature_degree",
        "probes",
        "symmetry_factor",
        "boundary",
        "region",
        "coil",
        "sheet",
        "output",
    ],
};
const BOUNDARY: Section = Section {
    home: "under [boundary]",
    keys: &[
        "neumann",
        "neumann_where",
        "open",
        "open_where",
        "potential",
        "magnetic_field",
        "applied_flux_density",
    ],
};
const REGION: Section = Section {
    home: "under [[region]]",
    keys: &[
        "tags",
        "permeability",
        "relative_permeability",
        "bh_curve",
        "mass",
        "current",
        "remanence",
        "exact_flux_density",
        "exact_potential",
    ],
};
const SHEET: Section = Section { home: "under [[sheet]]", keys: &["tags", "current"] };
pub(super) const SECTIONS: [&Section; 6] = [&TOP, &BOUNDARY, &REGION, &COIL, &SHEET, &OUTPUT];

const MAX_SYMMETRY_FACTOR: usize = 10_000;

const UNITS: [(&str, f64); 7] = [
    ("m", 1.0),
    ("cm", 1e-2),
    ("mm", 1e-3),
    ("um", 1e-6),
    ("µm", 1e-6),
    ("μm", 1e-6),
    ("in", 0.0254),
];

/// Some walls, by their surfaces or by a condition.
#[derive(Debug, Default)]
pub(super) struct WallChoice {
    /// The key of the labels. That of the condition has `_where` after it.
    pub key: &'static str,
    pub labels: Vec<Placed<Label>>,
    pub condition: Option<Placed<Program<1>>>,
}

impl WallChoice {
    /// The line of the first label or else of the condition, unless nothing is chosen.
    pub fn place(&self) -> Option<&Place> {
        let of_condition = self.condition.as_ref().map(|condition| &condition.place);
        self.labels.first().map(|label| &label.place).or(of_condition)
    }
}

/// The `[boundary]`.
#[derive(Debug, Default)]
pub(super) struct Boundary {
    pub neumann: WallChoice,
    pub open: WallChoice,
    pub potential: Option<Placed<Program<3>>>,
    pub magnetic_field: Option<Placed<Program<3>>>,
    pub applied_flux_density: Option<Placed<[f64; 3]>>,
}

/// One `[[sheet]]`.
#[derive(Debug)]
pub(super) struct SheetEntry {
    pub labels: Vec<Placed<Label>>,
    pub current: Placed<Program<3>>,
}

/// One `[[region]]`.
#[derive(Debug)]
pub(super) struct Entry {
    pub labels: Vec<Placed<Label>>,
    /// The rows of the tensor, in H/m.
    pub permeability: Option<Placed<Program<9>>>,
    /// Whether that was written as a multiple of `mu0`.
    pub is_relative: bool,
    pub bh_curve: Option<Placed<CurveEntry>>,
    pub mass: Option<Placed<Program<1>>>,
    pub current: Option<Placed<Program<3>>>,
    pub remanence: Option<Placed<Program<3>>>,
    pub exact_flux_density: Option<Placed<Program<3>>>,
    pub exact_potential: Option<Placed<Program<3>>>,
}

impl Entry {
    /// Whether it has a permeability or a curve, each of which overrides both.
    pub fn gives_material(&self) -> bool {
        self.permeability.is_some() || self.bh_curve.is_some()
    }
}

/// A parsed problem file. Its programs take points in metres.
#[derive(Debug)]
pub struct Settings {
    pub(super) mesh: Placed<PathBuf>,
    pub(super) length_unit: Option<Placed<f64>>,
    pub(super) region_array: Option<String>,
    pub(super) degree: Option<usize>,
    pub(super) quadrature_degree: Option<usize>,
    /// In the mesh file's unit.
    pub(super) probes: Vec<Placed<[f64; 3]>>,
    pub(super) boundary: Boundary,
    pub(super) entries: Vec<Entry>,
    pub(super) coils: Vec<CoilEntry>,
    pub(super) sheets: Vec<SheetEntry>,
    pub(super) outputs: Vec<OutputEntry>,
    pub(super) symmetry_factor: Option<usize>,
    pub(super) encoding_warning: Option<String>,
}

impl Settings {
    pub(super) fn parse(text: &str, path: &Path) -> Result<Self> {
        let source = Source::new(path, text);
        let document = source.parse()?;
        let top = source.root(&document);
        top.check_keys(&TOP, &SECTIONS)?;

        let length_unit = top.read("length_unit", length_unit)?;
        let unit = length_unit.as_ref().map_or(1.0, |unit| unit.value);
        let tables = |key| top.get(key).map(Item::list).unwrap_or_default().into_iter();
        let no_mesh = || top.place().refusal("no mesh is named; start with mesh = \"FILE\"");
        let coils = coil_entry::read_all(tables("coil"))?;
        Ok(Self {
            boundary: top.read("boundary", |item| boundary(item, unit))?.unwrap_or_default(),
            entries: tables("region").map(|item| entry(item, unit, path)).collect::<Result<_>>()?,
            outputs: output_entry::read_all(tables("output"), &coils)?,
            coils,
            sheets: tables("sheet").map(|item| sheet(item, unit)).collect::<Result<_>>()?,
            mesh: top
                .read("mesh", |item| Ok(item.placed(path_beside(item, path)?)))?
                .ok_or_else(no_mesh)?,
            region_array: top.read("region_array", |item| {
                item.text().map(str::to_owned).ok_or_else(|| item.expected("a name in quotes"))
            })?,
            degree: top.read("degree", |item| whole_number(item, 0..=MAX_DEGREE))?,
            quadrature_degree: top
                .read("quadrature_degree", |item| whole_number(item, 0..=MAX_QUADRATURE_DEGREE))?,
            symmetry_factor: top
                .read("symmetry_factor", |item| whole_number(item, 1..=MAX_SYMMETRY_FACTOR))?,
            probes: top.read("probes", probes)?.unwrap_or_default(),
            length_unit,
            encoding_warning: None,
        })
    }

    /// The mesh file's unit of length, in metres.
    pub(super) fn metres(&self) -> f64 {
        self.length_unit.as_ref().map_or(1.0, |unit| unit.value)
    }
}

fn length_unit(item: Item<'_>) -> Result<Placed<f64>> {
    let named = UNITS.iter().find(|unit| Some(unit.0) == item.text()).map(|unit| unit.1);
    match named.or(item.number()) {
        Some(metres) if (1e-15..=1e15).contains(&metres) => Ok(item.placed(metres)),
        _ => Err(item.expected(r#""m", "cm", "mm", "um", "in" or metres from 1e-15 to 1e15"#)),
    }
}

fn whole_number(item: Item<'_>, range: RangeInclusive<usize>) -> Result<usize> {
    match item.integer().map(usize::try_from) {
        Some(Ok(number)) if range.contains(&number) => Ok(number),
        _ => {
            Err(item.expected(format!("a whole number from {} to {}", range.start(), range.end())))
        }
    }
}

fn probes(item: Item<'_>) -> Result<Vec<Placed<[f64; 3]>>> {
    let shape = || item.expected("a list of points, like [[0, 0, 0.5]]");
    let probe = |point: Item<'_>| {
        let finite = |part: Item<'_>| {
            part.number().filter(|x| x.is_finite()).ok_or_else(|| part.expected("finite numbers"))
        };
        let [x, y, z] = point.triple().ok_or_else(shape)?.map(finite);
        Ok(point.placed([x?, y?, z?]))
    };
    item.array().ok_or_else(shape)?.into_iter().map(probe).collect()
}

fn boundary(item: Item<'_>, unit: f64) -> Result<Boundary> {
    if item.array().is_some() {
        return Err(item.refusal("is one table; write [boundary] once"));
    }
    item.check_keys(&BOUNDARY, &SECTIONS)?;
    let choice = |key, condition_key| {
        Ok(WallChoice {
            key,
            labels: item.read(key, labels)?.unwrap_or_default(),
            condition: item.read(condition_key, |item| condition(item, unit))?,
        })
    };
    Ok(Boundary {
        neumann: choice("neumann", "neumann_where")?,
        open: choice("open", "open_where")?,
        potential: item.read("potential", |item| vector(item, unit))?,
        magnetic_field: item.read("magnetic_field", |item| vector(item, unit))?,
        applied_flux_density: item.read("applied_flux_density", constant_vector)?,
    })
}

fn sheet(item: Item<'_>, unit: f64) -> Result<SheetEntry> {
    item.check_keys(&SHEET, &SECTIONS)?;
    Ok(SheetEntry {
        labels: surface_labels(item.require("tags", "the surfaces that it lies on")?)?,
        current: vector(item.require("current", "a vector in A/m")?, unit)?,
    })
}

fn entry(item: Item<'_>, unit: f64, path: &Path) -> Result<Entry> {
    item.check_keys(&REGION, &SECTIONS)?;
    let labels = item.read("tags", |tags| match labels(tags)? {
        labels if labels.is_empty() => Err(tags.refusal("is empty; leave it out for every cell")),
        labels => Ok(labels),
    })?;
    let permeability = match (item.get("permeability"), item.get("relative_permeability")) {
        (Some(_), Some(relative)) => {
            return Err(relative.refusal("and `permeability` are both given; keep one of them"));
        }
        (Some(absolute), None) => Some(tensor(absolute, unit, 1.0)?),
        (None, Some(relative)) => Some(tensor(relative, unit, MU0)?),
        (None, None) => None,
    };
    if let Some(curve) = item.get("bh_curve").filter(|_| permeability.is_some()) {
        return Err(curve.refusal("and a permeability are both given; keep one of them"));
    }
    let vector = |item| vector(item, unit);
    Ok(Entry {
        labels: labels.unwrap_or_else(|| vec![item.placed(Label::All)]),
        permeability,
        is_relative: item.get("relative_permeability").is_some(),
        bh_curve: item.read("bh_curve", |curve| curve_entry::read(curve, path))?,
        mass: item.read("mass", |mass| program(mass, [mass], unit))?,
        current: item.read("current", vector)?,
        remanence: item.read("remanence", vector)?,
        exact_flux_density: item.read("exact_flux_density", vector)?,
        exact_potential: item.read("exact_potential", vector)?,
    })
}
