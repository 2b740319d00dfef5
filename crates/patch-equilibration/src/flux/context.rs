//! What the steps of one flux share.

use curl_equil_base::{Coefficients, ExactSequence, Layout, Modes, Waves, sorted_map};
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
}

impl<'a> Context<'a> {
    pub fn new(lowest: &'a LowestOrder<'a>, sequence: &'a ExactSequence) -> Result<Self, Error> {
        let mesh = lowest.problem.mesh();
        let is_neumann = |face| mesh.boundary_condition(face) == Some(BoundaryCondition::Neumann);
        let (potentials, rotations) = rayon::join(
            || Numbering::new(mesh, sequence.potential_functions(), is_neumann),
            || Numbering::new(mesh, sequence.rotation_functions(), is_neumann),
        );
        Ok(Self { mesh, lowest, sequence, potentials: potentials?, rotations: rotations? })
    }

    pub fn report(&self, share: f64) -> Result<(), Error> {
        Ok(self.lowest.progress.report(Stage::Flux, share)?)
    }

    /// Runs `work` for each vertex on threads, and hands the results to `merge` in order.
    pub fn for_each_vertex<T: Send>(
        &self,
        per_thread: usize,
        work: impl Fn(usize) -> Result<T, Error> + Sync,
        merge: impl FnMut(T),
    ) -> Result<(), Error> {
        let waves = Waves { stage: Stage::Flux, count: self.mesh.vertices().len(), per_thread };
        self.lowest.progress.in_waves(waves, work, merge)
    }

    fn in_cells(
        &self,
        layout: Layout,
        numbering: &Numbering<'_>,
        unknowns: &[f64],
    ) -> Result<Coefficients, Error> {
        Ok(Coefficients::build(self.mesh, layout, |cell, mut own| {
            numbering
                .unknowns(cell)
                .for_each(|(function, unknown)| own[function] = unknowns[unknown]);
        })?)
    }

    /// The conforming potential with these unknowns.
    pub fn potential(&self, unknowns: &[f64]) -> Result<Coefficients, Error> {
        self.in_cells(self.sequence.potential_layout, &self.potentials, unknowns)
    }

    /// Rotations with the mean of what the cells say about each shared coefficient.
    pub fn conforming(&self, broken: &Coefficients) -> Result<Coefficients, Error> {
        let unknowns = self.rotations.average(broken.values());
        self.in_cells(self.sequence.rotation_layout, &self.rotations, &unknowns)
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
