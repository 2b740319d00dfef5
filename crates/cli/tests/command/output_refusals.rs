//! Outputs that make no sense are refused with their line and their name.

use crate::device_refusals::refusal;
use crate::devices::{BAR, RING, in_workshop};
use crate::outputs::{LINKAGE, MATRIX, PULL};
use crate::scratch::{Scratch, assert_says};

#[test]
fn a_faulty_output_is_named() {
    for (right, wrong, line, words) in [
        ("kind", "knid", 3, "did you mean `kind`?"),
        ("kind = 'force'", "", 1, "needs `kind`: one of \"force\", \"torque\""),
        ("'force'", "'forse'", 3, "did you mean \"force\"?"),
        ("'force'", "7", 3, "\"flux_linkage\" or \"inductance\""),
        ("tags = 2", "", 1, "needs `tags`"),
        ("tags = 2", "tags = []", 4, "one tag or name at least"),
        ("tags = 2", "tags = 21", 4, "that is a surface"),
        ("tags = 2", "about = [0, 0, 0]", 4, "does not go with the force"),
        ("'force'", "'torque'", 1, "needs `about`"),
        ("'force'", "'torque'\nabout = [0, nan, 0]", 4, "finite"),
        ("'force'", "'flux_linkage'", 4, "takes only `coil`"),
        ("'force'", "'inductance'", 4, "all coils"),
    ] {
        assert_says(&refusal(&PULL.replace(right, wrong), line, words), "output \"pull\"");
    }
    refusal(&PULL.replace("name = 'pull'", ""), 1, "needs `name`");
    refusal(&PULL.repeat(2), 5, "already the output \"pull\" at line 6");
    refusal(MATRIX, 3, "an inductance needs a [[coil]]");
    refusal(LINKAGE, 4, "no coil \"ring\"; it has none");
    refusal(&[LINKAGE, BAR].concat(), 4, "it has \"3, 4\"");
    refusal(&[&LINKAGE.replace("ring", "rign"), RING].concat(), 4, "did you mean \"ring\"?");
}

#[test]
fn a_body_with_no_air_round_it_is_named() {
    let tables = [LINKAGE, PULL, RING, BAR].concat();
    let message = refusal(&tables, 5, "air");
    assert_says(&message, "output \"pull\"");
    for arguments in ["estimate p.toml --bounds", "adapt p.toml --goal linked"] {
        assert_eq!(in_workshop(&tables).refuse(arguments), message);
    }
}

#[test]
fn a_goal_must_be_an_output() {
    assert_says(&in_workshop(PULL).refuse("adapt p.toml --goal pul"), "did you mean \"pull\"?");
    assert_says(&in_workshop(RING).refuse("adapt p.toml --goal pull"), "it has none");
}

#[test]
fn the_symmetry_factor_is_a_count() {
    for factor in ["0", "-4", "2.5", "'four'", "100000"] {
        let scratch = Scratch::new(&format!("mesh = 'cube.msh'\nsymmetry_factor = {factor}"));
        assert_says(&scratch.refuse("estimate p.toml"), "p.toml:2: `symmetry_factor` must be");
    }
}
