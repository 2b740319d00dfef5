//! Independent reference values, computed with a literal implementation of the paper on Basix
//! elements and rounded to nine digits.

use curl_equil::*;

use crate::common::PAPER;

/// What the reference found for one problem at one degree.
struct Reference {
    degree: usize,
    unknowns: usize,
    field_norm: f64,
    /// The distance to [`PAPER`]'s field, where that is the solution.
    error: Option<f64>,
    /// η_cofree, to which every edge of the mesh contributes.
    indicator: f64,
    edges: &'static [Edge],
}

struct Edge {
    ends: [[f64; 3]; 2],
    /// η_e of (3.10).
    patch: f64,
    /// η_e of (3.12), for each first cell and direction that Theorem 3.2 allows.
    sweeps: &'static [f64],
    source_defect: f64,
}

fn is_near(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= 1e-7 * expected + 1e-12
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!(is_near(found, expected), "{found} for {expected}");
}

impl Reference {
    fn check(&self, mesh: &Mesh, mu: &[f64], current: &dyn VectorField, quadrature_degree: usize) {
        let solver =
            Solver::new(mesh, self.degree).permeability(mu).quadrature_degree(quadrature_degree);
        let solution = solver.solve(current).unwrap();
        assert_eq!(solution.unknowns(), self.unknowns);
        assert_near(solution.field_norm(), self.field_norm);

        let estimator =
            Estimator::new(mesh, self.degree).permeability(mu).quadrature_degree(quadrature_degree);
        if let Some(error) = self.error {
            assert_near(estimator.true_error(&solution, &PAPER.field()).unwrap().total(), error);
        }
        let patch = estimator.method(Method::Patch).estimate(&solution, current).unwrap();
        let sweep = estimator.method(Method::Sweep).estimate(&solution, current).unwrap();
        assert_near(patch.total(), self.indicator);
        for edge in self.edges {
            let vertex = |end| mesh.vertices().iter().position(|&x| x == end).unwrap();
            let i = mesh.find_edge(edge.ends.map(vertex)).unwrap().index();
            assert_near(patch.edge_indicators()[i], edge.patch);
            assert_near(patch.source_defects()[i], edge.source_defect);
            let swept = sweep.edge_indicators()[i];
            assert!(
                edge.sweeps.iter().any(|&value| is_near(swept, value)),
                "{swept} for one of {:?}",
                edge.sweeps
            );
        }
    }
}

/// One edge on the Neumann boundary, and one inside.
const CUBE: &[Reference] = &[
    Reference {
        degree: 0,
        unknowns: 98,
        field_norm: 2.17420109,
        error: Some(1.6355589),
        indicator: 3.63501638,
        edges: &[
            Edge {
                ends: [[0.0, 0.0, 0.0], [0.5, 0.0, 0.0]],
                patch: 0.312316026,
                sweeps: &[0.329982176],
                source_defect: 1.60203921,
            },
            Edge {
                ends: [[0.0, 0.0, 0.0], [0.5, 0.5, 0.5]],
                patch: 0.559607134,
                sweeps: &[0.651180614, 0.695667574, 0.719851072],
                source_defect: 2.46717114,
            },
        ],
    },
    Reference {
        degree: 1,
        unknowns: 436,
        field_norm: 2.65830627,
        error: Some(0.5793195),
        indicator: 1.37105939,
        edges: &[
            Edge {
                ends: [[0.0, 0.0, 0.0], [0.5, 0.0, 0.0]],
                patch: 0.113574244,
                sweeps: &[0.124551422],
                source_defect: 0.823532615,
            },
            Edge {
                ends: [[0.0, 0.0, 0.0], [0.5, 0.5, 0.5]],
                patch: 0.248221382,
                sweeps: &[0.267687662, 0.330867599, 0.359153908],
                source_defect: 1.11435461,
            },
        ],
    },
    Reference {
        degree: 3,
        unknowns: 2408,
        field_norm: 2.7204456,
        error: Some(0.0371357099),
        indicator: 0.0833016055,
        edges: &[
            Edge {
                ends: [[0.0, 0.0, 0.0], [0.5, 0.0, 0.0]],
                patch: 0.00664292296,
                sweeps: &[0.00718491959],
                source_defect: 0.0464336091,
            },
            Edge {
                ends: [[0.0, 0.0, 0.0], [0.5, 0.5, 0.5]],
                patch: 0.0138144927,
                sweeps: &[0.0142036136, 0.0176520722, 0.0183816945],
                source_defect: 0.0701741086,
            },
        ],
    },
];

