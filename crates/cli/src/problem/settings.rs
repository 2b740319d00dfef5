//! What a problem file says, checked as far as is possible without its mesh.

use std::path::{Path, PathBuf};

use super::document::{BACKSLASH_ADVICE, Item, Section, Source};
use super::{MAX_DEGREE, MAX_QUADRATURE_DEGREE};
use crate::formula::{Graph, MU0, NodeId, Program};
use crate::{Placed, Result};

const TOP: Section = Section {
    home: "at the top of the file, before the first [table]",
    keys: &[
        "mesh",
        "length_unit",
        "region_array",
        "degree",
        "quadrature_degree",
        "probes",
        "boundary",
        "region",
    ],
};
const BOUNDARY: Section = Section {
    home: "under [boundary]",
    keys: &["neumann", "neumann_where", "potential", "magnetic_field"],
};
const REGION: Section = Section {
    home: "under [[region]]",
    keys: &[
        "tags",
        "permeability",
        "relative_permeability",
        "mass",
        "current",
        "remanence",
        "exact_flux_density",
        "exact_potential",
    ],
};
const SECTIONS: [&Section; 3] = [&TOP, &BOUNDARY, &REGION];

const UNITS: [(&str, f64); 7] = [
    ("m", 1.0),
    ("cm", 1e-2),
    ("mm", 1e-3),
    ("um", 1e-6),
    ("µm", 1e-6),
    ("μm", 1e-6),
    ("in", 0.0254),
];

/// A way to name a region or a surface.
#[derive(Clone, Debug)]
pub(super) enum Label {
    All,
    Tag(i64),
    Name(String),
}

/// One `[[region]]`.
#[derive(Debug)]
pub(super) struct Entry {
    pub labels: Vec<Placed<Label>>,
    /// The rows of the tensor, in H/m.
    pub permeability: Option<Placed<Program<9>>>,
    pub mass: Option<Placed<Program<1>>>,
    pub current: Option<Placed<Program<3>>>,
    pub remanence: Option<Placed<Program<3>>>,
    pub exact_flux_density: Option<Placed<Program<3>>>,
    pub exact_potential: Option<Placed<Program<3>>>,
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
    pub(super) neumann: Vec<Placed<Label>>,
    pub(super) neumann_where: Option<Placed<Program<1>>>,
    pub(super) wall_potential: Option<Placed<Program<3>>>,
    pub(super) wall_field: Option<Placed<Program<3>>>,
    pub(super) entries: Vec<Entry>,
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
        let (mut neumann, mut neumann_where) = (Vec::new(), None);
        let (mut wall_potential, mut wall_field) = (None, None);
        if let Some(boundary) = top.get("boundary") {
            if boundary.array().is_some() {
                return Err(boundary.refusal("is one table; write [boundary] once"));
            }
            boundary.check_keys(&BOUNDARY, &SECTIONS)?;
            neumann = boundary.read("neumann", labels)?.unwrap_or_default();
            neumann_where = boundary.read("neumann_where", |item| condition(item, unit))?;
            wall_potential = boundary.read("potential", |item| vector(item, unit))?;
            wall_field = boundary.read("magnetic_field", |item| vector(item, unit))?;
        }
        let entries = top.get("region").map(Item::list).unwrap_or_default();
        let no_mesh = || top.place().refusal("no mesh is named; start with mesh = \"FILE\"");
        Ok(Self {
            entries: entries.into_iter().map(|item| entry(item, unit)).collect::<Result<_>>()?,
            mesh: top.read("mesh", |item| mesh_path(item, path))?.ok_or_else(no_mesh)?,
            region_array: top.read("region_array", |item| {
                item.text().map(str::to_owned).ok_or_else(|| item.expected("a name in quotes"))
            })?,
            degree: top.read("degree", |item| degree(item, MAX_DEGREE))?,
            quadrature_degree: top
                .read("quadrature_degree", |item| degree(item, MAX_QUADRATURE_DEGREE))?,
            probes: top.read("probes", probes)?.unwrap_or_default(),
            length_unit,
            neumann,
            neumann_where,
            wall_potential,
            wall_field,
            encoding_warning: None,
        })
    }

    /// The mesh file's unit of length, in metres.
    pub(super) fn metres(&self) -> f64 {
        self.length_unit.as_ref().map_or(1.0, |unit| unit.value)
    }
}

fn mesh_path(item: Item<'_>, problem: &Path) -> Result<Placed<PathBuf>> {
    let name = item.text().filter(|name| !name.is_empty());
    let name = name.ok_or_else(|| item.expected("a file name in quotes"))?;
    if name.contains(char::is_control) {
        return Err(item.refusal(format!("has a control character: {BACKSLASH_ADVICE}")));
    }
    // A backslash separates folders on every system, so that problem files can move between them.
    let name = if cfg!(windows) { name.to_owned() } else { name.replace('\\', "/") };
    Ok(item.placed(problem.parent().unwrap_or(Path::new("")).join(name)))
}

