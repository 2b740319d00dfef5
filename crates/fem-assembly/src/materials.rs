//! Checks the materials of a problem.

use curl_equil_base::Weight;

use crate::problem::Permeability;
use crate::{Error, Problem};

/// Mirrored entries of a tensor may differ by this share of the diagonal, as after a rotation.
const ASYMMETRY: f64 = 1e-10;
/// An eigenvalue below this share of the largest cannot be told from zero.
const SINGULAR: f64 = 1e-12;

/// Air may differ from cell to cell by this share.
const SAME_AIR: f64 = 1e-12;

/// A value that is out of range, and the range.
struct Fault {
    property: &'static str,
    value: f64,
    allowed: &'static str,
}

impl Fault {
    fn unless(
        is_allowed: bool,
        property: &'static str,
        value: f64,
        allowed: &'static str,
    ) -> Option<Self> {
        (!is_allowed).then_some(Self { property, value, allowed })
    }
}

fn first_fault<T>(values: &[T], fault: impl Fn(&T) -> Option<Fault>) -> Result<(), Error> {
    match values.iter().enumerate().find_map(|(cell, value)| Some((cell, fault(value)?))) {
        Some((cell, Fault { property, value, allowed })) => {
            Err(Error::Material { property, cell, value, allowed })
        }
        None => Ok(()),
    }
}

fn not_finite(property: &'static str, values: &[f64]) -> Option<Fault> {
    values.iter().find_map(|&value| Fault::unless(value.is_finite(), property, value, "finite"))
}

fn tensor_fault(m: &[[f64; 3]; 3]) -> Option<Fault> {
    let asymmetry = |[i, k]: [usize; 2]| {
        let difference = (m[i][k] - m[k][i]).abs();
        let is_rounding = difference <= ASYMMETRY * m[i][i].abs().sqrt() * m[k][k].abs().sqrt();
        let allowed = "zero: the tensor must be symmetric";
        Fault::unless(is_rounding, "asymmetry of the permeability", difference, allowed)
    };
    let indefinite = || {
        let weight = Weight::symmetric(m);
        let least = weight.least();
        let is_positive = least.is_normal() && least > SINGULAR * weight.largest().abs();
        let allowed = "positive, and above 1e-12 of the largest";
        Fault::unless(is_positive, "least eigenvalue of the permeability", least, allowed)
    };
    not_finite("permeability", m.as_flattened())
        .or_else(|| [[0, 1], [0, 2], [1, 2]].into_iter().find_map(asymmetry))
        .or_else(indefinite)
}

impl<M> Problem<'_, M> {
    /// Whether a cell is linear, with this μ in every direction. Not public API.
    #[doc(hidden)]
    pub fn has_permeability(&self, cell: usize, mu: f64) -> bool {
        let own = self.weight_in(cell);
        self.material_law_in(cell).is_none()
            && [own.least(), own.largest()].iter().all(|value| (value - mu).abs() <= SAME_AIR * mu)
    }

    /// Refuses materials that are not for so many cells. Not public API.
    ///
    /// # Errors
    /// If an array has another length.
    #[doc(hidden)]
    pub fn check_lengths(&self, cells: usize) -> Result<(), Error> {
        let of_permeability = match self.permeability {
            Permeability::One => cells,
            Permeability::Scalars(values) => values.len(),
            Permeability::Tensors(values) => values.len(),
        };
        Error::check_length("permeability", cells, of_permeability)?;
        Error::check_length("material laws", cells, self.laws.map_or(cells, |laws| laws.0.len()))?;
        Error::check_length("remanence", cells, self.remanence.map_or(cells, <[_]>::len))?;
        Error::check_length("mass", cells, self.mass.map_or(cells, <[_]>::len))
    }

    /// [`check`](Problem::check) for so many cells. Not public API.
    ///
    /// # Errors
    /// Those of that function.
    #[doc(hidden)]
    pub fn check_materials(&self, cells: usize) -> Result<(), Error> {
        self.check_lengths(cells)?;
        self.check_applied_field()?;
        match self.permeability {
            Permeability::One => {}
            Permeability::Scalars(values) => first_fault(values, |&mu| {
                Fault::unless(mu.is_normal() && mu > 0.0, "permeability", mu, "positive and finite")
            })?,
            Permeability::Tensors(values) => first_fault(values, tensor_fault)?,
        }
        first_fault(self.remanence.unwrap_or_default(), |b| not_finite("remanence", b))?;
        first_fault(self.mass.unwrap_or_default(), |&kappa| {
            let allowed = match kappa < 0.0 {
                true => {
                    "zero or positive: with a negative one, as for waves, the error has no bound of this kind"
                }
                false => "zero, or positive and finite",
            };
            Fault::unless(kappa == 0.0 || kappa.is_normal() && kappa > 0.0, "mass", kappa, allowed)
        })?;
        self.check_laws()
    }
}

impl Problem<'_> {
    /// Checks the materials, sheets and open walls. Every computation does this first.
    ///
    /// # Errors
    /// If an array has the wrong length, a value is out of range, or a sheet or an open wall is
    /// where it cannot be.
    pub fn check(&self) -> Result<(), Error> {
        self.check_materials(self.mesh().cell_count())?;
        self.check_devices()
    }

    /// ‖μ^-½ (B_r − B_0)‖, with the applied flux density B_0. A magnet can cancel its own field, which
    /// leaves this as the scale of rounding.
    ///
    /// # Panics
    /// If an array has the wrong length.
    pub fn remanence_norm(&self) -> f64 {
        if self.remanence.is_none() && !self.has_applied_field() {
            return 0.0;
        }
        let term = |cell| {
            let b = self.net_remanence_in(cell);
            self.mesh().cell_volume(cell) * self.medium_in(cell).reluctivity(b).product(b, b)
        };
        (0..self.mesh().cell_count()).map(term).sum::<f64>().sqrt()
    }
}
