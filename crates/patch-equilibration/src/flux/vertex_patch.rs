//! Step 4: a continuous potential near a broken one, from one Poisson problem on each vertex patch.
//!
//! θ is split into the interpolants of ψ_a θ, with ψ_a the hat function of vertex a. Each is
//! approximated in energy by a continuous α_a that vanishes on the Neumann boundary and on the
//! faces opposite a. The result is Σ α_a.

use std::ops::Range;

use curl_equil_base::sparse::solve_sparse;
use curl_equil_base::vector::{add, dot};
use curl_equil_base::{
    Coefficients, Place, Pool, Slots, System, Systems, covariant_metric, dense, local_vertex,
    sorted_map,
};
use curl_equil_fem_assembly::Error;

use crate::flux::context::Context;
use crate::flux::corner::{Corner, corners};

/// Patches with more shared unknowns than this are solved as sparse systems.
const DENSE_LIMIT: usize = 700;
/// Above this degree most patches are, so they are taken one at a time, which saves memory.
const HIGHEST_SIDE_BY_SIDE: usize = 6;
/// A patch's unknowns are eliminated along this direction, which keeps its factor in a narrow
/// envelope. Any would do that few faces are perpendicular to.
const SWEEP: [f64; 3] = [0.8, 0.5, 0.33];

/// The unknowns of Σ α_a among the context's potentials.
pub(super) fn nearest_continuous(
    context: &Context<'_>,
    theta: &Coefficients,
) -> Result<Vec<f64>, Error> {
    let solver = Solver { context, corners: corners(context.sequence), theta };
    let pool = Pool::<Group>::default();
    let mut sum = vec![0.0; context.potentials.count()];
    context.for_vertices(
        (context.mesh.vertices().len() / 16).clamp(1, 128).next_multiple_of(8),
        |vertices| pool.with(|group| solver.solve(vertices, group)),
        |terms| terms.into_iter().for_each(|Term { unknown, value }| sum[unknown] += value),
    )?;
    Ok(sum)
}

/// What one α_a gives one of the context's unknowns.
struct Term {
    unknown: usize,
    value: f64,
}

/// One cell of a patch.
struct Member {
    cell: usize,
    /// The local number of the patch's vertex.
    corner: usize,
    /// Its position along the [`SWEEP`].
    height: f64,
    /// Its part of the group's places.
    places: Range<usize>,
    /// Which of the group's cell systems has it, and in which lane.
    systems: usize,
    lane: usize,
}

/// The parts of a group's lists that belong to one patch.
struct Patch {
    members: Range<usize>,
    shared: Range<usize>,
}

/// Some patches that are solved side by side.
#[derive(Default)]
struct Group {
    patches: Vec<Patch>,
    members: Vec<Member>,
    places: Vec<Place>,
    /// For each row of each patch, the context's unknown and its value.
    unknowns: Vec<usize>,
    values: Vec<f64>,
    /// The members' systems with their interiors eliminated, and how many are in use.
    cells: Vec<Systems>,
    used: usize,
    shared: Systems,
    slots: Slots,
    /// The positions of the members with one corner.
    alike: Vec<usize>,
    target: Vec<f64>,
}

struct Solver<'a> {
    context: &'a Context<'a>,
    corners: [Corner; 4],
    theta: &'a Coefficients,
}

