//! Exactness, the exact sequence, and conformity.

use curl_equil_mesh::internal::{cross, dot, norm, sub};
use curl_equil_polynomial_basis::*;
use curl_equil_testkit::Random;

const POINT: [f64; 3] = [0.21, 0.33, 0.14];

fn factorial(n: usize) -> f64 {
    (1..=n).map(|k| k as f64).product()
}

/// The derivatives of each function along each axis, by fourth-order differences.
fn differences(f: impl Fn([f64; 3]) -> Vec<[f64; 3]>) -> Vec<[[f64; 3]; 3]> {
    let step = 1e-4;
    let shifted = |axis: usize, by: f64| {
        f([0, 1, 2].map(|k| POINT[k] + if k == axis { by * step } else { 0.0 }))
    };
    let tables = [0, 1, 2].map(|axis| [-2.0, -1.0, 1.0, 2.0].map(|by| shifted(axis, by)));
    let derivative = |i: usize, [a, b, c, d]: &[Vec<[f64; 3]>; 4]| {
        [0, 1, 2].map(|k| (a[i][k] - 8.0 * b[i][k] + 8.0 * c[i][k] - d[i][k]) / (12.0 * step))
    };
    (0..tables[0][0].len()).map(|i| tables.each_ref().map(|t| derivative(i, t))).collect()
}

#[test]
fn quadrature_is_positive_interior_and_exact_on_monomials() {
    let mut random = Random::new(1);
    for degree in (0..=32).chain([60, 100]) {
        let rule = Quadrature::new(degree).unwrap();
        assert!(rule.weights().iter().all(|&w| w > 0.0));
        assert!(
            rule.points().iter().all(|x| x.iter().all(|&c| c > 0.0) && x.iter().sum::<f64>() < 1.0)
        );
        let on_face = FaceQuadrature::new(degree).unwrap();
        for _ in 0..12 {
            let a = random.below(degree + 1);
            let b = random.below(degree - a + 1);
            let c = random.below(degree - a - b + 1).max((degree - a - b) * random.below(2));
            let monomial =
                |x: &[f64; 3]| x[0].powi(a as i32) * x[1].powi(b as i32) * x[2].powi(c as i32);
            let mean: f64 =
                rule.points().iter().zip(rule.weights()).map(|(x, w)| w * monomial(x)).sum();
            let exact = 6.0 * factorial(a) * factorial(b) * factorial(c) / factorial(a + b + c + 3);
            assert!((mean / exact - 1.0).abs() < 2e-13, "degree {degree}: {mean} for {exact}");
            let mean: f64 = on_face
                .points()
                .iter()
                .zip(on_face.weights())
                .map(|(x, w)| w * monomial(&[x[0], x[1], 1.0]))
                .sum();
            let exact = 2.0 * factorial(a) * factorial(b) / factorial(a + b + 2);
            assert!((mean / exact - 1.0).abs() < 2e-13, "triangle, degree {degree}");
        }
    }
}

#[test]
fn derivatives_match_difference_quotients() {
    let p = 5;
    let close = |a: [f64; 3], b: [f64; 3]| assert!(norm(sub(a, b)) < 1e-8 * (1.0 + norm(a)));
    let (h1, l2) = (H1Basis::new(p).unwrap(), L2Basis::new(p).unwrap());
    let thrice = |values: Vec<f64>| values.into_iter().map(|v| [v; 3]).collect();
    for (d, gradient) in differences(|x| thrice(h1.values(x))).iter().zip(h1.gradients(POINT)) {
        close(d.map(|d| d[0]), gradient);
    }
    for (d, gradient) in differences(|x| thrice(l2.values(x))).iter().zip(l2.gradients(POINT)) {
        close(d.map(|d| d[0]), gradient);
    }
    let nedelec = NedelecBasis::new(p).unwrap();
    for (d, curl) in differences(|x| nedelec.values(x)).iter().zip(nedelec.curls(POINT)) {
        close([d[1][2] - d[2][1], d[2][0] - d[0][2], d[0][1] - d[1][0]], curl);
    }
    let flux = RaviartThomasBasis::new(p).unwrap();
    for (d, divergence) in differences(|x| flux.values(x)).iter().zip(flux.divergences(POINT)) {
        close([d[0][0] + d[1][1] + d[2][2]; 3], [divergence; 3]);
    }
}

#[test]
fn bases_are_hierarchical_and_show_the_exact_sequence() {
    fn with_role(
        role: Role,
        functions: Vec<BasisFunction>,
        values: Vec<[f64; 3]>,
    ) -> Vec<[f64; 3]> {
        functions.iter().zip(values).filter(|(f, _)| f.role == role).map(|(_, v)| v).collect()
    }
    let bases = |p| {
        (
            H1Basis::new(p).unwrap(),
            NedelecBasis::new(p).unwrap(),
            RaviartThomasBasis::new(p).unwrap(),
        )
    };
    for p in 0..10 {
        let ((h1, nedelec, flux), next) = (bases(p), bases(p + 1));
        assert_eq!(h1.values(POINT), next.0.values(POINT)[..h1.dimension()]);
        assert_eq!(nedelec.values(POINT), next.1.values(POINT)[..nedelec.dimension()]);
        assert_eq!(flux.values(POINT), next.2.values(POINT)[..flux.dimension()]);
        assert_eq!(
            with_role(Role::Higher, h1.functions(), h1.gradients(POINT)),
            with_role(Role::Derivative, nedelec.functions(), nedelec.values(POINT))
        );
        assert_eq!(
            with_role(Role::Higher, nedelec.functions(), nedelec.curls(POINT)),
            with_role(Role::Derivative, flux.functions(), flux.values(POINT))
        );
    }
    let error = NedelecBasis::new(MAX_BASIS_DEGREE + 1).unwrap_err();
    assert_eq!(error.to_string(), "basis degree 21 is above the limit of 20");
}

