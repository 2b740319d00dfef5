//! Structured meshes: boxes of six tetrahedra round a diagonal.

use crate::error::MeshError;
use crate::ids::FaceId;
use crate::mesh::Mesh;

/// Each cell of a box is a path from its lowest corner to its highest, along the axes in one order.
const AXIS_ORDERS: [[usize; 3]; 6] =
    [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
/// For each axis, the tags of the faces whose normals point against it and along it.
const SIDE_TAGS: [[i32; 2]; 3] = [[1, 2], [3, 4], [5, 6]];

impl Mesh {
    /// The unit cube as `n`³ boxes of six tetrahedra, tagged like [`Mesh::cuboid`].
    ///
    /// # Errors
    /// If `n` is zero or gives too many cells.
    pub fn unit_cube(n: usize) -> Result<Self, MeshError> {
        Self::cuboid([0.0; 3], [1.0; 3], [n; 3])
    }

    /// The box between two corners, with `divisions` boxes of six tetrahedra along each axis.
    ///
    /// The cells have region tag 1. Boundary faces have tags 1 to 6 for the outward normals
    /// −x, +x, −y, +y, −z and +z.
    ///
    /// # Errors
    /// If the box has no volume or too many cells.
    pub fn cuboid(low: [f64; 3], high: [f64; 3], divisions: [usize; 3]) -> Result<Self, MeshError> {
        grid(low, high, divisions, |_| true)
    }

    /// The prism (−1, 1)² × (0, 1) less the quadrant x > 0, y < 0, with `n` boxes per unit length,
    /// tagged like [`Mesh::cuboid`]. Its re-entrant edge is the z axis.
    ///
    /// # Errors
    /// If `n` is zero or gives too many cells.
    pub fn l_shape(n: usize) -> Result<Self, MeshError> {
        let wide = n.saturating_mul(2);
        grid([-1.0, -1.0, 0.0], [1.0; 3], [wide, wide, n], |[i, j, _]| i < n || j >= n)
    }
}

/// Meshes those of `n` boxes per axis whose position `keep` accepts.
fn grid(
    low: [f64; 3],
    high: [f64; 3],
    n: [usize; 3],
    keep: impl Fn([usize; 3]) -> bool,
) -> Result<Mesh, MeshError> {
    let count = n.iter().fold(AXIS_ORDERS.len(), |count: usize, &n| count.saturating_mul(n));
    if count == 0 {
        return Err(MeshError::Empty);
    } else if count > Mesh::MAX_CELLS {
        return Err(MeshError::TooLarge { count, limit: Mesh::MAX_CELLS });
    }
    let mut numbers = vec![usize::MAX; (n[0] + 1) * (n[1] + 1) * (n[2] + 1)];
    let mut vertices = Vec::new();
    let mut cells = Vec::new();
    let mut number = |at: [usize; 3]| {
        let slot = &mut numbers[(at[0] * (n[1] + 1) + at[1]) * (n[2] + 1) + at[2]];
        if *slot == usize::MAX {
            *slot = vertices.len();
            vertices.push([0, 1, 2].map(|k| {
                let t = at[k] as f64 / n[k] as f64;
                (1.0 - t) * low[k] + t * high[k]
            }));
        }
        *slot
    };
    let columns = (0..n[0]).flat_map(|i| (0..n[1]).map(move |j| [i, j]));
    let boxes = columns.flat_map(|[i, j]| (0..n[2]).map(move |k| [i, j, k]));
    for origin in boxes.filter(|&origin| keep(origin)) {
        for axes in AXIS_ORDERS {
            let mut at = origin;
            let mut cell = [number(origin); 4];
            for (corner, axis) in cell[1..].iter_mut().zip(axes) {
                at[axis] += 1;
                *corner = number(at);
            }
            cells.push(cell);
        }
    }
    let mut mesh = Mesh::new(&vertices, &cells)?;
    mesh.regions.fill(1);
    let tags = mesh.boundary_faces().filter_map(|face| Some((face, side_tag(&mesh, face)?)));
    mesh.face_tags = tags.collect();
    Ok(mesh)
}

/// The tag of a boundary face whose outward normal lies along an axis.
fn side_tag(mesh: &Mesh, face: FaceId) -> Option<i32> {
    let normal = mesh.face_normal(face);
    let axis = normal.iter().position(|component| component.abs() > 0.9)?;
    let [against, along] = SIDE_TAGS[axis];
    Some(if normal[axis] > 0.0 { along } else { against })
}
