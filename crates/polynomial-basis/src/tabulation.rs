//! A basis at many points at once.

/// The values `V` of a basis at some reference points, and their derivatives `D` in the exact
/// sequence: gradients, curls or divergences.
///
/// ```
/// # use curl_equil_polynomial_basis::{H1Basis, Quadrature};
/// let rule = Quadrature::new(2)?;
/// let hats = H1Basis::new(0)?.tabulate(rule.points());
/// let mean: f64 = rule.weights().iter().enumerate().map(|(i, w)| w * hats.values(i)[3]).sum();
/// assert!((mean - 0.25).abs() < 1e-15);
/// assert_eq!(hats.derivatives(0)[3], [0.0, 0.0, 1.0]);
/// # Ok::<(), curl_equil_polynomial_basis::DegreeError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tabulation<V, D> {
    functions: usize,
    values: Vec<V>,
    derivatives: Vec<D>,
}

impl<V, D> Tabulation<V, D> {
    /// From the value and the derivative of each of so many functions, point after point.
    pub(crate) fn new(functions: usize, entries: impl Iterator<Item = (V, D)>) -> Self {
        let (values, derivatives) = entries.unzip();
        Self { functions, values, derivatives }
    }

    /// The value of each function at the point with this position in the list.
    ///
    /// # Panics
    /// If there is no such point.
    pub fn values(&self, point: usize) -> &[V] {
        &self.values[point * self.functions..][..self.functions]
    }

    /// The derivative of each function at the point with this position in the list.
    ///
    /// # Panics
    /// If there is no such point.
    pub fn derivatives(&self, point: usize) -> &[D] {
        &self.derivatives[point * self.functions..][..self.functions]
    }
}
