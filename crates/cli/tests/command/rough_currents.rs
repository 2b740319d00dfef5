//! Conserved currents with kinks, jumps, thin wires and peaks, against their exact energies.
//!
//! In the unit cube with Dirichlet walls, j = f(u, v) e_w is conserved for any f. Its energy is
//! ½ Σ f_mn² / (π² (m² + n²)), with f_mn = 2 ∫ f sin(mπu) sin(nπv).

use std::f64::consts::PI;

use curl_equil::Mesh;
use curl_equil_mesh_io::write_gmsh;
use curl_equil_testkit::Random;

use crate::scratch::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Square,
    Disc,
    Tent,
    Cone,
    Peak,
}

/// A shape that lies inside the unit square, with a net current of 1.
#[derive(Clone, Copy, Debug)]
struct Feature {
    shape: Shape,
    centre: [f64; 2],
    radius: f64,
}

impl Feature {
    fn random(random: &mut Random, shape: Shape) -> Self {
        let radius = 0.3 * 0.01f64.powf(random.between(0.0, 1.0));
        Self { shape, centre: [(); 2].map(|()| random.between(radius, 1.0 - radius)), radius }
    }

    /// The Gaussian is below rounding at the radius.
    fn deviation(&self) -> f64 {
        self.radius / 6.0
    }

    fn formula(&self, names: [&str; 2]) -> String {
        let [u, v] = [0, 1].map(|k| format!("({} - {})", names[k], self.centre[k]));
        let (r, s) = (self.radius, self.deviation());
        match self.shape {
            Shape::Square => format!("(abs{u} < {r} and abs{v} < {r}) / (4 * {r}^2)"),
            Shape::Disc => format!("if(hypot({u}, {v}) < {r}, 1 / (pi * {r}^2), 0)"),
            Shape::Tent => format!("max(0, {r} - abs{u}) * max(0, {r} - abs{v}) / {r}^4"),
            Shape::Cone => format!("max(0, 1 - ({u}^2 + {v}^2) / {r}^2) * 2 / (pi * {r}^2)"),
            Shape::Peak => format!("exp(-({u}^2 + {v}^2) / {s}^2) / (pi * {s}^2)"),
        }
    }

    /// f_mn, from the shape's Fourier transform.
    fn coefficient(&self, m: usize, n: usize) -> f64 {
        let [k, l] = [m, n].map(|index| index as f64 * PI);
        let sinc = |x: f64| x.sin() / x;
        let x = k.hypot(l) * self.radius;
        let transform = match self.shape {
            Shape::Square => sinc(k * self.radius) * sinc(l * self.radius),
            Shape::Disc => 2.0 * libm::j1(x) / x,
            Shape::Tent => (sinc(k * self.radius / 2.0) * sinc(l * self.radius / 2.0)).powi(2),
            Shape::Cone => 8.0 * libm::jn(2, x) / (x * x),
            Shape::Peak => (-(k * k + l * l) * self.deviation().powi(2) / 4.0).exp(),
        };
        2.0 * (k * self.centre[0]).sin() * (l * self.centre[1]).sin() * transform
    }
}

/// A bracket of the energy of the feature on a constant `background`. The terms are positive, and
/// the last three quarters of them overstate the rest.
fn exact_energy(feature: &Feature, background: f64) -> [f64; 2] {
    const TERMS: usize = 800;
    let mut sum = 0.0;
    let mut late = 0.0;
    for (m, n) in (1..=TERMS).flat_map(|m| (1..=TERMS).map(move |n| (m, n))) {
        let constant = 8.0 * background * (m * n % 2) as f64 / (PI * PI * (m * n) as f64);
        let term = 0.5 * (feature.coefficient(m, n) + constant).powi(2)
            / (PI * PI * (m * m + n * n) as f64);
        sum += term;
        late += if m.max(n) > TERMS / 2 { term } else { 0.0 };
    }
    [sum, sum + late]
}

#[test]
fn no_conserved_current_is_corrected_refused_or_wrongly_guaranteed() {
    let shapes = [Shape::Square, Shape::Disc, Shape::Tent, Shape::Cone, Shape::Peak];
    let mut guaranteed = 0;
    for seed in 0..30 {
        let mut random = Random::new(seed);
        let mut feature = Feature::random(&mut random, shapes[seed as usize % shapes.len()]);
        // Every other peak is as wide as the cube allows, which the samples resolve.
        let is_resolved = feature.shape == Shape::Peak && seed % 2 == 0;
        if is_resolved {
            feature = Feature { centre: [0.48, 0.51], radius: 0.45, ..feature };
        }
        let background = if random.below(2) == 0 { 0.0 } else { random.between(-3.0, 3.0) };
        let axis = random.below(3);
        let mut components = ["0".to_owned(), "0".to_owned(), "0".to_owned()];
        let names = [1, 2].map(|k| ["x", "y", "z"][(axis + k) % 3]);
        components[axis] = format!("'{background} + {}'", feature.formula(names));
        let problem =
            format!("mesh = 'free.msh'\n[[region]]\ncurrent = [{}]", components.join(", "));
        let scratch = Scratch::new(&problem);
        let n = 2 + random.below(2);
        let mesh = random.scramble(&Mesh::unit_cube(n).unwrap(), 1.0 / n as f64);
        write_gmsh(scratch.path("free.msh"), &mesh).unwrap();

        let degree = random.below(3);
        let run = scratch.succeed(&match seed % 7 {
            0 => {
                format!("adapt p.toml --bounds --degree {} --max-dofs 1500 --no-output", degree % 2)
            }
            _ => format!("estimate p.toml --bounds --degree {degree}"),
        });
        let single = [run.report.clone()];
        let steps = run.report["steps"].as_array().map_or(&single[..], |steps| steps);
        for step in steps {
            assert!(step.get("current_removed").is_none(), "{problem}\n{}", run.warnings);
            if step["bounds"]["guaranteed"] == true {
                let [least, most] = exact_energy(&feature, background);
                let [lower, upper] =
                    ["lower", "upper"].map(|end| number(step, &format!("bounds/energy_{end}")));
                assert!(lower <= most && least <= upper, "{problem}\n{least} in\n{}", run.summary);
                guaranteed += 1;
            } else {
                assert!(!is_resolved, "{problem}\n{}", run.summary);
                assert_says(&run.warnings, "inside cell");
            }
        }
    }
    assert!(guaranteed >= 3);
}
