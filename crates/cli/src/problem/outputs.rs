//! The outputs of a problem, on the mesh of its file.

use curl_equil::{CoilCurrent, Output};
use curl_equil_mesh::internal::scale;
use curl_equil_mesh_io::MeshFile;

use super::output_entry::{OutputEntry, Quantity, Subject, title};
use super::{Settings, selection};
use crate::{Place, Refusal, Result};

/// An `[[output]]`.
#[derive(Clone, Debug)]
pub struct NamedOutput {
    /// Its key in the report.
    pub name: String,
    /// Its `kind`.
    pub quantity: Quantity,
    /// What the library is asked for.
    pub output: Output<'static>,
    place: Place,
}

impl NamedOutput {
    pub(super) fn all(
        settings: &Settings,
        file: &MeshFile,
        coils: &[CoilCurrent],
    ) -> Result<Vec<Self>> {
        let named = |entry: &OutputEntry| {
            let output = output(&entry.subject, file, coils, settings.metres());
            Ok(Self {
                name: entry.name.clone(),
                quantity: entry.quantity,
                output: output.map_err(|refusal| refusal.about(title(&entry.name)))?,
                place: entry.place.clone(),
            })
        };
        settings.outputs.iter().map(named).collect()
    }

    /// The same refusal, with this output's line and name.
    pub(crate) fn blame(&self, refusal: Refusal) -> Refusal {
        self.place.refusal(refusal).about(title(&self.name))
    }
}

fn output(
    subject: &Subject,
    file: &MeshFile,
    coils: &[CoilCurrent],
    length_unit: f64,
) -> Result<Output<'static>> {
    let cells = |labels| selection::cells(file, labels);
    Ok(match subject {
        Subject::Force(labels) => Output::force(&cells(labels)?),
        Subject::Torque { labels, about } => {
            Output::torque(&cells(labels)?, scale(length_unit, *about))
        }
        Subject::MeanFluxDensity(labels) => Output::mean_flux_density(&cells(labels)?),
        Subject::FluxLinkage(coil) => Output::flux_linkage(&coils[*coil]),
        Subject::Inductance => Output::inductance(coils),
    })
}
