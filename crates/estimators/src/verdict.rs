//! A bound together with whether it is guaranteed.

use std::fmt;

use crate::{Caveat, Reason};

/// The reasons for which a bound is not guaranteed.
#[derive(Clone, Debug, PartialEq)]
pub struct NotGuaranteed(Vec<Reason>);

impl NotGuaranteed {
    /// There is at least one.
    pub fn reasons(&self) -> &[Reason] {
        &self.0
    }
}

impl fmt::Display for NotGuaranteed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the bound is not guaranteed.")?;
        self.0.iter().try_for_each(|reason| write!(f, " {reason}"))
    }
}

impl std::error::Error for NotGuaranteed {}

/// A bound that cannot be read without saying whether a guarantee is needed.
///
/// It is guaranteed when it is proven and its assumptions were checked on this input, up to
/// rounding and the quadrature of the current.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Verdict<T> {
    value: T,
    reasons: Vec<Reason>,
    caveats: Vec<Caveat>,
}

impl<T: Copy> Verdict<T> {
    pub(crate) fn new<'a>(value: T, reasons: impl IntoIterator<Item = &'a Reason>) -> Self {
        Self { value, reasons: reasons.into_iter().cloned().collect(), caveats: Vec::new() }
    }

    pub(crate) fn with_reasons(mut self, more: impl IntoIterator<Item = Reason>) -> Self {
        self.reasons.extend(more);
        self
    }

    pub(crate) fn with_caveats(mut self, more: impl IntoIterator<Item = Caveat>) -> Self {
        self.caveats.extend(more);
        self
    }

    /// The bound, if it is guaranteed.
    ///
    /// # Errors
    /// If it is not, with the reasons.
    pub fn guaranteed(&self) -> Result<T, NotGuaranteed> {
        if self.is_guaranteed() { Ok(self.value) } else { Err(NotGuaranteed(self.reasons.clone())) }
    }

    /// The computed value, which may be on the wrong side of the error unless it is guaranteed.
    pub fn value_without_guarantee(&self) -> T {
        self.value
    }

    /// Whether there is no reason against it.
    pub fn is_guaranteed(&self) -> bool {
        self.reasons.is_empty()
    }

    /// The assumptions that do not hold.
    pub fn reasons(&self) -> &[Reason] {
        &self.reasons
    }

    /// How the problem that was bounded differs from the one that was posed. Show these wherever
    /// the verdict is shown.
    pub fn caveats(&self) -> &[Caveat] {
        &self.caveats
    }
}
