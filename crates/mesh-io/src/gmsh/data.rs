//! Tags in `$ElementData`, where converters put the arrays of other formats.

use std::collections::HashMap;

use crate::array_names::{customary_rank, is_bookkeeping};
use crate::draft::{Draft, Element};
use crate::error::{Fault, Parsed, quoted};
use crate::groups::{Groups, SetId};
use crate::scalar::Scalar::{F64, I32};
use crate::scalar::whole;
use crate::scanner::{Scanner, parse_real};
use crate::text;

/// A section with one number per element. Most hold results, so the values are read on demand.
pub struct ElementData<'a> {
    name: String,
    count: usize,
    values: Scanner<'a>,
}

impl<'a> ElementData<'a> {
    /// Reads the lists of strings, reals and integers that begin a section, which are always text.
    /// The integers are the time step, the number of components and the number of elements.
    pub fn new(mut input: Scanner<'a>) -> Option<Self> {
        let strings = input.text_count("strings").ok()?;
        input.line();
        let lines: Vec<_> = (0..strings).map(|_| input.line()).collect();
        let name = text::decode_name(lines.first()?).0.trim_matches('"').trim().to_owned();
        let mut list = || -> Parsed<Vec<&[u8]>> {
            (0..input.text_count("tags")?).map(|_| input.word("a tag")).collect()
        };
        let (_reals, integers) = (list().ok()?, list().ok()?);
        let [_, b"1", count, ..] = integers[..] else { return None };
        input.line();
        Some(Self { name, count: str::from_utf8(count).ok()?.parse().ok()?, values: input })
    }

    /// Adds the tag of each element, by its number.
    fn read_tags(&self, tags: &mut HashMap<usize, i32>) -> Parsed<()> {
        let input = &mut self.values.clone();
        for _ in 0..self.count {
            let element = input.integer(I32, "an element number")?;
            let value = read_value(input)?;
            let tag = whole(value).and_then(|tag| tag.try_into().ok()).ok_or_else(|| {
                let name = quoted(&self.name);
                let message =
                    format!("the array {name} gives no regions: {value} is no 32-bit integer");
                Fault::argument(message).at(input.mark())
            })?;
            tags.insert(element, tag);
        }
        Ok(())
    }

    /// Whether the values are whole numbers, and not all `tag`.
    fn has_tags_other_than(&self, tag: i32) -> bool {
        let mut tags = HashMap::new();
        self.read_tags(&mut tags).is_ok() && tags.values().any(|&other| other != tag)
    }
}

/// Also takes `np.int64(4)`, which is how meshio 5.3 writes text with NumPy 2.
fn read_value(input: &mut Scanner) -> Parsed<f64> {
    const WHAT: &str = "an element's value";
    if input.binary.is_some() {
        return input.real(F64, WHAT);
    }
    let word = input.word(WHAT)?;
    let wrapped = word.strip_prefix(b"np.").and_then(|call| call.strip_suffix(b")"));
    let number = wrapped.and_then(|call| call.rsplit(|&byte| byte == b'(').next());
    parse_real(number.unwrap_or(word)).ok_or_else(|| input.unexpected(WHAT, word))
}

/// Replaces the groups by the tags in the sections of this name, and says whether there are any.
pub fn use_as_tags(sections: &[ElementData], name: &str, draft: &mut Draft) -> Parsed<bool> {
    let mut tags = HashMap::new();
    for section in sections.iter().filter(|section| section.name == name) {
        section.read_tags(&mut tags)?;
    }
    if tags.is_empty() {
        draft.warnings.push(format!(
            "the region array {name:?} was not used: \
             no $ElementData of single numbers has that name"
        ));
        return Ok(false);
    }
    retag(&mut draft.cells, &mut draft.regions, &tags);
    retag(&mut draft.triangles, &mut draft.surfaces, &tags);
    draft.format += &format!(" with regions from the array {}", quoted(name));
    Ok(true)
}

/// An element with no value keeps its groups.
fn retag<const N: usize>(
    elements: &mut [Element<N>],
    groups: &mut Groups,
    tags: &HashMap<usize, i32>,
) {
    for element in elements {
        if let Some(&tag) = tags.get(&element.number) {
            element.groups = groups.single(tag);
        }
    }
}

/// Warns if the groups do not tell the cells apart and a section seems to hold tags. Once the
/// cells have a group, only a customary name makes it seem so.
pub fn warn_of_tags(sections: &[ElementData], draft: &mut Draft) {
    let Some(set) = draft.cells.first().map(|cell| cell.groups) else { return };
    if draft.cells.iter().any(|cell| cell.groups != set) {
        return;
    }
    let tag = draft.regions.primary(set);
    let holds_tags = |section: &&ElementData| {
        let is_likely = customary_rank(&section.name).is_some()
            || (set == SetId::EMPTY && !is_bookkeeping(&section.name));
        is_likely && section.has_tags_other_than(tag)
    };
    let rank = |section: &&ElementData| customary_rank(&section.name).unwrap_or(usize::MAX);
    if let Some(section) = sections.iter().filter(holds_tags).min_by_key(rank) {
        draft.warnings.push(format!(
            "every cell is in region {tag}, but the $ElementData {} seems to hold tags; \
             to use them, name it as the region array",
            quoted(&section.name)
        ));
    }
}
