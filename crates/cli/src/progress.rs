//! Shows on standard error what a long run is doing. A short run shows nothing.

use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use curl_equil::Stage;
use indicatif::ProgressBar;

use crate::terminal;

/// A terminal gets a spinner after this long, and a log gets a line each time that this passes.
const TERMINAL_DELAY: Duration = Duration::from_millis(500);
const LOG_INTERVAL: Duration = Duration::from_secs(5);

const OUTPUTS: &str = "working on the outputs";

pub struct Progress {
    doing: Arc<Mutex<(&'static str, Option<f64>)>>,
    /// Dropping the sender ends the thread.
    watcher: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn start(task: &'static str) -> Self {
        let (doing, (sender, receiver)) = (Arc::new(Mutex::new((task, None))), channel());
        let (watched, start) = (Arc::clone(&doing), Instant::now());
        let watch = move || {
            let (on_terminal, mut spinner) = (std::io::stderr().is_terminal(), None);
            let mut wait = if on_terminal { TERMINAL_DELAY } else { LOG_INTERVAL };
            while receiver.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                let Ok((task, share)) = watched.lock().map(|doing| *doing) else { break };
                let share =
                    share.map_or(String::new(), |share: f64| format!(", {:.0}%", 100.0 * share));
                let line = format!("{task}{share} ({} s)", start.elapsed().as_secs());
                if on_terminal {
                    spinner.get_or_insert_with(ProgressBar::new_spinner).set_message(line);
                    spinner.iter().for_each(ProgressBar::tick);
                    wait = TERMINAL_DELAY / 5;
                } else {
                    terminal::note(line);
                }
            }
            spinner.iter().for_each(ProgressBar::finish_and_clear);
        };
        Self {
            doing,
            watcher: std::thread::Builder::new().spawn(watch).ok().map(|thread| (sender, thread)),
        }
    }

    pub fn set(&self, task: &'static str, share: Option<f64>) {
        if let Ok(mut doing) = self.doing.lock() {
            *doing = (task, share);
        }
    }

    /// For [`Estimator::on_progress`](curl_equil::Estimator::on_progress).
    pub fn report(&self, stage: Stage, share: f64) -> ControlFlow<()> {
        // The adjoint problems go through the stages of the error again.
        let is_at_outputs = self.doing.lock().is_ok_and(|doing| doing.0 == OUTPUTS);
        match stage {
            Stage::Outputs => self.set(OUTPUTS, None),
            _ if is_at_outputs && stage != Stage::Constants => {}
            Stage::Indicators => self.set("estimating", Some(share)),
            Stage::Flux => self.set("building the flux", Some(share)),
            Stage::LowerBound => self.set("bounding from below", Some(share)),
            Stage::Solve => self.set("solving", Some(share)),
            Stage::Newton => self.set("solving by Newton's method", Some(share)),
            Stage::Tightening => self.set("tightening the bracket", None),
            _ => self.set("bounding", None),
        }
        ControlFlow::Continue(())
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.watcher.take() {
            drop(sender);
            thread.join().ok();
        }
    }
}

/// The progress of one task after another, with gaps in which results can be printed.
#[derive(Default)]
pub struct Phases(Mutex<Option<Progress>>);

impl Phases {
    pub fn start(&self, task: &'static str) {
        if let Ok(mut current) = self.0.lock() {
            // The last spinner must be gone before the next one draws.
            *current = None;
            *current = Some(Progress::start(task));
        }
    }

    pub fn end(&self) {
        if let Ok(mut current) = self.0.lock() {
            *current = None;
        }
    }

    /// Like [`Progress::report`].
    pub fn report(&self, stage: Stage, share: f64) -> ControlFlow<()> {
        match self.0.lock().as_deref() {
            Ok(Some(progress)) => progress.report(stage, share),
            _ => ControlFlow::Continue(()),
        }
    }
}
