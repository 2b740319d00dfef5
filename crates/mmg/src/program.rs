//! Finds and runs the program.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use crate::{MmgError, process_tree};

const VARIABLE: &str = "CURL_EQUIL_MMG3D";
const NAMES: [&str; 2] = ["mmg3d", "mmg3d_O3"];
/// How many bytes from the end of the program's output an error quotes.
const QUOTED: u64 = 4000;

/// Runs the program to its end and returns the last of what it printed, by way of the file `log`.
pub(crate) fn run(
    setting: Option<&Path>,
    arguments: &[OsString],
    log: &Path,
    limit: Duration,
) -> Result<String, MmgError> {
    let (program, mut child) = start(candidates(setting), arguments, log)?;
    let status = wait(&mut child, limit).map_err(|cause| MmgError::CannotRun { program, cause })?;
    let output = tail(log).unwrap_or_else(|error| format!("(its output is lost: {error})"));
    match status {
        Some(status) if status.success() => Ok(output),
        Some(status) => Err(MmgError::Failed { status, output }),
        None => Err(MmgError::TimedOut { limit, output }),
    }
}

fn candidates(setting: Option<&Path>) -> Vec<PathBuf> {
    let variable = || std::env::var_os(VARIABLE).filter(|name| !name.is_empty()).map(PathBuf::from);
    match setting.map(Path::to_owned).or_else(variable) {
        Some(program) => vec![program],
        None => NAMES.map(PathBuf::from).into(),
    }
}

fn start(
    tried: Vec<PathBuf>,
    arguments: &[OsString],
    log: &Path,
) -> Result<(PathBuf, Child), MmgError> {
    for program in tried.clone() {
        let streams = File::create(log).and_then(|file| Ok((file.try_clone()?, file)));
        let (stdout, stderr) = streams.map_err(|cause| MmgError::Files { cause })?;
        let mut command = Command::new(&program);
        match command.args(arguments).stdin(Stdio::null()).stdout(stdout).stderr(stderr).spawn() {
            Ok(child) => return Ok((program, child)),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
            Err(cause) => return Err(MmgError::CannotRun { program, cause }),
        }
    }
    Err(MmgError::NotFound { tried })
}

/// The exit status, or `None` if the child had to be stopped.
fn wait(child: &mut Child, limit: Duration) -> io::Result<Option<ExitStatus>> {
    let start = Instant::now();
    while start.elapsed() < limit {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    process_tree::kill(child)?;
    child.wait().map(|_| None)
}

fn tail(log: &Path) -> io::Result<String> {
    let (mut file, mut bytes) = (File::open(log)?, Vec::new());
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(QUOTED)))?;
    file.take(QUOTED).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).trim().to_owned())
}
