//! Which `[[region]]` entry gives each cell its value of a key.

use curl_equil_mesh::Mesh;
use curl_equil_mesh::internal::scale;
use curl_equil_mesh_io::{MeshFile, Region};

use super::Piecewise;
use super::resolution::Formulas;
use super::selection::{self, describe_cell};
use super::settings::{Entry, Settings};
use crate::formula::Program;
use crate::terminal::point;
use crate::{Place, Placed, Result};

pub(super) struct Assignment<'a> {
    file: &'a MeshFile,
    settings: &'a Settings,
    /// The regions of each entry.
    chosen: Vec<Vec<&'a Region>>,
    centroids: Vec<[f64; 3]>,
}

/// The formulas that the entries give for one key.
pub(super) struct Overlay<'a, const N: usize> {
    key: &'static str,
    pieces: Vec<&'a Placed<Program<N>>>,
    /// For each cell, the last piece that applies.
    choices: Vec<Option<u32>>,
}

impl<'a, const N: usize> Overlay<'a, N> {
    pub fn piece(&self, cell: usize) -> Option<&'a Placed<Program<N>>> {
        self.choices[cell].map(|piece| self.pieces[piece as usize])
    }

    /// The line of the first formula.
    pub fn place(&self) -> &'a Place {
        &self.pieces[0].place
    }

    /// The same, with no formula in the cells for which `is_replaced` holds.
    pub fn without(mut self, is_replaced: impl Fn(usize) -> bool) -> Self {
        for (cell, choice) in self.choices.iter_mut().enumerate() {
            choice.take_if(|_| is_replaced(cell));
        }
        self
    }

    pub fn formulas(&self) -> Formulas<'_, N> {
        Formulas { key: self.key, pieces: self.pieces.clone(), choices: &self.choices }
    }
}

impl<'a> Assignment<'a> {
    pub fn new(settings: &'a Settings, file: &'a MeshFile, mesh: &Mesh) -> Result<Self> {
        let chosen = settings.entries.iter().map(|entry| selection::regions(file, &entry.labels));
        let centroids = (0..mesh.cell_count()).map(|cell| mesh.cell_centroid(cell)).collect();
        Ok(Self { file, settings, chosen: chosen.collect::<Result<_>>()?, centroids })
    }

    pub fn cells(&self) -> std::ops::Range<usize> {
        0..self.centroids.len()
    }

    /// The formulas of a key, if any entry gives one.
    pub fn overlay<const N: usize>(
        &self,
        key: &'static str,
        get: impl Fn(&'a Entry) -> &'a Option<Placed<Program<N>>>,
    ) -> Option<Overlay<'a, N>> {
        let (mut pieces, mut choices) = (Vec::new(), vec![None; self.centroids.len()]);
        for (entry, regions) in self.settings.entries.iter().zip(&self.chosen) {
            if let Some(piece) = get(entry) {
                let index = Some(pieces.len() as u32);
                regions
                    .iter()
                    .flat_map(|region| region.cells())
                    .for_each(|&cell| choices[cell] = index);
                pieces.push(piece);
            }
        }
        (!pieces.is_empty()).then_some(Overlay { key, pieces, choices })
    }

    /// For each cell, the position of the last entry that gives it a permeability or a curve.
    pub fn material_entries(&self) -> Vec<Option<usize>> {
        let mut last = vec![None; self.centroids.len()];
        for (position, regions) in self.chosen.iter().enumerate() {
            if self.settings.entries[position].gives_material() {
                let cells = regions.iter().flat_map(|region| region.cells());
                cells.for_each(|&cell| last[cell] = Some(position));
            }
        }
        last
    }

    /// Refuses a key that one of `cells` lacks. `kind` is what the message calls them.
    pub fn require<const N: usize>(
        &self,
        overlay: &Overlay<'_, N>,
        cells: impl Iterator<Item = usize> + Clone,
        kind: &str,
    ) -> Result<()> {
        let mut lacking = cells.clone().filter(|&cell| overlay.choices[cell].is_none());
        let Some(first) = lacking.next() else { return Ok(()) };
        Err(overlay.place().refusal(format!(
            "`{}` is given here, but {} of {} {kind} have none, such as {}; \
             give it for every region, or in a first [[region]] without `tags`",
            overlay.key,
            1 + lacking.count(),
            cells.count(),
            describe_cell(self.file, first),
        )))
    }

    /// The value of a formula at a cell's centroid.
    pub fn value<const N: usize>(&self, formula: &Program<N>, cell: usize) -> [f64; N] {
        let mut value = [[0.0; N]];
        formula.evaluate(&self.centroids[cell..=cell], &mut value);
        value[0]
    }

    /// A cell and its centroid, as the user knows them.
    pub fn describe(&self, cell: usize) -> String {
        let centroid = point(scale(self.settings.metres().recip(), self.centroids[cell]));
        format!("{}, at (x, y, z) = {centroid}", describe_cell(self.file, cell))
    }

    /// The field that is zero everywhere.
    pub fn zero(&self, key: &'static str) -> Piecewise {
        Piecewise::new(key, self.settings, Vec::new(), vec![None; self.centroids.len()])
    }

    /// A vector field and its values at the centroids, which shows that they are finite.
    pub fn field(&self, overlay: Overlay<'_, 3>) -> Result<(Piecewise, Vec<[f64; 3]>)> {
        let Overlay { key, pieces, choices } = overlay;
        let pieces = pieces.into_iter().cloned().collect();
        let field = Piecewise::new(key, self.settings, pieces, choices);
        let cells: Vec<_> = self.cells().collect();
        let mut values = vec![[0.0; 3]; cells.len()];
        field.evaluate(&cells, &self.centroids, &mut values)?;
        Ok((field, values))
    }
}
