//! What the name of a cell array says about its content.

/// What tools call the array of tags, in order of preference, in lower case and without punctuation.
const CUSTOMARY: [&str; 25] = [
    "region",
    "regions",
    "gmshphysical",
    "meditref",
    "netgenindex",
    "material",
    "materials",
    "materialid",
    "materialids",
    "matid",
    "attribute",
    "cellentityids",
    "subdomain",
    "subdomains",
    "domain",
    "regionid",
    "celltags",
    "tag",
    "tags",
    "label",
    "labels",
    "marker",
    "markers",
    "ref",
    "geometryids",
];
/// Parts of the names of arrays that number cells or processes, or mark ghosts, not regions.
const BOOKKEEPING: [&str; 9] =
    ["vtk", "global", "pedigree", "cellid", "elementid", "partition", "rank", "process", "ghost"];

/// The place of a customary name for the tags in the order of preference.
pub fn customary_rank(name: &str) -> Option<usize> {
    let name = plain(name);
    CUSTOMARY.iter().position(|&customary| customary == name)
}

/// Whether an array of this name holds integers that are no tags.
pub fn is_bookkeeping(name: &str) -> bool {
    let name = plain(name);
    BOOKKEEPING.iter().any(|part| name.contains(part))
}

fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase()).collect()
}
