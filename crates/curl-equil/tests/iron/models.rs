//! Steels, and small devices made of them.

use std::f64::consts::PI;

use curl_equil::*;

pub const MU0: f64 = 4e-7 * PI;

fn curve(fields: &[f64], flux_densities: &[f64]) -> BhCurve {
    assert_eq!(fields.len(), flux_densities.len());
    let points: Vec<_> = fields.iter().zip(flux_densities).map(|(&h, &b)| [h, b]).collect();
    BhCurve::new(&points).unwrap()
}

/// The steel of problem 20 of the TEAM workshops (International Compumag Society).
pub fn team_20() -> BhCurve {
    let fields = [
        27., 58., 100., 153., 185., 205., 233., 255., 285., 320., 355., 405., 470., 555., 673.,
        836., 1065., 1220., 1420., 1720., 2130., 2670., 3480., 4500., 5950., 7650., 10100., 13000.,
        15900., 21100., 26300., 32900., 42700., 61700., 84300., 110000., 135000.,
    ];
    let tenths = (2..13).map(|k| 0.1 * f64::from(k));
    let twentieths = (26..47).map(|k| 0.05 * f64::from(k));
    let all = [0.01, 0.025, 0.05, 0.1, 0.15].into_iter().chain(tenths).chain(twentieths);
    curve(&fields, &all.collect::<Vec<_>>())
}

/// That of problem 13, with its formula for high fields.
pub fn team_13() -> BhCurve {
    let mut fields = vec![
        16., 30., 54., 93., 143., 191., 210., 222., 233., 247., 258., 272., 289., 313., 342., 377.,
        433., 509., 648., 933., 1228., 1934., 2913., 4993., 7189., 9423.,
    ];
    let mut flux_densities = vec![0.0025, 0.005, 0.0125, 0.025, 0.05];
    flux_densities.extend((1..15).map(|k| 0.1 * f64::from(k)));
    flux_densities.extend((30..37).map(|k| 0.05 * f64::from(k)));
    for h in [15e3, 25e3, 35e3, 48e3] {
        fields.push(h);
        flux_densities.push(MU0 * h - 2.381e-10 * h * h + 2.327e-5 * h + 1.59);
    }
    curve(&fields, &flux_densities)
}

/// ∫ B dH up to a field, by the trapezoids of the table.
pub fn coenergy_density(curve: &BhCurve, field: f64) -> f64 {
    let mut ends: Vec<_> = curve.points().iter().map(|p| p[0]).filter(|&h| h < field).collect();
    ends.push(field);
    let b = |h| curve.flux_density([h, 0.0, 0.0])[0];
    ends.windows(2).map(|h| 0.5 * (b(h[0]) + b(h[1])) * (h[1] - h[0])).sum()
}

/// The mean of a function on (0, 1).
pub fn mean(function: impl Fn(f64) -> f64) -> f64 {
    (0..20_000).map(|k| function((f64::from(k) + 0.5) / 2e4)).sum::<f64>() / 2e4
}

/// A unit cube in which the current (0, 0, j) has the field (0, j x, 0), whatever the law.
pub fn slab(n: usize) -> Mesh {
    Mesh::unit_cube(n).unwrap().with_neumann_where(|mesh, face| {
        let [x, y, _] = mesh.face_centroid(face);
        x.min(y).min(1.0 - y) < 1e-9
    })
}

pub fn laws_where<'a>(
    mesh: &Mesh,
    law: &'a dyn MaterialLaw,
    is_chosen: impl Fn([f64; 3]) -> bool,
) -> Vec<Option<&'a dyn MaterialLaw>> {
    (0..mesh.cell_count()).map(|cell| is_chosen(mesh.cell_centroid(cell)).then_some(law)).collect()
}

pub fn cells_where(mesh: &Mesh, is_chosen: impl Fn([f64; 3]) -> bool) -> Vec<usize> {
    (0..mesh.cell_count()).filter(|&cell| is_chosen(mesh.cell_centroid(cell))).collect()
}

/// Half of a square frame of steel round a bar along y, in a box of air. Lengths are in metres.
pub struct Core {
    pub mesh: Mesh,
    pub air: Vec<f64>,
}

impl Core {
    pub fn new() -> Self {
        let mesh = Mesh::cuboid([-0.025, 0.0, 0.0], [0.025, 0.02, 0.03], [5, 2, 3]).unwrap();
        let mesh = mesh.with_neumann_where(|mesh, face| mesh.face_centroid(face)[2] < 1e-9);
        Self { air: vec![MU0; mesh.cell_count()], mesh }
    }

    pub fn is_bar([x, _, z]: [f64; 3]) -> bool {
        x.abs() < 0.005 && z < 0.01
    }

    pub fn is_steel([x, y, z]: [f64; 3]) -> bool {
        x.abs() < 0.015 && y < 0.01 && z < 0.02 && !Self::is_bar([x, y, z])
    }

    pub fn problem<'a>(&'a self, laws: &'a [Option<&'a dyn MaterialLaw>]) -> Problem<'a> {
        Problem::new(&self.mesh).permeability(&self.air).material_laws(laws)
    }

    /// For so many amperes in the half of the bar.
    pub fn current(&self, amperes: f64) -> impl VectorField {
        ByCell::new(move |cell, _| {
            [0.0, f64::from(Self::is_bar(self.mesh.cell_centroid(cell))) * amperes * 1e4, 0.0]
        })
    }
}

pub fn coenergy(bracket: &Bracket) -> [f64; 2] {
    bracket.coenergy().unwrap().guaranteed().unwrap_or_else(|_| panic!("{bracket}"))
}

pub fn holds([lower, upper]: [f64; 2], value: f64) -> bool {
    lower <= value && value <= upper
}

pub fn meet(a: [f64; 2], b: [f64; 2]) -> bool {
    a[0] <= b[1] && b[0] <= a[1]
}
