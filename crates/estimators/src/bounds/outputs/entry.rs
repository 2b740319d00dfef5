//! One number of an output with its bracket, and all of them together.

use curl_equil_base::dense;
use curl_equil_mesh::Mesh;

use crate::{Caveat, OutputBracket, Reason};

/// centre ± radius.
#[derive(Default)]
pub(super) struct Entry {
    pub centre: f64,
    pub radius: f64,
    /// The best value less the centre.
    pub lean: f64,
    /// The part of the radius that is due to the open walls.
    pub truncation: f64,
    /// What each cell has of the rest. Empty if there is no bracket.
    pub shares: Vec<f64>,
    pub reasons: Vec<Reason>,
    pub caveats: Vec<Caveat>,
}

impl Entry {
    pub fn exactly(centre: f64) -> Self {
        Self { centre, ..Self::default() }
    }

    /// Adds `factor` times the centre of `size` to the radius, with its parts.
    pub fn widen(&mut self, factor: f64, size: &Self) {
        self.radius += factor * size.centre;
        self.truncation += factor * size.truncation;
        dense::add_scaled(&mut self.shares, factor, &size.shares);
    }
}

pub(super) struct Ledger {
    pub centres: Vec<f64>,
    radii: Vec<f64>,
    values: Vec<f64>,
    truncation: f64,
    shares: Vec<f64>,
    pub reasons: Vec<Reason>,
    caveats: Vec<Caveat>,
}

fn add_new<T: PartialEq>(list: &mut Vec<T>, more: impl IntoIterator<Item = T>) {
    for item in more {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

impl Ledger {
    pub fn new(mesh: &Mesh) -> Self {
        Self {
            centres: Vec::new(),
            radii: Vec::new(),
            values: Vec::new(),
            truncation: 0.0,
            shares: vec![0.0; mesh.cell_count()],
            reasons: Vec::new(),
            caveats: Vec::new(),
        }
    }

    pub fn push(&mut self, entry: Entry) {
        self.centres.push(entry.centre);
        self.values.push(entry.centre + entry.lean);
        self.radii.push(entry.radius);
        self.truncation = self.truncation.max(entry.truncation);
        dense::add_scaled(&mut self.shares, 1.0, &entry.shares);
        add_new(&mut self.reasons, entry.reasons);
        add_new(&mut self.caveats, entry.caveats);
    }

    pub fn numbers(&self) -> Vec<f64> {
        [&self.centres[..], &self.radii, &self.values].concat()
    }

    /// With the reasons and caveats of the field.
    pub fn into_bracket(mut self, reasons: &[Reason], caveats: &[Caveat]) -> OutputBracket {
        add_new(&mut self.reasons, reasons.iter().cloned());
        add_new(&mut self.caveats, caveats.iter().copied());
        let ends = self.centres.iter().zip(&self.radii).map(|(c, r)| [c - r, c + r]);
        OutputBracket {
            ends: ends.collect(),
            values: self.values,
            truncation: self.truncation,
            cell_contributions: self.shares.into_iter().map(f64::sqrt).collect(),
            reasons: self.reasons,
            caveats: self.caveats,
        }
    }
}
