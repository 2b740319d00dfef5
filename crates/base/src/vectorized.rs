//! Plain loops on the widest vectors that the processor has.

/// Runs a closure that is marked `#[inline(always)]`, compiled once for each set of instructions.
///
/// The bound makes the closure an `FnOnce`. Given to pulp directly it may be an `Fn`, which is
/// called through a shim that is not inlined, and so gets none of the wider instructions.
#[inline(always)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// The same for instructions that are already chosen.
#[inline(always)]
pub fn vectorized_with<R>(instructions: impl pulp::Simd, work: impl FnOnce() -> R) -> R {
    instructions.vectorize(work)
}
