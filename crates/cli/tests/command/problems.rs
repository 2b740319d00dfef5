//! Problem files whose answers are known.

/// A = (0, 0, sin πx sin πy) in the unit cube. The energy is π²/4.
pub const SINE: &str = r#"
mesh = "cube.msh"
probes = [[0.3, 0.2, 0.6]]
[[region]]
current = [0, 0, "2 * pi^2 * sin(pi*x) * sin(pi*y)"]
exact_flux_density = ["pi * sin(pi*x) * cos(pi*y)", "-pi * cos(pi*x) * sin(pi*y)", 0]
"#;

/// A current that is no polynomial, with two kinds of boundary: C_L is unknown.
pub const NEEDS_CONSTANT: &str = r#"
mesh = "cube.msh"
boundary.neumann_where = "x < 0.001"
[[region]]
current = [0, 0, "exp(x + y)"]
"#;

/// A wire that no face follows.
pub const CUT_WIRE: &str = r#"
mesh = "cube.msh"
[[region]]
current = [0, 0, "hypot(x - 0.5, y - 0.5) < 0.4"]
"#;

/// H = (0, x, 0) across a jump of μ from 1 to 5 at x = 1. The energy is (1/3 + 5 · 7/3)/2 = 6.
pub const JUMP: &str = r#"
mesh = "two_cubes.msh"
degree = 1
probes = [[0.5, 0.5, 0.5], [1.5, 0.5, 0.5]]
boundary.neumann_where = "x < 0.001 or y < 0.001 or y > 0.999"
[[region]]
permeability = 1
current = [0, 0, 1]
[[region]]
tags = "Kern ä"
permeability = 5
"#;

/// A magnet with μ = 3 between two poles, whose flux returns through the air beside it.
/// H = (0, 0, −1/4) everywhere, and the energy is 1/8.
pub const MAGNET: &str = r#"
mesh = "two_cubes.msh"
probes = [[1.5, 0.5, 0.5]]
boundary.neumann_where = "z < 0.001 or z > 0.999"
[[region]]
permeability = 1
[[region]]
tags = "Kern ä"
permeability = 3
remanence = [0, 0, 1]
"#;

/// No current and no magnet.
pub const NOTHING: &str = "mesh = 'cube.msh'";

/// A current along z in a cube of 1 mm, which loses this share on its way.
pub fn fading(share: f64) -> String {
    format!(
        "mesh = 'cube.msh'\nlength_unit = 'mm'\n[[region]]\nrelative_permeability = 1\n\
         current = [0, 0, '1e6 * (1 - {share} * z)']"
    )
}
