//! The units of H and B, and how people spell them.

use std::f64::consts::PI;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    Field,
    FluxDensity,
    /// J, M or μ₀H, which have the units of the others and must not be taken for them.
    Lookalike,
}

impl Quantity {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Field => "H",
            Self::FluxDensity => "B",
            Self::Lookalike => "J",
        }
    }

    /// The units that a message offers.
    pub fn units(self) -> &'static str {
        match self {
            Self::Field => "A/m, kA/m, A/cm, A/mm, Oe or kOe",
            Self::FluxDensity | Self::Lookalike => "T, mT, G or kG",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub quantity: Quantity,
    /// So many of it make one A/m or T.
    per_si: f64,
}

const OERSTEDS_PER_SI: f64 = 4e-3 * PI;

const OF_FIELD: [(&str, f64); 8] = [
    ("a/m am at/m amp/m amps/m ampere/m a/meter a/metre ampere/meter ampere/metre", 1.0),
    ("ka/m kam kat/m", 1e-3),
    ("a/cm acm at/cm", 1e-2),
    ("a/mm", 1e-3),
    ("ka/cm", 1e-5),
    ("a/in at/in", 0.0254),
    ("oe oersted oersteds", OERSTEDS_PER_SI),
    ("koe", 1e-3 * OERSTEDS_PER_SI),
];
const OF_FLUX_DENSITY: [(&str, f64); 5] = [
    ("t tesla teslas wb/m2 wb/m² vs/m2 vs/m²", 1.0),
    ("mt millitesla", 1e3),
    ("µt ut", 1e6),
    ("g gs gauss", 1e4),
    ("kg kgs kgauss kilogauss", 10.0),
];

impl Unit {
    /// Takes any letter case, and forms such as `A/m`, `A_per_m`, `A m-1` and `A·m⁻¹`.
    pub fn named(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace(['^', '{', '}'], "");
        let text = text.trim().trim_end_matches("-1").trim_end_matches("⁻¹");
        let parts = text.split([' ', '_', '/', '·', '*', '.']);
        let name = parts.filter(|part| !matches!(*part, "" | "per")).collect::<Vec<_>>().join("/");
        let among = |units: &[(&str, f64)], quantity| {
            let found = units.iter().find(|(names, _)| names.split(' ').any(|own| own == name));
            found.map(|&(_, per_si)| Self { quantity, per_si })
        };
        among(&OF_FIELD, Quantity::Field).or_else(|| among(&OF_FLUX_DENSITY, Quantity::FluxDensity))
    }

    pub fn is_si(self) -> bool {
        self.per_si == 1.0
    }

    /// Powers of ten are applied as whole numbers, which are exact.
    pub fn in_si(self, value: f64) -> f64 {
        let size = self.per_si.recip();
        match (size - size.round()).abs() < 1e-9 && size > 1.0 {
            true => value * size.round(),
            false => value / self.per_si,
        }
    }
}
