//! Devices that cannot be solved are refused with their line and their cause.

use crate::devices::{BAR, OPEN, RING, in_workshop};
use crate::scratch::assert_says;

/// `line` counts from the first of `tables`.
#[track_caller]
pub fn refusal(tables: &str, line: usize, words: &str) -> String {
    let message = in_workshop(tables).refuse("estimate p.toml");
    assert_says(&message, &format!("p.toml:{}: ", line + 5));
    assert_says(&message, words);
    message
}

#[test]
fn a_faulty_coil_is_named() {
    for (right, wrong, line, words) in [
        ("turns", "turn", 4, "did you mean `turns`?"),
        ("200", "0", 4, "positive"),
        ("200", "nan", 4, "finite"),
        ("200", "'x'", 4, "without x, y or z"),
        ("current = 4", "", 1, "needs `current`"),
        ("current = 4", "current = [0, 0, 4]", 5, "one number"),
        ("current = 4", "current = 1e308", 1, "finite"),
        ("turns = 200", "kind = 'standed'", 4, "did you mean \"stranded\"?"),
        ("turns = 200", "kind = 'solid'", 4, "\"stranded\" or \"massive\""),
        ("turns = 200", "terminals = [11, 12]", 4, "both given"),
        ("axis = [0, 0, 1]", "", 1, "has an `axis`, like [0, 0, 1], and one that ends on walls"),
        ("[0, 0, 1]", "[0, -0.0, 0]", 6, "a direction"),
        ("[0, 0, 1]", "[1, 0, 0]", 1, "axis"),
        ("tags = 2", "", 1, "needs `tags`"),
        ("tags = 2", "tags = 21", 3, "that is a surface, and a volume is needed"),
        ("tags = 2", "tags = 3", 1, "terminals"),
        ("tags = 2", "tags = 4", 1, "several pieces"),
    ] {
        assert_says(&refusal(&RING.replace(right, wrong), line, words), "coil \"ring\"");
    }
    refusal(&RING.repeat(2), 7, "already the coil \"ring\" at line 6");
}

#[test]
fn terminals_are_two_surfaces_on_closed_dirichlet_walls() {
    for (terminals, line, words) in [
        ("11", 5, "two surfaces"),
        ("[11, 'all']", 5, "particular surfaces"),
        ("[11, 2]", 5, "that is a volume, and a surface is needed"),
        ("[11, 99]", 5, "no surface 99; it has 11, 12, 13"),
        ("[11, 11]", 1, "touch or overlap"),
        ("[11, 13]", 1, "no face in common"),
        ("[11, 21]", 1, "inside the mesh"),
        ("[11, 12]\n[boundary]\nneumann = 12", 1, "Neumann"),
        ("[11, 12]\n[boundary]\nopen = 12", 5, "open wall at cell"),
    ] {
        assert_says(&refusal(&BAR.replace("[11, 12]", terminals), line, words), "coil \"3, 4\"");
    }
}

#[test]
fn sheets_and_walls_are_checked() {
    let applied = "applied_flux_density = [0, 0, 1]";
    for (tables, line, words) in [
        ("[[sheet]]\ntags = 21".into(), 1, "[[sheet]] needs `current`"),
        ("[[sheet]]\ntags = 3\ncurrent = [0, 1, 0]".into(), 2, "that is a volume"),
        ("[[sheet]]\ntags = 11\ncurrent = [0, 1, 0]".into(), 2, "Dirichlet"),
        ("[[sheet]]\ntags = 21\ncurrent = [0, 1, 0]".into(), 3, "close on itself"),
        ("[[sheet]]\ntags = 21\ncurrent = [1, 0, 0]".into(), 3, "along its surface"),
        ("[[sheet]]\ntags = 21\ncurrent = [0, 'log(y)', 0]".into(), 3, "not finite"),
        ("[boundary]\nopen = 21".into(), 2, "or use `open_where`"),
        ("[boundary]\nopen_where = 'x > 4'".into(), 2, "`open_where` holds at"),
        ("[boundary]\nopen = [11, 12]\nneumann = 12".into(), 2, "both open and Neumann"),
        (format!("{OPEN}neumann = 'all'"), 2, "all are Neumann"),
        (format!("{OPEN}[[region]]\nrelative_permeability = 50"), 2, "permeability is 50 at"),
        (format!("{OPEN}[[region]]\npermeability = 1"), 2, "must lie in air"),
        (format!("{OPEN}[[region]]\ntags = 4\nremanence = [0, 0, 1]"), 2, "region 4, near ("),
        (format!("{OPEN}potential = ['y', 0, 0]"), 2, "potential"),
        (format!("{OPEN}{applied}"), 3, "open walls"),
        (format!("[boundary]\n{applied}\nneumann = 'all'"), 2, "Neumann"),
        (format!("mass = 1\n[boundary]\n{applied}"), 3, "mass"),
        ("[boundary]\napplied_flux_density = [0, 0, 'z']".into(), 2, "without x, y or z"),
    ] {
        refusal(&tables, line, words);
    }
}

#[test]
fn a_current_through_an_open_wall_is_refused_with_or_without_bounds() {
    let scratch = in_workshop(&format!("{OPEN}[[region]]\ntags = [3, 4]\ncurrent = [0, 0, 1]"));
    for arguments in ["estimate p.toml --bounds", "estimate p.toml", "adapt p.toml"] {
        assert_says(&scratch.refuse(arguments), "crosses an open wall");
    }
}
