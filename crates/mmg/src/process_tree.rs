//! Ends a child process together with its descendants.
//!
//! The `mmg3d` of mmgpy is a script that runs the mesher as its own child. A new process group
//! would be easy to kill, but the terminal's Ctrl-C would no longer reach it. So the child stays in
//! the caller's group, and its descendants are found by their parents. One whose parent has already
//! ended is no longer a descendant.

use std::io;
use std::process::Child;

/// Kills a child that has not been waited for, and every descendant that the system reveals.
pub(crate) fn kill(child: &mut Child) -> io::Result<()> {
    #[cfg(unix)]
    unix::kill_tree(child);
    #[cfg(windows)]
    kill_tree(child);
    child.kill()
}

#[cfg(windows)]
fn kill_tree(root: &Child) {
    let mut taskkill = std::process::Command::new("taskkill");
    // If this fails, the child itself is still killed.
    let _ = taskkill.args(["/F", "/T", "/PID", &root.id().to_string()]).output();
}

#[cfg(unix)]
mod unix {
    use std::process::{Child, Command};
    use std::time::{Duration, Instant};

    use rustix::process::{Pid, Signal, kill_process};

    /// How long to wait for a tree to halt. A process that waits for a device may not.
    const PATIENCE: Duration = Duration::from_secs(1);

    /// A line of the system's table of processes.
    struct Process {
        id: Pid,
        parent: Pid,
        /// Whether it is stopped or has ended.
        is_halted: bool,
    }

    impl Process {
        /// From its number, and a text that begins with its state and its parent's number.
        fn parse(id: &str, rest: &str) -> Option<Self> {
            let number = |word: &str| Pid::from_raw(word.parse().ok().filter(|&raw| raw > 0)?);
            let mut words = rest.split_whitespace();
            let is_halted = words.next()?.starts_with(['T', 't', 'Z']);
            Some(Self { id: number(id)?, parent: number(words.next()?)?, is_halted })
        }
    }

    pub(super) fn kill_tree(root: &Child) {
        // Children go first, while their stopped parents keep their numbers from being reused.
        for &id in halt_tree(Pid::from_child(root)).iter().rev() {
            send(id, Signal::KILL);
        }
    }

    /// Stops a process and its descendants, so that none can start another, and lists them with
    /// parents before children.
    fn halt_tree(root: Pid) -> Vec<Pid> {
        send(root, Signal::STOP);
        let mut tree = vec![root];
        let mut was_halted = false;
        let start = Instant::now();
        loop {
            let table = if cfg!(target_os = "linux") { table_from_proc() } else { table_from_ps() };
            let known = tree.len();
            while let Some(child) = new_child(&table, &tree) {
                send(child, Signal::STOP);
                tree.push(child);
            }
            // A signal takes time to act, so only a table read after all have halted is complete.
            let has_grown = tree.len() > known;
            if (was_halted && !has_grown) || start.elapsed() > PATIENCE {
                return tree;
            }
            was_halted = table.iter().all(|p| p.is_halted || !tree.contains(&p.id));
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    fn new_child(table: &[Process], tree: &[Pid]) -> Option<Pid> {
        table.iter().find(|p| tree.contains(&p.parent) && !tree.contains(&p.id)).map(|p| p.id)
    }

    fn send(id: Pid, signal: Signal) {
        // This fails if the process is gone or belongs to another user. Neither has a remedy.
        let _ = kill_process(id, signal);
    }

    /// Linux need not have `ps`.
    fn table_from_proc() -> Vec<Process> {
        let read = |entry: std::fs::DirEntry| {
            // The file begins "number (name) state parent", and a name may hold any bytes.
            let bytes = std::fs::read(entry.path().join("stat")).ok()?;
            let text = String::from_utf8_lossy(&bytes);
            Process::parse(entry.file_name().to_str()?, text.rsplit_once(')')?.1)
        };
        std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(read).collect()
    }

    fn table_from_ps() -> Vec<Process> {
        let arguments = ["-A", "-o", "pid=", "-o", "state=", "-o", "ppid="];
        let Ok(output) = Command::new("ps").args(arguments).output() else { return Vec::new() };
        let read = |line: &str| {
            let (id, rest) = line.trim_start().split_once(' ')?;
            Process::parse(id, rest)
        };
        String::from_utf8_lossy(&output.stdout).lines().filter_map(read).collect()
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn both_tables_know_our_parent() {
        use rustix::process::{getpid, getppid};
        for table in [table_from_proc(), table_from_ps()] {
            let own = table.iter().find(|process| process.id == getpid()).expect("we are listed");
            assert_eq!((Some(own.parent), own.is_halted), (getppid(), false));
        }
    }
}