/// Two cells share a face. Whichever way their five vertices are numbered, functions of the same
/// global entity have the same trace, and all others have none.
#[test]
fn traces_match_for_every_vertex_order() {
    let (p, mut random) = (3, Random::new(2));
    let (h1, nedelec, flux) = (
        H1Basis::new(p).unwrap(),
        NedelecBasis::new(p).unwrap(),
        RaviartThomasBasis::new(p).unwrap(),
    );
    let x = [[0., 0., 0.], [1., 0.1, 0.], [0.2, 0.9, 0.1], [0.3, 0.2, 0.8], [0.1, 0.4, -0.7]];
    let numberings =
        (0..5usize.pow(5)).map(|code| [1, 5, 25, 125, 625].map(|digit| code / digit % 5));
    let numberings: Vec<_> = numberings.filter(|n| (0..5).all(|name| n.contains(&name))).collect();
    assert_eq!(numberings.len(), 120);
    for names in numberings {
        let at = [random.between(0.0, 0.5), random.between(0.0, 0.5)];
        let [first, second] = [3, 4].map(|apex| {
            let mut cell = [0, 1, 2, apex];
            cell.sort_by_key(|&vertex| names[vertex]);
            let face = cell.iter().position(|&vertex| vertex == apex).unwrap();
            let map = CellMap::new(cell.map(|vertex| x[vertex]));
            let [a, b, c] = ReferenceCell::FACES[face].map(|local| x[cell[local]]);
            let (u, v) = (sub(b, a), sub(c, a));
            let r = map.reference_point([0, 1, 2].map(|k| a[k] + at[0] * u[k] + at[1] * v[k]));
            let scalar = h1
                .values(r)
                .into_iter()
                .zip(h1.traces(face, at))
                .map(|(w, t)| ([w, 0.0], [t, 0.0]));
            let tangential =
                nedelec.values(r).into_iter().map(|w| [u, v].map(|t| dot(map.covariant(w), t)));
            let normal =
                flux.values(r).into_iter().map(|w| [dot(map.contravariant(w), cross(u, v)), 0.0]);
            let traces = scalar
                .chain(tangential.zip(nedelec.traces(face, at)))
                .chain(normal.zip(flux.traces(face, at).into_iter().map(|t| [t, 0.0])));
            let functions = [h1.functions(), nedelec.functions(), flux.functions()].concat();
            let mut shared = Vec::new();
            for (function, (physical, reference)) in functions.iter().zip(traces) {
                assert!(
                    (physical[0] - reference[0]).abs() + (physical[1] - reference[1]).abs() < 1e-12
                );
                let vertices = match function.entity {
                    entity if !entity.touches_face(face) => {
                        assert!(physical[0].abs() + physical[1].abs() < 1e-12);
                        continue;
                    }
                    Entity::Vertex(vertex) => vec![cell[vertex]],
                    Entity::Edge(edge) => {
                        ReferenceCell::EDGES[edge].map(|local| cell[local]).to_vec()
                    }
                    _ => vec![0, 1, 2],
                };
                shared.push((vertices, physical));
            }
            shared.sort_by(|a, b| a.0.cmp(&b.0));
            shared
        });
        assert_eq!(first.len(), second.len());
        for ((owner, a), (other, b)) in first.iter().zip(&second) {
            assert!(owner == other && (a[0] - b[0]).abs() + (a[1] - b[1]).abs() < 1e-12);
        }
    }
}

#[test]
fn tabulations_hold_the_values_at_each_point() {
    let points = [POINT, [0.5, 0.0, 0.25]];
    let h1 = H1Basis::new(3).unwrap();
    let nedelec = NedelecBasis::new(3).unwrap();
    let flux = RaviartThomasBasis::new(3).unwrap();
    let l2 = L2Basis::new(3).unwrap();
    for (i, &point) in points.iter().enumerate() {
        assert_eq!(h1.tabulate(&points).values(i), h1.values(point));
        assert_eq!(h1.tabulate(&points).derivatives(i), h1.gradients(point));
        assert_eq!(nedelec.tabulate(&points).values(i), nedelec.values(point));
        assert_eq!(nedelec.tabulate(&points).derivatives(i), nedelec.curls(point));
        assert_eq!(flux.tabulate(&points).values(i), flux.values(point));
        assert_eq!(flux.tabulate(&points).derivatives(i), flux.divergences(point));
        assert_eq!(l2.tabulate(&points).derivatives(i), l2.gradients(point));
        let table = l2.tabulate(&points);
        assert!(table.values(i).iter().zip(l2.values(point)).all(|(a, b)| (a - b).abs() < 1e-13));
    }
}
