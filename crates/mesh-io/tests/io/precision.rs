//! Rounded coordinates do not make a cell curved, nor hide that it is.

use curl_equil_testkit::Random;

use crate::common::*;

const EDGES: [(usize, usize); 6] = [(0, 1), (1, 2), (0, 2), (0, 3), (2, 3), (1, 3)];

/// Whether a ten-node cell of size 1, far from the origin, is curved once `print` has written it.
fn is_curved(random: &mut Random, bulge: f64, print: fn(f64) -> String) -> bool {
    let mut shift = || 100.0 + random.below(1 << 30) as f64 / 7e9;
    let mut nodes: Vec<_> = POINTS[..4].iter().map(|point| point.map(|x| x + shift())).collect();
    for (a, b) in EDGES {
        nodes.push([0, 1, 2].map(|axis| (nodes[a][axis] + nodes[b][axis]) / 2.0));
    }
    nodes[4][2] -= bulge;
    let numbers: Vec<_> = nodes.as_flattened().iter().map(|&x| print(x)).collect();
    let file = read(format!(
        "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 10 double\n{}\n\
         CELLS 1 11\n10 0 1 2 3 4 5 6 7 8 9\nCELL_TYPES 1\n24\n",
        numbers.join(" ")
    ));
    file.unwrap().curved()
}

#[test]
fn a_cell_is_curved_only_beyond_the_precision_of_its_file() {
    type Print = fn(f64) -> String;
    let cases: [(Print, f64); 6] = [
        (|x| x.to_string(), 5e-6),
        (|x| f64::from(x as f32).to_string(), 2e-4),
        (|x| (x as f32).to_string(), 2e-4),
        (|x| format!("{:.10e}", x as f32), 2e-4),
        (|x| format!("{:.15e}", x as f32), 2e-4),
        (|x| format!("{:.5e}", x as f32), 5e-3),
    ];
    let random = &mut Random::new(5);
    for (case, (print, visible)) in cases.into_iter().enumerate() {
        for _ in 0..50 {
            assert!(!is_curved(random, 0.0, print), "case {case}");
            assert!(is_curved(random, visible, print), "case {case}");
        }
    }
}
