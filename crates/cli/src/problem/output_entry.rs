//! What an `[[output]]` says, checked as far as is possible without the mesh.

use super::coil_entry::CoilEntry;
use super::document::{Item, Section};
use super::settings::SECTIONS;
use super::values::{Label, check_distinct, constant_vector, name, some_labels, word};
use crate::suggest::choices;
use crate::terminal::quoted;
use crate::{Place, Placed, Result};

pub(super) const OUTPUT: Section =
    Section { home: "under [[output]]", keys: &["name", "kind", "tags", "about", "coil"] };
const KINDS: [(&str, Quantity); 5] = [
    ("force", Quantity::Force),
    ("torque", Quantity::Torque),
    ("mean_flux_density", Quantity::MeanFluxDensity),
    ("flux_linkage", Quantity::FluxLinkage),
    ("inductance", Quantity::Inductance),
];

/// The `kind` of an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// On a body.
    Force,
    /// On a body, about a point.
    Torque,
    /// Over some regions.
    MeanFluxDensity,
    /// Of one coil.
    FluxLinkage,
    /// The matrix of all coils.
    Inductance,
}

impl Quantity {
    /// What sentences call it.
    pub(crate) fn words(self) -> &'static str {
        match self {
            Self::Force => "force",
            Self::Torque => "torque",
            Self::MeanFluxDensity => "mean flux density",
            Self::FluxLinkage => "flux linkage",
            Self::Inductance => "inductance",
        }
    }

    pub(crate) fn unit(self) -> &'static str {
        match self {
            Self::Force => "N",
            Self::Torque => "N·m",
            Self::MeanFluxDensity => "T",
            Self::FluxLinkage => "Wb",
            Self::Inductance => "H",
        }
    }

    /// The keys that it takes beside `name` and `kind`, and the same in words.
    fn keys(self) -> (&'static [&'static str], &'static str) {
        match self {
            Self::Force | Self::MeanFluxDensity => (&["tags"], "takes only `tags`"),
            Self::Torque => (&["tags", "about"], "takes `tags` and `about`"),
            Self::FluxLinkage => (&["coil"], "takes only `coil`"),
            Self::Inductance => (&[], "is the matrix of all coils"),
        }
    }
}

/// What an output is taken of.
#[derive(Debug)]
pub(super) enum Subject {
    Force(Vec<Placed<Label>>),
    /// The point is in the mesh file's unit.
    Torque {
        labels: Vec<Placed<Label>>,
        about: [f64; 3],
    },
    MeanFluxDensity(Vec<Placed<Label>>),
    /// The position among the coils.
    FluxLinkage(usize),
    Inductance,
}

/// One `[[output]]`.
#[derive(Debug)]
pub(super) struct OutputEntry {
    /// The line of its heading.
    pub place: Place,
    pub name: String,
    pub quantity: Quantity,
    pub subject: Subject,
}

/// What messages call an output.
pub(super) fn title(name: &str) -> String {
    format!("output {}", quoted(name))
}

/// The outputs of these tables, whose names must differ.
pub(super) fn read_all<'a>(
    tables: impl Iterator<Item = Item<'a>>,
    coils: &[CoilEntry],
) -> Result<Vec<OutputEntry>> {
    let outputs = tables.map(|table| read(table, coils)).collect::<Result<Vec<_>>>()?;
    check_distinct("output", outputs.iter().map(|output| (&output.name, &output.place)))?;
    Ok(outputs)
}

fn read(table: Item<'_>, coils: &[CoilEntry]) -> Result<OutputEntry> {
    let name = table.require("name", "what the summary and the report call it").and_then(name);
    let entry = table.check_keys(&OUTPUT, &SECTIONS);
    let entry = entry.and_then(|()| read_named(table, name.clone()?, coils));
    entry.map_err(|refusal| match name {
        Ok(name) => refusal.about(title(&name)),
        Err(_) => refusal,
    })
}

fn read_named(table: Item<'_>, name: String, coils: &[CoilEntry]) -> Result<OutputEntry> {
    let kinds = KINDS.map(|kind| quoted(kind.0)).join(", ");
    let kind = table.require("kind", &format!("one of {kinds}"))?;
    let quantity = word(kind, &KINDS)?;
    let (taken, takes) = quantity.keys();
    let foreign = ["tags", "about", "coil"].into_iter().filter(|key| !taken.contains(key));
    if let Some(item) = foreign.filter_map(|key| table.get(key)).next() {
        return Err(
            item.refusal(format!("does not go with the {}, which {takes}", quantity.words()))
        );
    }
    let regions = |meaning| some_labels(table.require("tags", meaning)?);
    let subject = match quantity {
        Quantity::Force => Subject::Force(regions("the regions of the body")?),
        Quantity::Torque => Subject::Torque {
            labels: regions("the regions of the body")?,
            about: constant_vector(table.require("about", "a point, in the mesh's unit")?)?.value,
        },
        Quantity::MeanFluxDensity => {
            Subject::MeanFluxDensity(regions("the regions to take the mean over")?)
        }
        Quantity::FluxLinkage => {
            Subject::FluxLinkage(coil(table.require("coil", "the name of a [[coil]]")?, coils)?)
        }
        Quantity::Inductance if coils.is_empty() => {
            return Err(kind.place().refusal(
                "an inductance needs a [[coil]], and the problem has none; a `current` under \
                 [[region]] has no turns to link",
            ));
        }
        Quantity::Inductance => Subject::Inductance,
    };
    Ok(OutputEntry { place: table.place(), name, quantity, subject })
}

fn coil(item: Item<'_>, coils: &[CoilEntry]) -> Result<usize> {
    // A coil with no name goes by its tags.
    let wanted = item.integer().map_or_else(|| name(item), |tag| Ok(tag.to_string()))?;
    let names: Vec<_> = coils.iter().map(|coil| coil.name.as_str()).collect();
    names.iter().position(|&name| name == wanted).ok_or_else(|| {
        let advice = choices(&wanted, &names);
        item.place().refusal(format!("the problem has no coil {}; {advice}", quoted(&wanted)))
    })
}
