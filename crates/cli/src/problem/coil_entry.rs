//! What a `[[coil]]` says, checked as far as is possible without the mesh.

use super::document::{Item, Section};
use super::settings::SECTIONS;
use super::values::{
    self, Label, check_distinct, constant, constant_vector, some_labels, surface_labels, word,
};
use crate::terminal::quoted;
use crate::{Place, Placed, Result};

pub(super) const COIL: Section = Section {
    home: "under [[coil]]",
    keys: &["name", "tags", "turns", "current", "kind", "axis", "terminals"],
};
const KINDS: [(&str, Kind); 2] = [("stranded", Kind::Stranded), ("massive", Kind::Massive)];
const PATHS: &str = "a closed coil has an `axis`, like [0, 0, 1], and one that ends on walls has \
    `terminals`, like [\"in\", \"out\"]";

/// How the current spreads over the section.
#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    Stranded,
    Massive,
}

/// Which way the current goes.
#[derive(Debug)]
pub(super) enum Path {
    Round { axis: [f64; 3] },
    Between { inlet: Vec<Placed<Label>>, outlet: Vec<Placed<Label>> },
}

/// One `[[coil]]`.
#[derive(Debug)]
pub(super) struct CoilEntry {
    /// The line of its heading.
    pub place: Place,
    pub name: String,
    pub labels: Vec<Placed<Label>>,
    pub turns: f64,
    /// In each turn, in A.
    pub current: f64,
    pub kind: Kind,
    pub path: Path,
}

/// What messages call a coil.
pub(super) fn title(name: &str) -> String {
    format!("coil {}", quoted(name))
}

/// The coils of these tables, whose names must differ.
pub(super) fn read_all<'a>(tables: impl Iterator<Item = Item<'a>>) -> Result<Vec<CoilEntry>> {
    let coils = tables.map(read).collect::<Result<Vec<_>>>()?;
    check_distinct("coil", coils.iter().map(|coil| (&coil.name, &coil.place)))?;
    Ok(coils)
}

fn read(table: Item<'_>) -> Result<CoilEntry> {
    let name = name(table);
    let entry = table.check_keys(&COIL, &SECTIONS).and_then(|()| read_named(table, name.clone()?));
    entry.map_err(|refusal| match name {
        Ok(name) => refusal.about(title(&name)),
        Err(_) => refusal,
    })
}

fn read_named(table: Item<'_>, name: String) -> Result<CoilEntry> {
    Ok(CoilEntry {
        place: table.place(),
        name,
        labels: regions(table)?,
        turns: table.read("turns", turns)?.unwrap_or(1.0),
        current: current(table.require("current", "the amperes in each turn")?)?,
        kind: table.read("kind", |item| word(item, &KINDS))?.unwrap_or(Kind::Stranded),
        path: path(table)?,
    })
}

fn regions(table: Item<'_>) -> Result<Vec<Placed<Label>>> {
    some_labels(table.require("tags", "the regions that it fills")?)
}

/// The `name`, or else the tags as they were written.
fn name(table: Item<'_>) -> Result<String> {
    if let Some(item) = table.get("name") {
        return values::name(item);
    }
    let written = |label: Placed<Label>| match label.value {
        Label::All => "all".into(),
        Label::Tag(tag) => tag.to_string(),
        Label::Name(name) => name,
    };
    Ok(regions(table)?.into_iter().map(written).collect::<Vec<_>>().join(", "))
}

fn turns(item: Item<'_>) -> Result<f64> {
    match constant(item)? {
        turns if turns > 0.0 => Ok(turns),
        _ => Err(item.expected("positive, since the sign of `current` gives the direction")),
    }
}

fn current(item: Item<'_>) -> Result<f64> {
    match item.array() {
        Some(_) => Err(item.expected("one number, the amperes in each turn")),
        None => constant(item),
    }
}

fn path(table: Item<'_>) -> Result<Path> {
    match (table.get("axis"), table.get("terminals")) {
        (None, None) => {
            Err(table.place().refusal(format!("the current has no direction: {PATHS}")))
        }
        (Some(_), Some(item)) => Err(item.refusal(format!("and `axis` are both given; {PATHS}"))),
        (Some(item), None) => match constant_vector(item)?.value {
            [0.0, 0.0, 0.0] => Err(item.expected("a direction, like [0, 0, 1]")),
            axis => Ok(Path::Round { axis }),
        },
        (None, Some(item)) => match item.list()[..] {
            [inlet, outlet] => {
                Ok(Path::Between { inlet: surface_labels(inlet)?, outlet: surface_labels(outlet)? })
            }
            _ => Err(item.expected("two surfaces, where the current enters and where it leaves")),
        },
    }
}