#[test]
fn the_papers_cube_has_the_reference_values() {
    let mesh = PAPER.mesh(2);
    for reference in CUBE {
        reference.check(&mesh, &vec![1.0; mesh.cell_count()], &PAPER.current(), 26);
    }
}

/// A mixed, a Neumann and a Dirichlet patch.
const ONE_CELL: &[Reference] = &[
    Reference {
        degree: 0,
        unknowns: 1,
        field_norm: 0.0814821714,
        error: None,
        indicator: 0.167798801,
        edges: &[
            Edge {
                ends: [[0.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
                patch: 0.0669813642,
                sweeps: &[0.0669813642],
                source_defect: 0.180748444,
            },
            Edge {
                ends: [[0.0, 0.0, 0.0], [0.0, 0.0, 0.9]],
                patch: 0.065883653,
                sweeps: &[0.065883653],
                source_defect: 0.20957099,
            },
            Edge {
                ends: [[0.0, 1.0, 0.0], [1.2, 0.0, 0.0]],
                patch: 0.0681162494,
                sweeps: &[0.0681162494],
                source_defect: 0.128335498,
            },
        ],
    },
    Reference {
        degree: 5,
        unknowns: 126,
        field_norm: 0.0962404892,
        error: None,
        indicator: 0.00444465762,
        edges: &[
            Edge {
                ends: [[0.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
                patch: 0.00209152274,
                sweeps: &[0.00209152274],
                source_defect: 0.0,
            },
            Edge {
                ends: [[0.0, 0.0, 0.0], [0.0, 0.0, 0.9]],
                patch: 0.00219585532,
                sweeps: &[0.00219585532],
                source_defect: 0.0,
            },
            Edge {
                ends: [[0.0, 1.0, 0.0], [1.2, 0.0, 0.0]],
                patch: 0.00136484939,
                sweeps: &[0.00136484939],
                source_defect: 0.0,
            },
        ],
    },
];

#[test]
fn one_cell_with_both_kinds_of_boundary_has_the_reference_values() {
    let vertices = [[0.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.2, 0.0, 0.0], [0.0, 0.0, 0.9]];
    let mesh = Mesh::new(&vertices, &[[2, 0, 3, 1]]).unwrap();
    let mesh = mesh.with_neumann_faces(&[[0, 1, 3], [0, 2, 3]]).unwrap();
    for reference in ONE_CELL {
        reference.check(&mesh, &[1.0], &|[x, y, _]: [f64; 3]| [x, -y, 1.0], 18);
    }
}

/// Edges of the iron: one on the Dirichlet boundary, and one whose patch reaches into the bar.
const IRON_AND_BAR: &[Reference] = &[Reference {
    degree: 1,
    unknowns: 1058,
    field_norm: 0.872784104,
    error: None,
    indicator: 0.38296677,
    edges: &[
        Edge {
            ends: [[2.0, 0.0, 1.0], [2.0, 0.0, 2.0]],
            patch: 0.0136025786,
            sweeps: &[0.0136167551, 0.554904032],
            source_defect: 0.0,
        },
        Edge {
            ends: [[2.0, 1.0, 1.0], [2.0, 2.0, 2.0]],
            patch: 0.0238869034,
            sweeps: &[
                0.0272472406,
                0.0272498764,
                0.22023241,
                0.247846606,
                0.400170944,
                0.417757403,
                0.474451098,
                0.477018483,
            ],
            source_defect: 0.0,
        },
    ],
}];

#[test]
fn a_bar_beside_iron_has_the_reference_values() {
    let mesh = Mesh::cuboid([0.0; 3], [4.0, 3.0, 3.0], [4, 3, 3]).unwrap();
    let box_of = |cell| mesh.cell_centroid(cell).map(|c| c as usize);
    let permeability = |cell| if matches!(box_of(cell), [2, 0 | 1, 1]) { 1000.0 } else { 1.0 };
    let mu: Vec<_> = (0..mesh.cell_count()).map(permeability).collect();
    let current = ByCell::new(|cell, _| [0.0, 0.0, f64::from(matches!(box_of(cell), [1, 1, _]))]);
    for reference in IRON_AND_BAR {
        reference.check(&mesh, &mu, &current, 12);
    }
}
