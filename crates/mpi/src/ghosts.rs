//! Brings μ, H_h and j from the owners of cells to their ghosts.
//!
//! The patch problems see only the projections of both fields onto degree p, and the norm of what
//! that leaves of j. So the owner sends just these. The ghost rebuilds a current with the same
//! projection and norm, by giving that norm to one orthonormal polynomial of degree p + 1.
//!
//! Modes refer to a cell's vertices in sorted order, which is the same on every rank and is the
//! order in which ghost cells are stored.

use std::borrow::Cow;

use curl_equil_base::vector::{add, scale};
use curl_equil_base::{Batch, Projector, Remainder, batch_size, mode_count, modes_at};
use curl_equil_fem_assembly::internal::{NamedField, moved_points};
use curl_equil_fem_assembly::{Error, FieldError, Points, VectorField};
use curl_equil_mesh::Mesh;
use curl_equil_mesh::internal::piece_parts;
use rayon::prelude::*;

use crate::{ClusterError, DistributedMesh};

/// μ and both fields, on the own cells and on the ghost cells that the patches need.
pub(crate) struct Extended<'a> {
    pub permeability: Vec<f64>,
    pub magnetic_field: WithGhosts<'a>,
    pub current: WithGhosts<'a>,
}

/// The host's field on its own cells, and a polynomial on each ghost cell.
pub(crate) struct WithGhosts<'a> {
    host: &'a dyn VectorField,
    own: usize,
    projector: &'a Projector,
    /// The modes at the projector's points.
    table: Vec<f64>,
    /// One record of the projector for each ghost cell.
    modes: Vec<[f64; 3]>,
}

/// A cell's message is μ, the modes of H_h, those of j, and the norm of the rest of j.
fn words_per_cell(degree: usize) -> usize {
    6 * mode_count(degree) + 2
}

/// The modes of degree p and one more, point after point.
fn table(projector: &Projector, points: &[[f64; 3]]) -> Vec<f64> {
    let (modes, width) = (modes_at(projector.degree() + 1, points), projector.record_length());
    (0..points.len() * width).map(|i| modes[(i / width, i % width)]).collect()
}

fn pack(
    mesh: &Mesh,
    projector: &Projector,
    cells: &[usize],
    permeability: &[f64],
    [field, current]: [&dyn VectorField; 2],
) -> Result<Vec<u64>, Error> {
    let (points, length) = (projector.points(), projector.record_length());
    let pack_batch = |batch: &mut Batch, cells: &[usize]| -> Result<Vec<u64>, Error> {
        batch.place(mesh, cells.iter().copied(), points);
        let mut records = [(); 2].map(|()| vec![[0.0; 3]; cells.len() * length]);
        let samples = NamedField::magnetic(field).sample(mesh, batch)?;
        projector.reduce(mesh, samples, Remainder::Skip, &mut records[0]);
        let samples = NamedField::current(current).sample(mesh, batch)?;
        projector.reduce(mesh, samples, Remainder::Measure, &mut records[1]);
        let mut words = Vec::new();
        for (i, &cell) in cells.iter().enumerate() {
            let [field, current] = records.each_ref().map(|all| &all[i * length..][..length]);
            words.push(permeability[cell]);
            words.extend(field[..length - 1].as_flattened());
            words.extend(current[..length - 1].as_flattened());
            words.push(current[length - 1][0].sqrt());
        }
        match words.iter().position(|word| !word.is_finite()) {
            Some(at) => Err(Error::breakdown(cells[at / words_per_cell(projector.degree())])),
            None => Ok(words.into_iter().map(f64::to_bits).collect()),
        }
    };
    let batches = cells.par_chunks(batch_size(points.len())).map_init(Batch::default, pack_batch);
    // In order, so that a refusal names the same cell on any number of threads.
    Ok(batches.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, _>>()?.concat())
}

/// Exchanges the ghost values. `permeability` has an entry for own and ghost cells, and the
/// latter are replaced.
pub(crate) fn extend<'a>(
    mesh: &DistributedMesh<'_>,
    projector: &'a Projector,
    mut permeability: Vec<f64>,
    fields: [&'a dyn VectorField; 2],
) -> Result<Extended<'a>, ClusterError> {
    let DistributedMesh { cluster, piece, links } = mesh;
    let outgoing = cluster.together(|| {
        let Some(parts) = piece_parts(piece) else { return Ok(Vec::new()) };
        let message = |(rank, cells): &(usize, Vec<usize>)| {
            Ok((*rank, pack(&parts.mesh, projector, cells, &permeability, fields)?))
        };
        links.sent.iter().map(message).collect()
    })?;
    let (width, length) = (words_per_cell(projector.degree()), projector.record_length());
    let expected = links.received.iter().map(|(rank, cells)| (*rank, cells.len() * width));
    let incoming = cluster.transport.exchange(outgoing, expected)?;

    let (own, table) = (piece.own_cell_count(), table(projector, projector.points()));
    let [mut magnetic_field, mut current] = fields.map(|host| {
        let modes = vec![[0.0; 3]; piece.ghost_cell_count() * length];
        WithGhosts { host, own, projector, table: table.clone(), modes }
    });
    for ((_, cells), (_, words)) in links.received.iter().zip(incoming) {
        for (&cell, words) in cells.iter().zip(words.chunks(width)) {
            permeability[cell] = f64::from_bits(words[0]);
            let (of_field, of_current) = words[1..].split_at(3 * (length - 1));
            for (target, words) in [(&mut magnetic_field, of_field), (&mut current, of_current)] {
                let record = target.modes[(cell - own) * length..].as_flattened_mut();
                record.iter_mut().zip(words).for_each(|(x, &word)| *x = f64::from_bits(word));
            }
        }
    }
    Ok(Extended { permeability, magnetic_field, current })
}

impl VectorField for WithGhosts<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        if points.cells().iter().all(|&cell| cell < self.own) {
            return self.host.sample(points, values);
        }
        let (n, length) = (points.per_cell(), self.projector.record_length());
        let (mut cells, mut physical) = (Vec::new(), Vec::new());
        for (&cell, at) in points.cells().iter().zip(points.physical().chunks(n)) {
            if cell < self.own {
                cells.push(cell);
                physical.extend_from_slice(at);
            }
        }
        let mut sampled = vec![[f64::NAN; 3]; physical.len()];
        if !cells.is_empty() {
            self.host.sample(&moved_points(points, &cells, &physical), &mut sampled)?;
        }
        let table = match points.reference() == self.projector.points() {
            true => Cow::Borrowed(&self.table),
            false => Cow::Owned(table(self.projector, points.reference())),
        };
        let mut next = 0;
        for (&cell, values) in points.cells().iter().zip(values.chunks_mut(n)) {
            if cell < self.own {
                values.copy_from_slice(&sampled[next..next + n]);
                next += n;
                continue;
            }
            let modes = &self.modes[(cell - self.own) * length..][..length];
            for (value, row) in values.iter_mut().zip(table.chunks(length)) {
                let terms = row.iter().zip(modes);
                *value = terms.fold([0.0; 3], |sum, (&at, &mode)| add(sum, scale(at, mode)));
            }
        }
        Ok(())
    }
}
