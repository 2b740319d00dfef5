//! Finds the cell array that holds the tags, since VTK has no fixed place for them.

use super::grid::Values;
use crate::array_names::{customary_rank, is_bookkeeping};
use crate::draft::Draft;
use crate::error::{Fault, Parsed, quoted};
use crate::scalar::{Scalar, whole};

/// The most names that a message lists.
const LISTED: usize = 12;

/// The array chosen to hold the tags.
pub struct RegionArray {
    pub name: String,
    requested: bool,
}

impl RegionArray {
    /// Chooses among the cell arrays that have one component.
    pub fn choose(
        arrays: &[(&str, Scalar)],
        requested: Option<&str>,
        draft: &mut Draft,
    ) -> Parsed<Option<Self>> {
        let names = || arrays.iter().map(|&(name, _)| name);
        if let Some(name) = requested {
            if !names().any(|other| other == name) {
                let found = list(names());
                let message = format!(
                    "no cell array of single numbers is named {name:?}; the file has {found}"
                );
                return Err(Fault::argument(message));
            }
            return Ok(Some(Self { name: name.to_owned(), requested: true }));
        }
        let customary = names().filter_map(|name| Some((customary_rank(name)?, name))).min();
        let integers: Vec<_> = arrays
            .iter()
            .filter(|(_, scalar)| !matches!(scalar, Scalar::F32 | Scalar::F64))
            .map(|&(name, _)| name)
            .filter(|name| !is_bookkeeping(name))
            .collect();
        let name = match (customary, &integers[..]) {
            (Some((_, name)), _) | (None, &[name]) => name,
            (None, []) => return Ok(None),
            (None, _) => {
                draft.warnings.push(format!(
                    "every cell is in region 0, since any of the arrays {} could hold the regions; \
                     name one as the region array",
                    list(integers.into_iter())
                ));
                return Ok(None);
            }
        };
        Ok(Some(Self { name: name.to_owned(), requested: false }))
    }

    /// The tags in the array, whose name is added to the draft's format. An array of other numbers
    /// is an error if it was requested, and otherwise gives a warning and no tags.
    pub fn tags(&self, array: &Values, draft: &mut Draft) -> Parsed<Vec<i32>> {
        let name = quoted(&self.name);
        let note = format!(" with regions from the array {name}");
        let tag = |&value: &f64| whole(value).and_then(|tag| tag.try_into().ok()).ok_or(value);
        let value = match array.values.iter().map(tag).collect() {
            Ok(tags) => {
                if !draft.format.ends_with(&note) {
                    draft.format += &note;
                }
                return Ok(tags);
            }
            Err(value) => value,
        };
        let message = format!("the array {name} gives no regions: {value} is no 32-bit integer");
        if self.requested {
            return Err(Fault::argument(message).at(array.offset));
        }
        draft.warnings.push(message);
        Ok(Vec::new())
    }
}

fn list<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut names: Vec<_> = names.take(LISTED + 1).map(quoted).collect();
    if let Some(last) = names.get_mut(LISTED) {
        *last = "…".to_owned();
    }
    if names.is_empty() { "none".to_owned() } else { names.join(", ") }
}
