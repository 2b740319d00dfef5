//! Names the formats that are not read, each with a way to one that is.

use std::path::Path;

use crate::error::{Fault, Parsed};
use crate::scanner::parse_real;

pub const READABLE: &str =
    "the formats read are Gmsh 2.2 and 4.1, Medit, Netgen .vol, MFEM, VTU and legacy VTK";

/// The bytes at the start of a file that are searched for a format's marks.
const HEAD_BYTES: usize = 64 << 10;

struct Foreign {
    /// Completes "the file is".
    kind: &'static str,
    remedy: &'static str,
}

const CONVERT: &str = "convert it with Gmsh or meshio";
const MESH: &str = "mesh its volume with Gmsh or Netgen";

// Gmsh and ElmerGrid make no physical groups of the tags, so their `.msh` files would lose them.
const NASTRAN: Foreign = Foreign {
    kind: "a Nastran mesh",
    remedy: "convert it with `gmsh OLD.bdf -save -format mesh -o NEW.mesh`",
};
const ELMER: Foreign = Foreign {
    kind: "an Elmer mesh, or a part of one",
    remedy: "convert the folder that holds mesh.header to VTU with `ElmerGrid 2 5 FOLDER`",
};
const COMSOL: Foreign = Foreign {
    kind: "a COMSOL mesh or model",
    remedy: "export the mesh from COMSOL as .mphtxt and convert that to VTU with \
             `ElmerGrid 9 5 OLD.mphtxt`, or export it as Nastran and run \
             `gmsh OLD.nas -save -format mesh -o NEW.mesh`",
};
const SU2: Foreign =
    Foreign { kind: "an SU2 mesh", remedy: "convert it with `meshio convert OLD.su2 NEW.vtu`" };
const NETGEN_NEUTRAL: Foreign = Foreign {
    kind: "a mesh in Netgen's neutral format",
    remedy: "name it OLD.mesh and convert it in Python with \
             `netgen.meshing.ImportMesh('OLD.mesh').Save('NEW.vol')`",
};

impl Foreign {
    fn refusal(self) -> Fault {
        Fault::unsupported(format!("the file is {}; {} first; {READABLE}", self.kind, self.remedy))
    }
}

/// Refuses a file of a known other format. Its `name` and `extension` are in lower case.
pub fn check_file(bytes: &[u8], name: &str, extension: &str) -> Parsed<()> {
    let head = &bytes[..bytes.len().min(HEAD_BYTES)];
    let found = by_name(name, extension).or_else(|| by_content(head, extension));
    found.map_or(Ok(()), |foreign| Err(foreign.refusal()))
}

/// Refuses a folder that is a mesh.
pub fn check_folder(path: &Path) -> Parsed<()> {
    if path.join("mesh.header").is_file() { Err(ELMER.refusal()) } else { Ok(()) }
}

fn by_name(name: &str, extension: &str) -> Option<Foreign> {
    let (kind, remedy) = match extension {
        "bdf" | "nas" | "nastran" => return Some(NASTRAN),
        "su2" => return Some(SU2),
        "mphtxt" | "mphbin" | "mph" => return Some(COMSOL),
        "header" | "nodes" | "elements" | "boundary" | "names" | "shared"
            if name.starts_with("mesh.") || name.starts_with("part.") =>
        {
            return Some(ELMER);
        }
        "geo" | "step" | "stp" | "iges" | "igs" | "brep" => ("a geometry", MESH),
        "stl" | "obj" | "ply" | "off" => ("a surface with no tetrahedra", MESH),
        "inp" => ("an Abaqus mesh", CONVERT),
        "unv" => ("an I-DEAS universal mesh", CONVERT),
        "med" => ("a MED mesh", CONVERT),
        "e" | "exo" => ("an Exodus mesh", CONVERT),
        "cgns" => ("a CGNS mesh", CONVERT),
        "node" | "ele" => ("a TetGen mesh", CONVERT),
        "xdmf" | "h5" | "vtkhdf" => ("an XDMF or HDF5 mesh", CONVERT),
        _ => return None,
    };
    Some(Foreign { kind, remedy })
}

fn by_content(head: &[u8], extension: &str) -> Option<Foreign> {
    let text = String::from_utf8_lossy(head).to_ascii_uppercase();
    let lines: Vec<_> =
        text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty()).collect();
    let has = |marks: &[&str]| lines.iter().any(|line| marks.iter().any(|m| line.starts_with(m)));
    if extension == "msh" && text.trim_start().starts_with('(') {
        Some(Foreign { kind: "a Fluent mesh", remedy: CONVERT })
    } else if has(&["NDIME=", "NDIME ="]) {
        Some(SU2)
    } else if has(&["BEGIN BULK"]) || lines.iter().any(|line| is_nastran_card(line)) {
        Some(NASTRAN)
    } else if has(&["# CREATED BY COMSOL", "# MAJOR & MINOR VERSION"]) {
        Some(COMSOL)
    } else {
        is_netgen_neutral(&lines).then_some(NETGEN_NEUTRAL)
    }
}

/// A node or a tetrahedron with its number, in short, long or free fields.
fn is_nastran_card(line: &str) -> bool {
    let mut fields = line.split([' ', '\t', ',', '*']).filter(|field| !field.is_empty());
    matches!(fields.next(), Some("GRID" | "CTETRA")) && fields.next().is_some_and(is_count)
}

/// That format has no keywords. It begins with the number of nodes, and then a node on each line.
fn is_netgen_neutral(lines: &[&str]) -> bool {
    let is_point = |line: &&str| {
        let mut words = line.split_whitespace();
        words.clone().count() == 3 && words.all(|word| parse_real(word.as_bytes()).is_some())
    };
    lines.len() > 4 && is_count(lines[0]) && lines[1..=4].iter().all(is_point)
}

fn is_count(word: &str) -> bool {
    word.parse::<usize>().is_ok()
}
