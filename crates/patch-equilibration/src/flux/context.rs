//! What the steps of one flux share.

use curl_equil_base::{Coefficients, ExactSequence, Modes, Waves, sorted_map};
use curl_equil_fem_assembly::internal::LowestOrder;
use curl_equil_fem_assembly::{Error, Numbering, Stage};
use curl_equil_mesh::{BoundaryCondition, Mesh};

pub(super) struct Context<'a> {
    pub mesh: &'a Mesh,
    pub lowest: &'a LowestOrder<'a>,
    /// Of the flux's degree.
    pub sequence: &'a ExactSequence,
    /// The conforming potentials and rotations that vanish on the Neumann walls.
    pub potentials: Numbering<'a>,
    pub rotations: Numbering<'a>,
    /// The vertices that have cells, with neighbours near each other.
    vertices: Vec<usize>,
}

impl<'a> Context<'a> {
    pub fn new(lowest: &'a LowestOrder<'a>, sequence: &'a ExactSequence) -> Result<Self, Error> {
        let mesh = lowest.problem.mesh();
        let is_neumann = |face| mesh.boundary_condition(face) == Some(BoundaryCondition::Neumann);
        let (potentials, rotations) = rayon::join(
            || Numbering::new(mesh, sequence.potential_functions(), is_neumann),
            || Numbering::new(mesh, sequence.rotation_functions(), is_neumann),
        );
        let vertices = in_spatial_order(mesh);
        Ok(Self {
            mesh,
            lowest,
            sequence,
            potentials: potentials?,
            rotations: rotations?,
            vertices,
        })
    }

    pub fn report(&self, share: f64) -> Result<(), Error> {
        Ok(self.lowest.progress.report(Stage::Flux, share)?)
    }

    /// Runs `work` on threads for runs of at most `length` vertices, and hands the results to
    /// `merge` in order.
    pub fn for_vertices<T: Send>(
        &self,
        length: usize,
        work: impl Fn(&[usize]) -> Result<T, Error> + Sync,
        merge: impl FnMut(T),
    ) -> Result<(), Error> {
        let runs: Vec<_> = self.vertices.chunks(length).collect();
        let waves = Waves { stage: Stage::Flux, count: runs.len(), per_thread: 32 };
        self.lowest.progress.in_waves(waves, |run| work(runs[run]), merge)
    }

    /// The conforming potential with these unknowns.
    pub fn potential(&self, unknowns: &[f64]) -> Result<Coefficients, Error> {
        let mut potential = Coefficients::zeros(self.mesh, self.sequence.potential_layout)?;
        spread(&self.potentials, unknowns, &mut potential);
        Ok(potential)
    }

    /// Rotations with the mean of what the cells say about each shared coefficient.
    pub fn conforming(&self, broken: &Coefficients) -> Result<Coefficients, Error> {
        let mut rotations = Coefficients::zeros(self.mesh, self.sequence.rotation_layout)?;
        spread(&self.rotations, &self.rotations.average(broken.values()), &mut rotations);
        Ok(rotations)
    }

    /// The same in place.
    pub fn make_conforming(&self, rotations: &mut Coefficients) {
        spread(&self.rotations, &self.rotations.average(rotations.values()), rotations);
    }

    /// The curl of some rotations, by its modes up to `degree`.
    pub fn curl(&self, rotations: &Coefficients, degree: usize) -> Result<Modes, Error> {
        Ok(Modes::build(self.mesh, degree, |cell, modes| {
            self.sequence
                .curls_in(sorted_map(self.mesh, cell))
                .add_to(modes, &rotations.cell(cell));
        })?)
    }
}

/// Gives each function the value of its unknown, or zero if it has none.
fn spread(numbering: &Numbering<'_>, unknowns: &[f64], coefficients: &mut Coefficients) {
    coefficients.update(|cell, mut own| {
        for (function, value) in own.iter_mut().enumerate() {
            *value = numbering.unknown(cell, function).map_or(0.0, |unknown| unknowns[unknown]);
        }
    });
}

/// The vertices as the edges meet them. Edges are in spatial order, whatever the user's numbering.
fn in_spatial_order(mesh: &Mesh) -> Vec<usize> {
    let mut is_met = vec![false; mesh.vertices().len()];
    let ends = mesh.edges().flat_map(|edge| mesh.edge_vertices(edge));
    ends.filter(|&vertex| !std::mem::replace(&mut is_met[vertex], true)).collect()
}
