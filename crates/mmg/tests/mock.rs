//! Shell scripts in place of the program.
#![cfg(unix)]

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use curl_equil_mesh::{BoundaryCondition, Mesh, RefineError, Refinement, Refiner};
use curl_equil_mmg::Mmg;
use rustix::process::{Pid, Signal, kill_process_group};

/// A script cannot start while a process forked by another test still has it open for writing.
static FORKING: Mutex<()> = Mutex::new(());

/// Writes a script that is called with the input as `$2`, the sizes as `$4` and the output as `$6`.
fn script(folder: &Path, name: &str, body: &str) -> PathBuf {
    let path = folder.join(name);
    std::fs::write(&path, format!("#!/bin/sh\n{body}\n")).unwrap();
    std::fs::set_permissions(&path, std::fs::Permissions::from_mode(0o755)).unwrap();
    path
}

fn corner() -> Mesh {
    let vertices = [[5., 5., 5.], [6., 5., 5.], [5., 6., 5.], [5., 5., 6.]];
    let mesh = Mesh::new(&vertices, &[[0, 1, 2, 3]]).unwrap().with_regions(&[-4]).unwrap();
    mesh.with_face_tags(&[([0, 1, 2], 0)]).unwrap().with_neumann_faces(&[[1, 2, 3]]).unwrap()
}

fn refine_with(mmg: Mmg, body: &str) -> Result<Refinement, RefineError> {
    let _alone = FORKING.lock().unwrap_or_else(PoisonError::into_inner);
    let folder = tempfile::tempdir().unwrap();
    mmg.program(script(folder.path(), "a mock", body)).refine(&corner(), &[0])
}

fn message(body: &str) -> String {
    refine_with(Mmg::new(), body).unwrap_err().to_string()
}

/// Prints the input with its one cell split in four at an inner point.
const SPLIT: &str = r#"awk '
    /^Vertices/ { print; getline; print "5"; for (i = 0; i < 4; i++) { getline; print }
                  print "0.2 0.2 0.2 0"; next }
    /^Tetrahedra/ { print; getline; getline; r = $5
                    print "4\n5 2 3 4", r, "\n1 5 3 4", r, "\n1 2 5 4", r, "\n1 2 3 5", r; next }
    { print }' "$2""#;

#[test]
fn the_result_gets_its_place_tags_and_conditions_back() {
    let refinement = refine_with(Mmg::new(), &format!("{SPLIT} > \"$6\"")).unwrap();
    let mesh = refinement.mesh();
    assert_eq!((refinement.parents(), mesh.regions()), (&[0; 4][..], &[-4; 4][..]));
    assert_eq!(mesh.vertices(), [corner().vertices(), &[[5.2; 3]]].concat());
    let tags = mesh.faces().filter_map(|f| Some((mesh.face_vertices(f), mesh.face_tag(f)?)));
    assert_eq!(tags.collect::<Vec<_>>(), [([0, 1, 2], 0)]);
    let neumann = |&face: &_| mesh.boundary_condition(face) == Some(BoundaryCondition::Neumann);
    let walls: Vec<_> = mesh.faces().filter(neumann).map(|f| mesh.face_vertices(f)).collect();
    assert_eq!(walls, [[1, 2, 3]]);
}

