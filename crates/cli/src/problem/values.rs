//! The kinds of value that the tables of a problem file share.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::document::{BACKSLASH_ADVICE, Item};
use crate::formula::{Graph, NodeId, Program};
use crate::suggest::closest;
use crate::terminal::quoted;
use crate::{Place, Placed, Result};

/// A way to name a region or a surface.
#[derive(Clone, Debug)]
pub(super) enum Label {
    All,
    Tag(i64),
    Name(String),
}

pub(super) fn labels(item: Item<'_>) -> Result<Vec<Placed<Label>>> {
    let label = |item: Item<'_>| match (item.text(), item.integer()) {
        (Some("all"), _) => Ok(item.placed(Label::All)),
        (Some(name), _) => Ok(item.placed(Label::Name(name.to_owned()))),
        (_, Some(tag)) => Ok(item.placed(Label::Tag(tag))),
        _ => Err(item.expected("whole-number tags, names in quotes or \"all\"")),
    };
    item.list().into_iter().map(label).collect()
}

/// Labels of which there must be one at least.
pub(super) fn some_labels(item: Item<'_>) -> Result<Vec<Placed<Label>>> {
    match labels(item)? {
        labels if labels.is_empty() => Err(item.expected("one tag or name at least")),
        labels => Ok(labels),
    }
}

/// The labels of particular surfaces, for which "all" makes no sense.
pub(super) fn surface_labels(item: Item<'_>) -> Result<Vec<Placed<Label>>> {
    let labels = some_labels(item)?;
    match labels.iter().any(|label| matches!(label.value, Label::All)) {
        true => Err(item.expected("the tags or names of particular surfaces")),
        false => Ok(labels),
    }
}

/// The name that the user gives to something.
pub(super) fn name(item: Item<'_>) -> Result<String> {
    let name = item.text().filter(|name| !name.trim().is_empty());
    name.map(str::to_owned).ok_or_else(|| item.expected("a name in quotes"))
}

/// The path of a file that is named relative to the problem file.
pub(super) fn path_beside(item: Item<'_>, problem: &Path) -> Result<PathBuf> {
    let name = item.text().filter(|name| !name.is_empty());
    let name = name.ok_or_else(|| item.expected("a file name in quotes"))?;
    if name.contains(char::is_control) {
        return Err(item.refusal(format!("has a control character: {BACKSLASH_ADVICE}")));
    }
    // A backslash separates folders on every system, so that problem files can move between them.
    let name = if cfg!(windows) { name.to_owned() } else { name.replace('\\', "/") };
    Ok(problem.parent().unwrap_or(Path::new("")).join(name))
}

/// Refuses the second of two things of a `kind` that have one name.
pub(super) fn check_distinct<'a>(
    kind: &str,
    names: impl Iterator<Item = (&'a String, &'a Place)>,
) -> Result<()> {
    let mut places = HashMap::new();
    for (name, place) in names {
        if let Some(first) = places.insert(name, place) {
            return Err(place.refusal(format!(
                "there is already the {kind} {} at line {}; give each {kind} a `name` of its own",
                quoted(name),
                first.line
            )));
        }
    }
    Ok(())
}

/// The meaning of one of the `known` words.
pub(super) fn word<T: Copy>(item: Item<'_>, known: &[(&str, T)]) -> Result<T> {
    if let Some(&(_, meaning)) = known.iter().find(|&&(word, _)| Some(word) == item.text()) {
        return Ok(meaning);
    }
    let words = || known.iter().map(|&(word, _)| word);
    Err(match item.text().and_then(|text| Some((text, closest(text, words())?))) {
        Some((text, meant)) => {
            item.refusal(format!("cannot be {}; did you mean \"{meant}\"?", quoted(text)))
        }
        None => item.expected(words().map(quoted).collect::<Vec<_>>().join(" or ")),
    })
}

/// A number, which may be written as a formula without coordinates.
pub(super) fn constant(item: Item<'_>) -> Result<f64> {
    let mut graph = Graph::new(1.0);
    let node = formula(item, &mut graph)?;
    graph.value(node).ok_or_else(|| item.expected("the same everywhere, without x, y or z"))
}

pub(super) fn constant_vector(item: Item<'_>) -> Result<Placed<[f64; 3]>> {
    let shape = || item.expected("three numbers, like [0, 0, 1]");
    let [x, y, z] = item.triple().ok_or_else(shape)?.map(constant);
    Ok(item.placed([x?, y?, z?]))
}

pub(super) fn vector(item: Item<'_>, unit: f64) -> Result<Placed<Program<3>>> {
    let shape = || item.expected("three numbers or formulas, like [\"-y\", \"x\", 0]");
    program(item, item.triple().ok_or_else(shape)?, unit)
}

/// `factor` times a tensor that is written as one value, as its diagonal, or as three rows.
pub(super) fn tensor(item: Item<'_>, unit: f64, factor: f64) -> Result<Placed<Program<9>>> {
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

pub(super) fn program<const N: usize>(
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

pub(super) fn condition(item: Item<'_>, unit: f64) -> Result<Placed<Program<1>>> {
    let text = item.text().ok_or_else(|| item.expected("a condition, like \"z > 0.999\""))?;
    let mut graph = Graph::new(unit);
    let root = graph.parse_condition(text).map_err(|error| item.refusal(format!("at {error}")))?;
    Ok(item.placed(Program::new(&graph, [root])))
}
