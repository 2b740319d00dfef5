//! Brings the materials and the fields from the owners of cells to their ghosts.
//!
//! Patch problems of degree p see only the projections of H_h and f = j − κ A_h onto that degree,
//! and the norm of what that leaves of f. So the owner sends just these. The ghost rebuilds a current
//! with the same projection and norm, by giving that norm to one orthonormal polynomial of degree
//! p + 1. A mass term needs f to one degree more. With a wall field, some patches have one degree
//! more and a rule of their own, for which f is sent too.
//!
//! A_h itself counts only against a wall potential. Without one, a ghost has A_h = 0 and j = f.
//!
//! Modes refer to a cell's vertices in sorted order, which is the same on every rank and is the
//! order in which ghost cells are stored.

use curl_equil_base::{Batch, Projector, Remainder, batch_size, mode_count};
use curl_equil_fem_assembly::internal::{NamedField, Reduced};
use curl_equil_fem_assembly::{Error, MAX_DEGREE, Problem, VectorField};
use curl_equil_mesh::Mesh;
use curl_equil_mesh::internal::piece_parts;
use rayon::prelude::*;

use crate::materials::{Features, Materials};
use crate::with_ghosts::{Polynomials, WithGhosts};
use crate::{ClusterError, DistributedMesh};

/// H_h, A_h and j.
pub(crate) struct Fields<F> {
    pub magnetic_field: F,
    pub potential: F,
    pub current: F,
}

/// What a cell's message holds after its materials, in this order.
pub(crate) struct Message {
    /// The modes of A_h, if they are needed.
    potential: Option<Projector>,
    /// The modes of H_h.
    magnetic_field: Projector,
    /// For each rule, finest first: the modes of f, and the norm of its rest.
    currents: Vec<Projector>,
    /// That of the rule for the highest degree.
    pub rule_degree: usize,
    /// Whether the last of `currents` has a rule that can hold that rest. If not, there is a mass
    /// term, and the indicators do not use it.
    keeps_rest: bool,
}

/// The number of components of the modes that a projector finds.
fn components(projector: &Projector) -> usize {
    3 * mode_count(projector.degree())
}

/// The projector's record of a field in each of some cells.
fn records(
    mesh: &Mesh,
    projector: &Projector,
    field: NamedField<'_>,
    remainder: Remainder,
    batch: &mut Batch,
) -> Result<Vec<[f64; 3]>, Error> {
    let mut records = vec![[0.0; 3]; batch.cells.len() * projector.record_length()];
    projector.reduce(mesh, field.sample(mesh, batch)?, remainder, &mut records);
    Ok(records)
}

impl Message {
    pub fn new<M>(
        problem: Problem<'_, M>,
        degree: usize,
        features: Features,
    ) -> Result<Self, Error> {
        let rule = problem.quadrature(degree)?;
        let mut rule_degree = rule.degree();
        let mut currents = Vec::new();
        if features.wall_field && degree < MAX_DEGREE {
            let finer = problem.quadrature(degree + 1)?;
            rule_degree = finer.degree();
            currents.push(Projector::new(degree + 1, finer)?);
        }
        let of_current = degree + usize::from(features.mass);
        currents.push(Projector::new(of_current, rule.clone())?);
        let is_needed = features.mass && features.wall_potential;
        Ok(Self {
            potential: is_needed.then(|| Projector::new(degree + 1, rule.clone())).transpose()?,
            keeps_rest: rule.degree() >= 2 * (of_current + 1),
            magnetic_field: Projector::new(degree, rule)?,
            currents,
            rule_degree,
        })
    }

    fn width(&self) -> usize {
        let of_currents = self.currents.iter().map(|projector| components(projector) + 1);
        self.potential.iter().chain([&self.magnetic_field]).map(components).chain(of_currents).sum()
    }

    fn pack_batch(
        &self,
        mesh: &Mesh,
        materials: &Materials,
        fields: &Fields<NamedField<'_>>,
        batch: &mut Batch,
        cells: &[usize],
    ) -> Result<Vec<u64>, Error> {
        let mut rows: Vec<Vec<f64>> =
            cells.iter().map(|&cell| materials.of_cell(cell).copied().collect()).collect();
        let mut append = |projector: &Projector, field, remainder| {
            batch.place(mesh, cells.iter().copied(), projector.points());
            let records = records(mesh, projector, field, remainder, batch)?;
            for (row, record) in rows.iter_mut().zip(records.chunks(projector.record_length())) {
                let (modes, rest) = record.as_flattened().split_at(components(projector));
                row.extend(modes);
                row.extend((remainder == Remainder::Measure).then(|| rest[0].sqrt()));
            }
            Ok::<_, Error>(())
        };
        if let Some(projector) = &self.potential {
            append(projector, fields.potential, Remainder::Skip)?;
        }
        append(&self.magnetic_field, fields.magnetic_field, Remainder::Skip)?;
        for projector in &self.currents {
            append(projector, fields.current, Remainder::Measure)?;
        }
        match rows.iter().position(|row| !row.iter().all(|word| word.is_finite())) {
            Some(at) => Err(Error::breakdown(cells[at])),
            None => Ok(rows.into_iter().flatten().map(f64::to_bits).collect()),
        }
    }

