//! Working memory that outlives one piece of work.

use std::sync::{Mutex, PoisonError};

/// Lends workspaces to threads, and makes only as many as are in use at one time.
#[derive(Default)]
pub struct Pool<W> {
    idle: Mutex<Vec<W>>,
}

impl<W: Default> Pool<W> {
    /// Runs `work` with a workspace, which holds whatever earlier work left in it.
    pub fn with<T>(&self, work: impl FnOnce(&mut W) -> T) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut workspace = idle().pop().unwrap_or_default();
        let result = work(&mut workspace);
        idle().push(workspace);
        result
    }
}
