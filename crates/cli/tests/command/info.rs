//! `info`, and what all subcommands share: usage, output paths and the terminal.

use std::fs;
use std::path::Path;

use curl_equil_cli::destination;
use serde_json::json;

use crate::common;
use crate::scratch::{Scratch, assert_says, command, report, run};

#[test]
fn help_version_and_usage() {
    let here = Path::new(".");
    assert!(matches!(run(here, "--help"), (0, help, _) if help.contains("info")));
    assert_eq!(run(here, "--version").1, format!("curl-equil {}\n", env!("CARGO_PKG_VERSION")));
    for arguments in ["", "info", "info a.msh --nonsense", "nonsense"] {
        assert!(matches!(run(here, arguments), (2, out, _) if out.is_empty()), "{arguments}");
    }
}

#[test]
fn info_describes_the_mesh() {
    let folder = common::folder();
    let (status, summary, errors) = run(folder.path(), "info two_cubes.msh --report r.json");
    assert_eq!((status, &errors[..]), (0, ""));
    for words in ["\"Kern ä\"", "\"top\"", "interior", "(2, 1, 1)", "no tag"] {
        assert!(summary.contains(words), "{summary}");
    }
    let report = report(folder.path());
    for (key, expected) in [
        ("/format_version", json!(1)),
        ("/periodic", json!(false)),
        ("/partial", json!(false)),
        ("/cells", json!(12)),
        ("/vertices", json!(12)),
        ("/edges", json!(33)),
        ("/faces", json!(34)),
        ("/boundary_faces", json!(20)),
        ("/regions", json!({ "1": 6, "2": 6 })),
        ("/region_details/1/name", json!("Kern ä")),
        ("/surfaces/0/area", json!(2.0)),
        ("/surfaces/0/boundary_faces", json!(4)),
        ("/surfaces/1/interior_faces", json!(2)),
        ("/untagged_boundary", json!({ "faces": 16, "area": 8.0 })),
        ("/bounding_box/high", json!([2.0, 1.0, 1.0])),
        ("/topology", json!({ "bodies": 1, "handles": 0, "cavities": 0 })),
    ] {
        assert_eq!(report.pointer(key), Some(&expected), "{key}");
    }
    let number = |key| report.pointer(key).unwrap().as_f64().unwrap();
    assert!((number("/volume") - 2.0).abs() < 1e-14);
    // Each cell has diameter √3, volume 1/6 and surface 1 + √2.
    let regularity = 3f64.sqrt() * (1.0 + 2f64.sqrt());
    assert!((number("/shape_regularity/max") - regularity).abs() < 1e-13);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn region_array_chooses_the_tags() {
    let folder = common::folder();
    let vtk = "# vtk DataFile Version 3.0\none cell\nASCII\nDATASET UNSTRUCTURED_GRID\n\
        POINTS 4 double\n0 0 0 1 0 0 0 1 0 0 0 1\nCELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n10\n\
        CELL_DATA 1\nSCALARS a int 1\nLOOKUP_TABLE default\n3\n\
        SCALARS b int 1\nLOOKUP_TABLE default\n8\n";
    fs::write(folder.path().join("m.vtk"), vtk).unwrap();
    assert_eq!(run(folder.path(), "info m.vtk --region-array b --report r.json").0, 0);
    assert_eq!(report(folder.path())["regions"], json!({ "8": 1 }));

    let path = folder.path().join("p.toml");
    fs::write(&path, "mesh = 'm.vtk'\nregion_array = 'b'").unwrap();
    assert_eq!(curl_equil_cli::problem::Problem::load(&path).unwrap().mesh.regions(), [8]);
}

#[test]
fn periodic_links_and_a_lone_partition_are_reported() {
    let scratch = Scratch::new("");
    let periodic = format!("{}$Periodic\n1\n2 1 2\n1\n9 1\n$EndPeriodic\n", common::MESH);
    let partial = common::MESH.replace("7 4 2 1 1 ", "7 4 5 1 1 2 1 -2 ");
    for (key, text, words) in
        [("periodic", periodic, "periodic"), ("partial", partial, "partition")]
    {
        fs::write(scratch.path("m.msh"), text).unwrap();
        let run = scratch.succeed("info m.msh");
        assert_eq!(run.report[key], true);
        assert_says(&run.warnings, words);
    }
}

#[test]
fn a_vtu_file_shows_the_smallest_of_overlapping_groups() {
    let scratch = Scratch::new("mesh = 'm.msh'\n[[region]]\ncurrent = [0, 0, 1]");
    let inner = "$Elements\n19\n19 4 2 9 1 1 5 7 8\n";
    fs::write(scratch.path("m.msh"), common::MESH.replace("$Elements\n18\n", inner)).unwrap();
    scratch.succeed("estimate p.toml --vtu f.vtu");
    assert_eq!(scratch.succeed("info f.vtu").report["regions"], json!({ "1": 5, "2": 6, "9": 1 }));
}

#[test]
fn a_refusal_writes_no_report() {
    let folder = common::folder();
    fs::write(folder.path().join("cut.msh"), &common::MESH[..300]).unwrap();
    for name in ["cut.msh", "absent.msh"] {
        let (status, summary, errors) = run(folder.path(), &format!("info {name} --report r.json"));
        assert!(status == 1 && summary.is_empty() && errors.contains(name), "{errors}");
        assert!(!folder.path().join("r.json").exists());
    }
}

#[test]
fn touching_bodies_are_a_warning() {
    let folder = common::folder();
    fs::write(folder.path().join("m.msh"), common::UNFUSED).unwrap();
    let (status, _, errors) = run(folder.path(), "info m.msh");
    assert!(status == 0 && errors.starts_with("warning: ") && errors.contains("touch"), "{errors}");
}

#[test]
fn outputs_are_checked_first() {
    let folder = common::folder();
    let path = |name| folder.path().join(name);
    fs::hard_link(path("two_cubes.msh"), path("hard.json")).unwrap();
    let mut cases = vec![
        ("./two_cubes.msh", "overwrite the input"),
        ("hard.json", "overwrite the input"),
        ("absent/r.json", "does not exist"),
        (".", "folder"),
    ];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("two_cubes.msh", path("soft.json")).unwrap();
        cases.push(("soft.json", "overwrite the input"));
    }
    for (name, words) in cases.drain(..) {
        let (status, summary, errors) =
            run(folder.path(), &format!("info two_cubes.msh --report {name}"));
        assert!(status == 1 && summary.is_empty() && errors.contains(words), "{name}: {errors}");
    }
    assert_eq!(fs::read_to_string(path("two_cubes.msh")).unwrap(), common::MESH);

    let (a, same, b) = (path("a"), path("./a"), path("b"));
    assert!(destination::check(&[("--report", Some(&a)), ("--vtu", Some(&b))], &[]).is_ok());
    let twice = destination::check(&[("--report", Some(&a)), ("--vtu", Some(&same))], &[]);
    assert!(twice.unwrap_err().to_string().contains("--report names the same file"));
}

#[test]
fn control_characters_stay_off_the_terminal() {
    let folder = common::folder();
    fs::write(folder.path().join("m.msh"), common::MESH.replace("air gap", "a\x1b[2Jb")).unwrap();
    let (status, summary, _) = run(folder.path(), "info m.msh");
    assert!(status == 0 && summary.contains("[2Jb") && !summary.contains('\x1b'), "{summary}");
    assert!(matches!(run(folder.path(), "info \x1b.msh"), (1, _, e) if !e.contains('\x1b')));
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = common::folder();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = command(folder.path(), "info two_cubes.msh --report r.json");
    let done = command.stdout(writer).output().unwrap();
    assert!(done.status.success() && done.stderr.is_empty());
    assert_eq!(report(folder.path())["cells"], 12);
}
