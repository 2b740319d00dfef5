//! The host's problem and mesh: a conductor beside an iron block, in the unit cube.

pub type Vector = [f64; 3];

#[derive(Clone)]
pub struct Model {
    pub nodes: Vec<Vector>,
    /// In no particular vertex order, and of either handedness.
    pub cells: Vec<[u32; 4]>,
    /// The boundary triangles with H × n = 0, in the plane x = 0.
    pub symmetry: Vec<[u32; 3]>,
    /// The other boundary triangles, on which A × n is that of `wall_potential`.
    pub walls: Vec<[u32; 3]>,
    pub wall_potential: fn(Vector) -> Vector,
    pub permeability: Vec<f64>,
    /// κ in curl H + κ A = j.
    pub mass: Vec<f64>,
    /// The current density at the corners of each cell.
    pub currents: Vec<[Vector; 4]>,
}

impl Model {
    /// Six cells in each of n³ boxes. The materials need an even n. There is no mass term, and
    /// A × n is zero.
    pub fn new(n: u32) -> Self {
        let grid = |n: u32| (0..n.pow(3)).map(move |i| [i / (n * n), i / n % n, i % n]);
        let node = |[i, j, k]: [u32; 3]| (i * (n + 1) + j) * (n + 1) + k;
        let mut model = Self {
            nodes: grid(n + 1).map(|at| at.map(|i| f64::from(i) / f64::from(n))).collect(),
            cells: Vec::new(),
            symmetry: Vec::new(),
            walls: Vec::new(),
            wall_potential: |_| [0.0; 3],
            permeability: Vec::new(),
            mass: vec![0.0; 6 * n.pow(3) as usize],
            currents: Vec::new(),
        };
        for origin in grid(n) {
            let [left, _, low] = origin.map(|i| 2 * i < n);
            for axes in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
                // A cell is a path from one corner of the box to the opposite one.
                let mut path = [origin; 4];
                for (step, axis) in axes.into_iter().enumerate() {
                    path[step + 1] = path[step];
                    path[step + 1][axis] += 1;
                }
                let [a, b, c, d] = path.map(node);
                if origin[axes[2]] == 0 {
                    let side = if axes[2] == 0 { &mut model.symmetry } else { &mut model.walls };
                    side.push([a, b, c]);
                }
                if origin[axes[0]] == n - 1 {
                    model.walls.push([b, c, d]);
                }
                let mut cell = [a, b, c, d];
                cell.rotate_left(model.cells.len() % 4);
                model.cells.push(cell);
                model.permeability.push(if !left && low { 10.0 } else { 1.0 });
                let last = model.cells.len() - 1;
                model
                    .currents
                    .push(cell.map(|node| model.current(last, model.nodes[node as usize])));
            }
        }
        model
    }

    /// The current density at a point of a cell. It runs from the floor to the ceiling.
    pub fn current(&self, cell: usize, [x, _, _]: Vector) -> Vector {
        let corners = self.cells[cell].map(|node| self.nodes[node as usize]);
        let conducts = corners.iter().all(|&[x, y, _]| x <= 0.5 && y <= 0.5);
        [0.0, 0.0, if conducts { 1.0 + x } else { 0.0 }]
    }
}
