//! The stages that a progress callback is told of.

/// What a long computation is busy with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// The patch problems of the indicator.
    Indicators,
    /// Sampling the fields for the bounds, and checking their assumptions.
    Assumptions,
    /// A lowest-order system on the whole mesh.
    LowestOrder,
    /// The conforming flux of the upper bound.
    Flux,
    /// The patch problems of the lower bound.
    LowerBound,
    /// The constants of the paper's bound.
    Constants,
    /// Our own solver.
    Solve,
    /// The iterations that tighten the bracket.
    Tightening,
    /// The adjoint problem of an output. The stages of its bracket follow.
    Outputs,
    /// Our solver with material laws, in place of [`Solve`](Self::Solve).
    Newton,
}
