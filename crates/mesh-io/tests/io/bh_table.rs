//! B–H tables as people save them are read right, and doubtful ones are refused by line.

use std::f64::consts::PI;

use curl_equil_mesh_io::{FileError, FileErrorKind, read_bh_table, read_bh_table_bytes};

use crate::common::*;

fn table(text: &str) -> Result<Vec<[f64; 2]>, FileError> {
    read_bh_table_bytes(text.as_bytes(), "steel.csv")
}

#[test]
fn every_sample_gives_one_curve() {
    let curve = [[0.0, 0.0], [100.0, 0.5], [250.0, 1.0], [1500.0, 1.5], [40000.0, 2.125]];
    for (path, _) in samples("bh_table") {
        assert_eq!(read_bh_table(&path).unwrap(), curve, "{path:?}");
    }
}

#[test]
fn the_form_changes_nothing() {
    for text in [
        "100,0.5\n2500,1.5",
        "0.5 100\r1.5 2500\r",
        "0,5 100\n1,5 2500\n",
        "2\n100\t\t0.5\n2500\t1.5\n",
        "2500;1,5\n100;0,5\n",
        "100, 0.5\n100, 0.5\n2.5E+03, 1.5 # the knee\n",
        "Thickness,0.35\nSteel, annealed\n\n100,0.5\n2500,1.5\nSource: a data sheet\n",
        "B-H curve, M19\n100,0.5\n# H is high, B is not\n#900,1\n2500,1.5\n",
        "sep=;\nb;h\n0,5;100\n;\n1,5;2500\n",
        "\"H (A/m)\",\"B (T)\"\n\"100\",\"0,5\"\n\"2500\",\"1,500\"\n",
        "\"H\n(kA/m)\",\"B\n(mT)\"\n0.1,500\n2.5,1500\n",
        "\"H (kA/m)\" \"Flux density (T)\"\n0.1 0.5\n2.5 1.5\n",
        "H in kA/m B in mT\n0.1 500\n2.5 1500\n",
        "H B\n(kA/m) (mT)\n0.1 500\n2.5 1500\n",
        "% H [kA/m], B [T]\n0.1 0.5\n2.5 1.5\n",
        "# H(kA/m) B(T)\n0.1,0.5\n2.5,1.5\n",
        "# H\tB\n# kA/m\tT\n0.1\t0.5\n2.5\t1.5\n",
        "kA/m,mT\n0.1,500\n2.5,1500\n",
        "H_kA_per_m,B_m (T)\n0.1,0.5\n2.5,1.5\n",
        "H/(kA·m⁻¹),B/mT\n0.1,500\n2.5,1500\n",
        "Feldstärke in A/cm;Flussdichte in G\n1;5000\n25;15000\n",
        "Magnetic field (A/m),Magnetic field (T)\n100,0.5\n2500,1.5\n",
        "Ｈ（A/m）,Ｂ（T）\n１００,0.5\n2500,1.5\n",
        ",J (T),B (T),H (A/m),B/H,note\n0,0.4,0.5,100,#DIV/0!,toe\n1,1.4,1.5,2500,1,\n",
        "Sizes,30,280\nMeasured,Measured\nH,B,mu_r\nA/m,T,1\n100,0.5,3979\n2500,1.5,477\n",
        "```\n| H (A/m) | B (T) |\n|---|---|\n| 100 | 0.5 |\n| 2500 | 1.5 |\n```\n",
    ] {
        let points = table(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!(points, [[100.0, 0.5], [2500.0, 1.5]], "{text:?}");
    }
}

#[test]
fn an_oersted_is_a_gauss_in_vacuum() {
    let [h, b] = table("H (Oe),B (Gauss)\n3,3\n").unwrap()[0];
    assert!((b / h / (4e-7 * PI) - 1.0).abs() < 1e-15 && b == 3e-4);
}

#[test]
fn doubts_are_refused_with_their_line() {
    for (text, line, cause) in [
        ("H,B\n100,0.5\n\"2,500\",1.5\n", 3, "thousands"),
        ("H,B\n100,0.5\n2,500,1.5\n", 3, "thousands"),
        ("100 0.5\n2 500 1.5\n", 2, "thousands"),
        ("H;B\n100;0,5\n2.500;1,5\n", 3, "thousands"),
        ("H;B\n100;0,5\n2 500;1,5\n", 3, "thousands"),
        ("H;B\n100;0,5\n2\u{a0}500,5;1,5\n", 3, "thousands"),
        ("H (A/m);B (mT)\n1.000;500\n2.000;900\n", 2, "thousands"),
        ("H,B\n100,0,5\n", 2, "decimal commas"),
        ("H (A),B (T)\n100,0.5\n", 1, "unit of \"H (A)\""),
        ("H (T),B (T)\n100,0.5\n", 1, "unit of \"H (T)\""),
        ("H (10^3 A/m),B (T)\n100,0.5\n", 1, "unit"),
        ("H x1000 A/m,B (T)\n100,0.5\n", 1, "unit"),
        ("H_rms (A/m),B (T)\n100,0.5\n", 1, "unit"),
        ("H,B\nfoo,bar\n100,0.5\n", 1, "unit of \"H foo\""),
        ("H (A/m),B (T)\nkA/m,T\n100,0.5\n", 1, "unit"),
        ("Steel\nH in kA/m\nH,B\n100,0.5\n", 2, "suggests"),
        ("100,0.5\n# H is in Oe\n", 2, "suggests"),
        ("The polarisation of a steel\n100,0.5\n", 1, "suggests"),
        ("H (A/m),J (T)\n100,0.5\n", 1, "polarisation"),
        ("H M\n100 400000\n", 1, "magnetisation"),
        ("µ0H (T),B (T)\n0.1,1.5\n", 1, "is not H"),
        ("H (A/m),Intrinsic induction (T)\n100,0.5\n", 1, "is not B"),
        ("H,mu_r\n100,2\n", 1, "named B"),
        ("H,B 20C (T),B 90C (T)\n100,0.5,0.4\n", 1, "one curve"),
        ("H,B\n100,0.5\n\nH,B\n200,0.6\n", 4, "one curve"),
        ("100,0.5\nH (kA/m),B (T)\n200,0.6\n", 2, "one curve"),
        ("H,B\n100,0.5\n900,1.2\n100,0.7\n", 4, "hysteresis"),
        ("H,B\n-100,-0.5\n100,0.5\n", 2, "hysteresis"),
        ("H,B\r\n\r\n0,0.8\r\n100,1\r\n", 3, "hysteresis"),
        ("H,B\n100,0.5\n200,0.5\n", 3, "rise"),
        ("H,B\n0,NaN\n100,0.5\n", 2, "\"NaN\""),
        ("n/a\t0.2\n100\t0.5\n", 1, "damaged"),
        ("H,B\n100,0.5\n200,\n", 3, "empty"),
        ("H\tB\tnote\n100\t0.5\t1\n200\t\t2\n", 3, "empty"),
        ("H (kOe),B (T)\n1e308,1\n", 2, "range"),
        ("0.5,0.6\n1,1.2\n", 1, "either column"),
        ("1,100,0.5\n2,200,0.9\n", 1, "3 columns"),
        ("100,500\n2500,1500\n", 1, "no magnetic material"),
        ("H,B\n0.1,0.5\n10,1.8\n", 3, "no magnetic material"),
        ("H,B\n0.5,100\n", 2, "no magnetic material"),
        ("\"Steel\nH,B\n1,1\n2,2\n3,3\n", 1, "quote"),
    ] {
        let Err(error) = table(text) else { panic!("{text:?} was read") };
        assert!(error.to_string().contains(cause), "{text:?}: {error}");
        assert_eq!(error.line(), Some(line), "{text:?}: {error}");
    }
}

#[test]
fn what_is_no_table_is_named() {
    assert_refused(table(""), "no row has two numbers");
    assert_refused(table("H (A/m),B (T)\n0,0\n"), "origin");
    assert_refused(table("PK\x03\x04"), "workbook");
    assert_refused(table(&"1,1\n".repeat(300_000)), "1 MiB");
    let missing = assert_refused(read_bh_table("no such table.csv"), "cannot read");
    assert_eq!(missing.kind(), &FileErrorKind::Io(std::io::ErrorKind::NotFound));
}