impl Solver<'_> {
    fn interior(&self) -> usize {
        self.context.sequence.potential_layout.per_cell
    }

    /// α_a for each of some vertices.
    fn solve(&self, vertices: &[usize], group: &mut Group) -> Result<Vec<Term>, Error> {
        let is_low = self.context.sequence.degree <= HIGHEST_SIDE_BY_SIDE;
        let mut by_size = vertices.to_vec();
        by_size.sort_by_key(|&vertex| self.context.mesh.vertex_patch(vertex).len());
        let mut terms = Vec::new();
        for vertices in by_size.chunks(if is_low { Systems::width() } else { 1 }) {
            group.clear();
            vertices.iter().for_each(|&vertex| self.list_patch(vertex, group));
            (0..4).try_for_each(|corner| self.condense(corner, group))?;
            group.solve_shared()?;
            let shared = group.unknowns.iter().zip(&group.values);
            terms.extend(shared.map(|(&unknown, &value)| Term { unknown, value }));
            if self.interior() > 0 {
                self.add_interiors(group, &mut terms);
            }
        }
        Ok(terms)
    }

    /// Lists the cells round a vertex, and numbers the unknowns that they share. Those that the
    /// first cells have come last, so an unknown is eliminated when all its cells have been passed.
    fn list_patch(&self, vertex: usize, group: &mut Group) {
        let Context { mesh, ref potentials, .. } = *self.context;
        let Group { patches, members, places, unknowns, slots, .. } = group;
        let first_member = members.len();
        members.extend(mesh.vertex_patch(vertex).map(|cell| Member {
            cell,
            corner: local_vertex(mesh, cell, vertex),
            height: dot(SWEEP, mesh.cell_corners(cell).into_iter().fold([0.0; 3], add)),
            places: 0..0,
            systems: 0,
            lane: 0,
        }));
        members[first_member..].sort_unstable_by(|a, b| a.height.total_cmp(&b.height));
        slots.clear();
        let first_place = places.len();
        for member in &mut members[first_member..] {
            let functions = self.corners[member.corner].functions.iter().enumerate();
            member.places.start = places.len();
            for (local, &function) in functions.skip(self.interior()) {
                if let Some(unknown) = potentials.unknown(member.cell, function) {
                    places.push(Place { local, row: slots.slot(unknown) });
                }
            }
            member.places.end = places.len();
        }
        let count = slots.indices().len();
        places[first_place..].iter_mut().for_each(|place| place.row = count - 1 - place.row);
        let shared = unknowns.len()..unknowns.len() + count;
        unknowns.extend(slots.indices().iter().rev());
        patches.push(Patch { members: first_member..members.len(), shared });
    }

    /// Sets up the members with one corner, whose load is their matrix times the interpolant of
    /// ψ_a θ, and eliminates their interiors.
    fn condense(&self, corner: usize, group: &mut Group) -> Result<(), Error> {
        let Context { mesh, lowest, .. } = *self.context;
        let Corner { functions, gram, interpolation } = &self.corners[corner];
        let Group { members, cells, used, alike, target, .. } = group;
        alike.clear();
        alike.extend((0..members.len()).filter(|&i| members[i].corner == corner));
        target.resize(functions.len(), 0.0);
        for alike in alike.chunks(Systems::width()) {
            cells.resize_with(cells.len().max(*used + 1), Systems::default);
            let systems = &mut cells[*used];
            let metric =
                |cell| covariant_metric(&sorted_map(mesh, cell), lowest.problem.weight_in(cell));
            systems.start_cells(gram, alike.iter().map(|&i| metric(members[i].cell)), 1);
            for (lane, &i) in alike.iter().enumerate() {
                let member = &mut members[i];
                member.systems = *used;
                member.lane = lane;
                target.fill(0.0);
                dense::add_product(
                    target,
                    1.0,
                    interpolation.as_ref(),
                    &self.theta.cell(member.cell),
                );
                systems.set_values(lane, 0, target);
            }
            systems.multiply_into(0);
            systems.eliminate(self.interior());
            if let Some(lane) = (0..alike.len()).find(|&lane| !systems.lane(lane).is_definite()) {
                return Err(Error::breakdown(members[alike[lane]].cell));
            }
            *used += 1;
        }
        Ok(())
    }

    /// Finds the interior values from the shared ones.
    fn add_interiors(&self, group: &mut Group, terms: &mut Vec<Term>) {
        let Group { patches, members, places, values, cells, used, .. } = group;
        let cells = &mut cells[..*used];
        cells.iter_mut().for_each(Systems::clear_values);
        for patch in &*patches {
            let values = &values[patch.shared.clone()];
            for member in &members[patch.members.clone()] {
                for &Place { local, row } in &places[member.places.clone()] {
                    cells[member.systems].set_values(member.lane, local, &[values[row]]);
                }
            }
        }
        cells.iter_mut().for_each(|systems| systems.substitute(Some(0)));
        for member in &*members {
            let system = member.system(cells);
            let inside = self.context.potentials.unknowns(member.cell).take(self.interior());
            terms.extend(
                inside.map(|(local, unknown)| Term { unknown, value: system.value(local) }),
            );
        }
    }
}

impl Member {
    fn system<'a>(&self, cells: &'a [Systems]) -> System<'a> {
        cells[self.systems].lane(self.lane)
    }
}

impl Patch {
    fn is_dense(&self) -> bool {
        self.shared.len() <= DENSE_LIMIT
    }
}

impl Group {
    fn clear(&mut self) {
        self.patches.clear();
        self.members.clear();
        self.places.clear();
        self.unknowns.clear();
        self.used = 0;
    }

    /// Finds the values of the shared unknowns.
    fn solve_shared(&mut self) -> Result<(), Error> {
        let Self { patches, members, places, unknowns, values, cells, shared, .. } = self;
        values.clear();
        values.resize(unknowns.len(), 0.0);
        let dense = || patches.iter().filter(|patch| patch.is_dense()).enumerate();
        let size = dense().map(|(_, patch)| patch.shared.len()).max().unwrap_or(0);
        shared.start_patches(size, 1);
        for (lane, patch) in dense() {
            for member in &members[patch.members.clone()] {
                shared.add(lane, member.system(cells), &places[member.places.clone()]);
            }
            shared.pad(lane, patch.shared.len());
        }
        shared.eliminate(size);
        shared.substitute(Some(0));
        for (lane, patch) in dense() {
            if !shared.lane(lane).is_definite() {
                return Err(Error::breakdown(None));
            }
            shared.lane(lane).copy_values(&mut values[patch.shared.clone()]);
        }
        for patch in patches.iter().filter(|patch| !patch.is_dense()) {
            let members = &members[patch.members.clone()];
            solve_large(members, places, cells, &mut values[patch.shared.clone()])?;
        }
        Ok(())
    }
}

/// Solves for the shared unknowns `x` of one patch, which start as zero, as a sparse system.
fn solve_large(
    members: &[Member],
    places: &[Place],
    cells: &[Systems],
    x: &mut [f64],
) -> Result<(), Error> {
    for member in members {
        for place in &places[member.places.clone()] {
            x[place.row] += member.system(cells).load(0, place.local);
        }
    }
    let entries = members.iter().flat_map(|member| {
        let system = member.system(cells);
        let own = &places[member.places.clone()];
        let pairs = own.iter().flat_map(move |k| own.iter().map(move |i| (i, k)));
        pairs.map(move |(i, k)| (i.row, k.row, system.entry(i.local, k.local)))
    });
    Ok(solve_sparse(entries, x)?)
}
