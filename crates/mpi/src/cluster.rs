//! The ranks of a computation, and how they agree on errors, settings and sums.
//!
//! Sums are taken in fixed point. They are then exact, so that every rank decides alike, and do not
//! depend on the order of the terms or on which rank holds them.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::ClusterError;
use crate::error::Fault;
use crate::transport::Transport;

/// The number 1 in fixed point. It leaves room for 10¹² terms.
const ONE: f64 = (1_u128 << 88) as f64;
/// Other ranks are told this many characters of an error.
const LONGEST_MESSAGE: usize = 4096;

/// The ranks that hold a mesh between them.
///
/// It talks on a duplicate of the host's communicator, so its messages never meet the host's. It
/// calls MPI only from the thread that made it, while work runs in the current rayon pool. MPI
/// must therefore run at the level `MPI_THREAD_FUNNELED` or above, and at `MPI_THREAD_SERIALIZED`
/// or above if that thread is not the one that started MPI. Drop it on all ranks.
pub struct Cluster {
    pub(crate) transport: Transport,
}

impl std::fmt::Debug for Cluster {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Cluster").field("rank", &self.rank()).field("size", &self.size()).finish()
    }
}

/// (value / top)² in fixed point, for a value from 0 to `top`.
pub(crate) fn fixed_square(value: f64, top: f64) -> u128 {
    if value == 0.0 { 0 } else { ((value / top).powi(2) * ONE) as u128 }
}

impl Cluster {
    /// All ranks of `MPI_COMM_WORLD`. See the [example](crate).
    ///
    /// # Errors
    /// If the host has not started MPI, or has ended it.
    pub fn world() -> Result<Self, ClusterError> {
        Ok(Self { transport: Transport::world()? })
    }

    /// The ranks of any communicator, given by the integer that `MPI_Comm_c2f` returns for it.
    /// The communicator stays the host's, which may free it afterwards.
    ///
    /// ```standalone_crate
    /// use mpi::Threading::Funneled;
    /// use mpi::traits::{AsRaw, Communicator};
    ///
    /// let (universe, level) = mpi::initialize_with_threading(Funneled).expect("MPI starts once");
    /// assert!(level >= Funneled);
    /// let communicator = universe.world().duplicate();
    /// // SAFETY: the communicator is live.
    /// let cluster = unsafe {
    ///     let handle = mpi::ffi::RSMPI_Comm_c2f(communicator.as_raw());
    ///     curl_equil_mpi::Cluster::from_fortran_handle(handle)?
    /// };
    /// assert_eq!(cluster.size(), communicator.size() as usize);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If MPI is not running, or the communicator is null or an intercommunicator.
    ///
    /// # Safety
    /// The handle must be that of a live communicator, or of `MPI_COMM_NULL`, in the MPI library
    /// that this crate is linked with.
    #[allow(unsafe_code, reason = "MPI cannot tell whether a handle is valid")]
    pub unsafe fn from_fortran_handle(handle: i32) -> Result<Self, ClusterError> {
        // SAFETY: the caller vouches for the handle.
        Ok(Self { transport: unsafe { Transport::from_fortran(handle) }? })
    }

    /// This process's rank.
    pub fn rank(&self) -> usize {
        self.transport.rank
    }

    /// The number of ranks.
    pub fn size(&self) -> usize {
        self.transport.size
    }

    /// Runs work that does not communicate. If it fails or panics on any rank, all get that error.
    pub(crate) fn together<T>(
        &self,
        work: impl FnOnce() -> Result<T, Fault>,
    ) -> Result<T, ClusterError> {
        let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
            Err(Fault::Own(format!("the computation panicked: {text}").into()))
        });
        let claim = if outcome.is_err() { self.size() - self.rank() } else { 0 };
        let first = self.size() - self.transport.max(&[claim as i64])?[0] as usize;
        let (own, message, cause) = match outcome {
            Ok(value) if first == self.size() => return Ok(value),
            Err(Fault::Own(cause)) if first == self.rank() => (1, cause.to_string(), Some(cause)),
            Err(Fault::Contradiction(message)) if first == self.rank() => (0, message, None),
            _ => (0, String::new(), None),
        };
        // All other ranks give zeros, so the maximum is the first one's report.
        let mut report: Vec<_> = message.chars().map(|letter| letter as i64).collect();
        report.resize(LONGEST_MESSAGE, 0);
        report.push(own);
        let mut report = self.transport.max(&report)?;
        let rank = (report.pop() == Some(1)).then_some(first);
        let letters = report.into_iter().filter(|&code| code != 0);
        let message = letters.filter_map(|code| char::from_u32(code as u32)).collect();
        Err(ClusterError { rank, message, cause })
    }

    /// Refuses named settings that differ between ranks.
    pub(crate) fn check_same(&self, settings: &[(&str, u64)]) -> Result<(), ClusterError> {
        let both: Vec<_> = settings.iter().flat_map(|&(_, v)| [v as i64, !v as i64]).collect();
        let extremes = self.transport.max(&both)?;
        match extremes.chunks(2).position(|pair| pair[0] != !pair[1]) {
            Some(i) => Err(ClusterError::general(format!(
                "the {} differs between ranks, but must be the same on all",
                settings[i].0
            ))),
            None => Ok(()),
        }
    }

    /// The largest of all ranks' values, which are finite and not negative, or else 0.
    pub(crate) fn largest(&self, values: &[f64]) -> Result<f64, ClusterError> {
        // Such numbers are ordered like their bits.
        let own = values.iter().map(|value| value.abs().to_bits() as i64).max().unwrap_or(0);
        Ok(f64::from_bits(self.transport.max(&[own])?[0] as u64))
    }

    /// The sum of each entry over all ranks.
    pub(crate) fn sums(&self, values: &[u128]) -> Result<Vec<u128>, ClusterError> {
        let limbs = |value: u128| [96, 64, 32, 0].map(|shift| i64::from((value >> shift) as u32));
        let sums =
            self.transport.sum(&values.iter().copied().flat_map(limbs).collect::<Vec<_>>())?;
        let join = |limbs: &[i64]| limbs.iter().fold(0, |sum, &limb| (sum << 32) + limb as u128);
        Ok(sums.chunks(4).map(join).collect())
    }

    /// The Euclidean length of all ranks' values, which are finite and not negative.
    pub(crate) fn length(&self, values: &[f64]) -> Result<f64, ClusterError> {
        let top = self.largest(values)?;
        let own = values.iter().map(|&value| fixed_square(value, top)).sum();
        Ok(top * (self.sums(&[own])?[0] as f64 / ONE).sqrt())
    }
}