    fn pack(
        &self,
        mesh: &Mesh,
        materials: &Materials,
        host: &Fields<&dyn VectorField>,
        cells: &[usize],
    ) -> Result<Vec<u64>, Error> {
        let reduced = Reduced::new(materials.on(mesh), host.current, Some(host.potential), None)?;
        let fields = Fields {
            magnetic_field: NamedField::magnetic(host.magnetic_field),
            potential: NamedField::new("potential", host.potential),
            current: NamedField::current(&reduced),
        };
        let pack_batch = |batch: &mut Batch, cells: &[usize]| {
            self.pack_batch(mesh, materials, &fields, batch, cells)
        };
        let size = batch_size(self.currents[0].points().len());
        let batches = cells.par_chunks(size).map_init(Batch::default, pack_batch);
        // In order, so that a refusal names the same cell on any number of threads.
        Ok(batches.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// The host's fields, with zeros on the ghosts.
    fn blank<'a>(
        &'a self,
        mesh: &DistributedMesh<'_>,
        host: &Fields<&'a dyn VectorField>,
    ) -> Fields<WithGhosts<'a>> {
        let (own, ghosts) = (mesh.own_cell_count(), mesh.piece.ghost_cell_count());
        let exact = |projector: &'a Projector| {
            let degree = projector.degree();
            Polynomials::new(projector.points(), degree, mode_count(degree), ghosts)
        };
        let with_rest = |(i, projector): (usize, &'a Projector)| {
            if i + 1 == self.currents.len() && !self.keeps_rest {
                return exact(projector);
            }
            let width = projector.record_length();
            Polynomials::new(projector.points(), projector.degree() + 1, width, ghosts)
        };
        let field = |host, ghosts| WithGhosts { host, own, ghosts };
        Fields {
            magnetic_field: field(host.magnetic_field, vec![exact(&self.magnetic_field)]),
            potential: field(host.potential, self.potential.iter().map(exact).collect()),
            current: field(host.current, self.currents.iter().enumerate().map(with_rest).collect()),
        }
    }

    /// Sets the fields of a ghost with this mass, from what follows the materials in its message.
    fn unpack(&self, ghost: usize, mass: f64, words: &[f64], fields: &mut Fields<WithGhosts<'_>>) {
        let (potential, words) = words.split_at(self.potential.as_ref().map_or(0, components));
        fields.potential.ghosts.iter_mut().for_each(|all| all.add(ghost, 1.0, potential));
        let (magnetic_field, mut words) = words.split_at(components(&self.magnetic_field));
        fields.magnetic_field.ghosts[0].add(ghost, 1.0, magnetic_field);
        for (projector, current) in self.currents.iter().zip(&mut fields.current.ghosts) {
            let (reduced, later) = words.split_at(components(projector) + 1);
            current.add(ghost, 1.0, reduced);
            current.add(ghost, mass, potential);
            words = later;
        }
    }

    /// Fills in the materials of the ghosts, and continues the host's fields to them.
    pub fn exchange<'a>(
        &'a self,
        mesh: &DistributedMesh<'_>,
        materials: &mut Materials,
        host: &Fields<&'a dyn VectorField>,
    ) -> Result<Fields<WithGhosts<'a>>, ClusterError> {
        let DistributedMesh { cluster, piece, links } = mesh;
        let outgoing = cluster.together(|| {
            let Some(parts) = piece_parts(piece) else { return Ok(Vec::new()) };
            let message = |(rank, cells): &(usize, Vec<usize>)| {
                Ok((*rank, self.pack(&parts.mesh, materials, host, cells)?))
            };
            links.sent.iter().map(message).collect()
        })?;
        let width = materials.width() + self.width();
        let expected = links.received.iter().map(|(rank, cells)| (*rank, cells.len() * width));
        let incoming = cluster.transport.exchange(outgoing, expected)?;

        let mut fields = self.blank(mesh, host);
        for ((_, cells), (_, words)) in links.received.iter().zip(incoming) {
            let words: Vec<_> = words.into_iter().map(f64::from_bits).collect();
            for (&cell, words) in cells.iter().zip(words.chunks(width)) {
                let (of_materials, of_fields) = words.split_at(materials.width());
                materials.of_cell_mut(cell).zip(of_materials).for_each(|(x, &word)| *x = word);
                let ghost = cell - piece.own_cell_count();
                self.unpack(ghost, materials.mass_in(cell), of_fields, &mut fields);
            }
        }
        Ok(fields)
    }
}