#[test]
fn a_changed_geometry_is_repaired_by_fixing_the_surfaces_or_refused() {
    let stretched = "s/^1.0 0.0 0.0/1.000001 0.0 0.0/";
    for edit in [stretched, "s/^5 2 3 4 1/5 2 3 4 9/", "s/^Triangles/Other/"] {
        let with_fixed_surfaces = |command| {
            let free = format!("{SPLIT} | sed '{edit}'");
            format!(r#"if grep -q Required "$2"; then {command}; else {free}; fi > "$6""#)
        };
        let refinement = refine_with(Mmg::new(), &with_fixed_surfaces(r#"cat "$2""#.to_owned()));
        assert_eq!(refinement.unwrap().parents(), [0; 8]);
        let message = message(&with_fixed_surfaces(format!(r#"sed '{stretched}' "$2""#)));
        assert!(message.contains("changed the geometry"), "{message}");
    }
}

#[test]
fn sizes_shrink_until_the_mesh_grows_or_attempts_run_out() {
    let idle = refine_with(Mmg::new().size_factor(1.0), r#"cp "$2" "$6""#);
    assert!(idle.unwrap_err().to_string().contains("did not refine"));
    // The first size starts at ½.
    let is_small = r#"awk 'NR == 6 { exit !($1 < 0.3) }' "$4""#;
    let reluctant = format!("if {is_small}; then {SPLIT}; else cat \"$2\"; fi > \"$6\"");
    assert_eq!(refine_with(Mmg::new(), &reluctant).unwrap().mesh().cell_count(), 4);
}

#[test]
fn failures_quote_the_program() {
    let failed = message("echo to stdout; echo to stderr >&2; exit 3");
    assert!(failed.contains("3") && failed.ends_with("to stdout\nto stderr"), "{failed}");
    for body in ["echo the reason", r#"echo the reason; echo rubbish > "$6""#] {
        let message = message(body);
        assert!(message.contains("no usable mesh") && message.ends_with("the reason"), "{message}");
    }
    let chatty = message("seq 100000; exit 1");
    assert!(chatty.len() < 5000 && chatty.ends_with("100000"));
    let stuck = refine_with(Mmg::new().time_limit(Duration::from_millis(20)), "exec sleep 600");
    assert!(stuck.unwrap_err().to_string().contains("time limit"));
}

#[test]
fn requests_are_checked_before_the_program_is_needed() {
    let _alone = FORKING.lock().unwrap_or_else(PoisonError::into_inner);
    let mut mmg = Mmg::new().program("no/such/program");
    assert!(mmg.refine(&corner(), &[0]).unwrap_err().to_string().contains("pip install mmgpy"));
    assert_eq!(mmg.refine(&corner(), &[]).unwrap().parents(), [0]);
    assert!(matches!(mmg.refine(&corner(), &[1]), Err(RefineError::BadMark { .. })));
    let error = mmg.clone().size_factor(1e-9).refine(&corner(), &[0]).unwrap_err();
    assert!(error.to_string().contains("choose a larger one"));
    let result = mmg.size_factor(0.0).refine(&corner(), &[0]);
    assert!(matches!(result, Err(RefineError::BadFactor { .. })));
}

/// Runs itself again for each environment, since a test cannot safely change its own.
#[test]
fn the_program_is_found_by_variable_or_path() {
    if let Ok(expected) = std::env::var("EXPECTED_MESSAGE") {
        let message = Mmg::new().refine(&corner(), &[0]).unwrap_err().to_string();
        return assert!(message.contains(&expected), "{message}");
    }
    let _alone = FORKING.lock().unwrap_or_else(PoisonError::into_inner);
    let folder = tempfile::tempdir().unwrap();
    let expect = |variable: &Path, message: &str| {
        let mut test = Command::new(std::env::current_exe().unwrap());
        test.args(["--exact", "the_program_is_found_by_variable_or_path"]);
        test.env("PATH", folder.path()).env("CURL_EQUIL_MMG3D", variable);
        let output = test.env("EXPECTED_MESSAGE", message).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
    };
    expect(Path::new(""), "pip install mmgpy");
    for name in ["mmg3d_O3", "mmg3d"] {
        script(folder.path(), name, &format!("echo '<{name}>'; exit 1"));
        expect(Path::new(""), &format!("<{name}>"));
    }
    expect(&script(folder.path(), "other", "echo '<other>'; exit 1"), "<other>");
}

/// A program that runs its mesher as a grandchild, and a named pipe on which that mesher reports.
/// The pipe ends when all three have.
struct Wrapped {
    program: PathBuf,
    pipe: PathBuf,
}

impl Wrapped {
    fn new(folder: &Path) -> Self {
        let pipe = folder.join("pipe");
        assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        // A process is listed under its script's name, and this one looks like more columns.
        script(folder, "m) S 1 (", "echo started; sleep 60; echo survived");
        script(folder, "inner", r#""${0%/*}/m) S 1 ("; echo survived"#);
        let outer = r#"exec > "${0%/*}/pipe"; "${0%/*}/inner"; echo survived"#;
        Self { program: script(folder, "outer", outer), pipe }
    }
}

#[test]
fn the_time_limit_ends_the_mesher_behind_a_wrapper_and_nothing_else() {
    let _alone = FORKING.lock().unwrap_or_else(PoisonError::into_inner);
    let folder = tempfile::tempdir().unwrap();
    let Wrapped { program, pipe } = Wrapped::new(folder.path());
    let mut bystander = Command::new("cat").stdin(Stdio::piped()).spawn().unwrap();
    // On a busy machine a short limit may pass before the mesher has started.
    let has_started = [200, 2000, 20_000].into_iter().any(|milliseconds| {
        let pipe_to_read = pipe.clone();
        let reader = std::thread::spawn(|| std::fs::read_to_string(pipe_to_read).unwrap());
        let keeps_open = File::options().write(true).open(&pipe).unwrap();
        let mut mmg = Mmg::new().program(&program).time_limit(Duration::from_millis(milliseconds));
        assert!(mmg.refine(&corner(), &[0]).unwrap_err().to_string().contains("time limit"));
        drop(keeps_open);
        let report = reader.join().unwrap();
        assert!(!report.contains("survived"), "{report}");
        report == "started\n"
    });
    assert!(has_started);
    // Waiting closes its input, at which it ends by itself.
    assert!(bystander.wait().unwrap().success());
}

/// Runs itself again as a process group, and signals that group as a terminal does. It sends
/// SIGTERM, because tests that run in the background of a script inherit an ignored SIGINT.
#[test]
fn a_signal_to_the_callers_group_ends_the_mesher() {
    if let Some(program) = std::env::var_os("WRAPPED_PROGRAM") {
        panic!("not interrupted: {:?}", Mmg::new().program(program).refine(&corner(), &[0]).err());
    }
    let _alone = FORKING.lock().unwrap_or_else(PoisonError::into_inner);
    let folder = tempfile::tempdir().unwrap();
    let Wrapped { program, pipe } = Wrapped::new(folder.path());
    let mut test = Command::new(std::env::current_exe().unwrap());
    test.args(["--exact", "a_signal_to_the_callers_group_ends_the_mesher"]);
    test.env("WRAPPED_PROGRAM", program).env("TMPDIR", folder.path());
    let mut caller = test.stdout(Stdio::null()).process_group(0).spawn().unwrap();
    let mut pipe = BufReader::new(File::open(pipe).unwrap());
    let mut report = String::new();
    pipe.read_line(&mut report).unwrap();
    kill_process_group(Pid::from_child(&caller), Signal::TERM).unwrap();
    assert_eq!(caller.wait().unwrap().signal(), Some(Signal::TERM.as_raw()));
    pipe.read_to_string(&mut report).unwrap();
    assert_eq!(report, "started\n");
}
