//! Meshes that several test files use.

use curl_equil_mesh::Mesh;

/// What a host gives for a mesh, which need not be valid.
#[derive(Clone, Debug, PartialEq)]
pub struct Arrays {
    pub vertices: Vec<[f64; 3]>,
    pub cells: Vec<[usize; 4]>,
}

pub fn arrays(mesh: &Mesh) -> Arrays {
    let cells = (0..mesh.cell_count()).map(|cell| mesh.cell_vertices(cell)).collect();
    Arrays { vertices: mesh.vertices().to_vec(), cells }
}

/// An unstructured mesh of the unit cube with a ball as a second region.
pub fn inclusion() -> Mesh {
    let mut vertices = Vec::new();
    let mut cells = Vec::new();
    let mut regions = Vec::new();
    for line in include_str!("../data/inclusion.txt").lines() {
        let row: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        if let [a, b, c, d, region] = row[..] {
            cells.push([a, b, c, d].map(|vertex| vertex as usize));
            regions.push(region as i32);
        } else {
            vertices.push(row.try_into().unwrap());
        }
    }
    Mesh::new(&vertices, &cells).unwrap().with_regions(&regions).unwrap()
}

/// The unit cube of 4³ boxes, cut open where z = ½ and x > ½.
pub fn slit() -> Arrays {
    let cube = Mesh::unit_cube(4).unwrap();
    let Arrays { mut vertices, mut cells } = arrays(&cube);
    for (vertex, &x) in cube.vertices().iter().enumerate() {
        if x[2] == 0.5 && x[0] > 0.5 {
            for cell in cube.vertex_patch(vertex).filter(|&c| cube.cell_centroid(c)[2] > 0.5) {
                cells[cell] = cells[cell].map(|v| if v == vertex { vertices.len() } else { v });
            }
            vertices.push(x);
        }
    }
    Arrays { vertices, cells }
}
