//! Any bytes as a problem file for a small mesh are refused with the file's name, or give
//! sound materials.
#![no_main]

use std::path::Path;

use curl_equil_cli::problem::Settings;

const MESH: &[u8] = include_bytes!("../../crates/cli/tests/data/two_cubes.msh");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let problem = Settings::decode(bytes, Path::new("p.toml"))
        .and_then(|settings| settings.load_with(|reader, path| reader.read_bytes(MESH, path)));
    match problem {
        Err(refusal) => assert!(refusal.to_string().starts_with("p.toml:")),
        Ok(problem) => {
            let laws = problem.materials.curves.laws();
            laws.put_in(problem.materials.on(&problem.mesh)).check().unwrap();
        }
    }
});
