//! Runs a computation on threads that end with it, while the calling thread runs errands for them.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError, mpsc};

use crate::status::*;

type Errand = Box<dyn FnOnce() + Send>;

/// The workers' line to the calling thread.
///
/// It is no channel, because waiting on one gives the host's thread a Rust thread handle, and that
/// of the main thread is never freed.
#[derive(Default)]
pub(crate) struct Caller {
    /// `None` says that the work is done.
    errands: Mutex<VecDeque<Option<Errand>>>,
    posted: Condvar,
}

impl Caller {
    fn errands(&self) -> MutexGuard<'_, VecDeque<Option<Errand>>> {
        self.errands.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn post(&self, errand: Option<Errand>) {
        self.errands().push_back(errand);
        self.posted.notify_one();
    }

    fn next(&self) -> Option<Errand> {
        let waiting = self.posted.wait_while(self.errands(), |errands| errands.is_empty());
        waiting.unwrap_or_else(PoisonError::into_inner).pop_front().flatten()
    }

    /// Runs `errand` on the calling thread, and waits for it. It must not panic.
    pub fn ask<T: Send + 'static>(&self, errand: impl FnOnce() -> T + Send + 'static) -> T {
        let (reply, answer) = mpsc::channel();
        self.post(Some(Box::new(move || drop(reply.send(errand())))));
        answer.recv().expect("the calling thread runs every errand")
    }
}

/// Releases the calling thread when the work ends, even by a panic.
struct Done<'a>(&'a Caller);

impl Drop for Done<'_> {
    fn drop(&mut self) {
        self.0.post(None);
    }
}

/// Joins the workers when their pool is gone, even after a panic.
struct Workers(Vec<std::thread::JoinHandle<()>>);

impl Drop for Workers {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|worker| drop(worker.join()));
        // Rayon's queues register each worker in a global list. The entries of dead workers stay
        // there behind tagged pointers, which leak checkers report, until someone walks the list.
        crossbeam_epoch::pin().flush();
    }
}

/// Does `work` on `threads` threads, or on one per core if that is 0.
pub(crate) fn run<T: Send>(
    threads: usize,
    work: impl FnOnce(&Caller) -> Outcome<T> + Send,
) -> Outcome<T> {
    let mut workers = Workers(Vec::new());
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).spawn_handler(|worker| {
        workers.0.push(std::thread::Builder::new().spawn(|| worker.run())?);
        Ok(())
    });
    let pool = builder.build().map_err(|error| {
        Failure(CURL_EQUIL_ERROR_RESOURCES, format!("a thread could not be started: {error}"))
    })?;
    let (caller, mut outcome) = (Caller::default(), None);
    pool.in_place_scope(|scope| {
        scope.spawn(|_| {
            let done = Done(&caller);
            outcome = Some(work(done.0));
        });
        while let Some(errand) = caller.next() {
            errand();
        }
    });
    outcome.expect("the scope waits for the work")
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    #[test]
    fn a_panic_on_a_worker_becomes_a_status() {
        assert_eq!(guard(|| run(2, |_| panic!("cell {}", 7))), CURL_EQUIL_ERROR_INTERNAL);
        // SAFETY: the message is a C string, which lives until this thread's next failure.
        let message = unsafe { CStr::from_ptr(curl_equil_last_error()) };
        assert_eq!(message, c"a bug in curl-equil: cell 7");
    }
}