fn length_unit(item: Item<'_>) -> Result<Placed<f64>> {
    let named = UNITS.iter().find(|unit| Some(unit.0) == item.text()).map(|unit| unit.1);
    match named.or(item.number()) {
        Some(metres) if (1e-15..=1e15).contains(&metres) => Ok(item.placed(metres)),
        _ => Err(item.expected(r#""m", "cm", "mm", "um", "in" or metres from 1e-15 to 1e15"#)),
    }
}

fn degree(item: Item<'_>, limit: usize) -> Result<usize> {
    match item.integer().map(usize::try_from) {
        Some(Ok(degree)) if degree <= limit => Ok(degree),
        _ => Err(item.expected(format!("a whole number from 0 to {limit}"))),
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

fn labels(item: Item<'_>) -> Result<Vec<Placed<Label>>> {
    let label = |item: Item<'_>| match (item.text(), item.integer()) {
        (Some("all"), _) => Ok(item.placed(Label::All)),
        (Some(name), _) => Ok(item.placed(Label::Name(name.to_owned()))),
        (_, Some(tag)) => Ok(item.placed(Label::Tag(tag))),
        _ => Err(item.expected("whole-number tags, names in quotes or \"all\"")),
    };
    item.list().into_iter().map(label).collect()
}

fn entry(item: Item<'_>, unit: f64) -> Result<Entry> {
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
    let vector = |item| vector(item, unit);
    Ok(Entry {
        labels: labels.unwrap_or_else(|| vec![item.placed(Label::All)]),
        permeability,
        mass: item.read("mass", |mass| program(mass, [mass], unit))?,
        current: item.read("current", vector)?,
        remanence: item.read("remanence", vector)?,
        exact_flux_density: item.read("exact_flux_density", vector)?,
        exact_potential: item.read("exact_potential", vector)?,
    })
}

fn vector(item: Item<'_>, unit: f64) -> Result<Placed<Program<3>>> {
    let shape = || item.expected("three numbers or formulas, like [\"-y\", \"x\", 0]");
    program(item, item.triple().ok_or_else(shape)?, unit)
}

/// `factor` times a tensor that is written as one value, as its diagonal, or as three rows.
fn tensor(item: Item<'_>, unit: f64, factor: f64) -> Result<Placed<Program<9>>> {
    let shape = || item.expected("one value, a diagonal like [9, 9, 1], or three rows of three");
    let rows = if item.array().is_some() { item.triple().ok_or_else(shape)? } else { [item; 3] };
    let is_diagonal = rows.iter().all(|row| row.array().is_none());
    let mut graph = Graph::new(unit);
    let mut roots = [graph.constant(0.0); 9];
    for (i, row) in rows.into_iter().enumerate() {
        if is_diagonal {
            roots[4 * i] = formula(row, &mut graph)?;
            continue;
        }
        for (j, entry) in row.triple().ok_or_else(shape)?.into_iter().enumerate() {
            roots[3 * i + j] = formula(entry, &mut graph)?;
        }
    }
    let roots = roots.map(|root| graph.scaled(factor, root));
    Ok(item.placed(Program::new(&graph, roots)))
}

fn program<const N: usize>(
    whole: Item<'_>,
    parts: [Item<'_>; N],
    unit: f64,
) -> Result<Placed<Program<N>>> {
    let mut graph = Graph::new(unit);
    let mut roots = [graph.constant(0.0); N];
    for (root, part) in roots.iter_mut().zip(parts) {
        *root = formula(part, &mut graph)?;
    }
    Ok(whole.placed(Program::new(&graph, roots)))
}

fn formula(item: Item<'_>, graph: &mut Graph) -> Result<NodeId> {
    let node = match (item.text(), item.number()) {
        (Some(text), _) => {
            graph.parse(text).map_err(|error| item.refusal(format!("at {error}")))?
        }
        (_, Some(number)) => graph.constant(number),
        _ => return Err(item.expected("a number or a formula in quotes")),
    };
    match graph.value(node) {
        Some(value) if !value.is_finite() => Err(item.expected("finite")),
        _ => Ok(node),
    }
}

fn condition(item: Item<'_>, unit: f64) -> Result<Placed<Program<1>>> {
    let text = item.text().ok_or_else(|| item.expected("a condition, like \"z > 0.999\""))?;
    let mut graph = Graph::new(unit);
    let root = graph.parse_condition(text).map_err(|error| item.refusal(format!("at {error}")))?;
    Ok(item.placed(Program::new(&graph, [root])))
}
