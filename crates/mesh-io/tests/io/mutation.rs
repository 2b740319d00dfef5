//! Damaged files give a mesh, a curve or a refusal, never a panic.

use curl_equil_mesh_io::{MeshReader, read_bh_table_bytes};
use curl_equil_testkit::Random;

use crate::common::*;

const ROUNDS: usize = 1500;
const WORDS: [&str; 12] = [
    "0",
    "-1",
    "3",
    "11",
    "2147483647",
    "-2147483648",
    "4294967296",
    "9223372036854775807",
    "1e308",
    "nan",
    "\"",
    "\n",
];

fn mutate(bytes: &mut Vec<u8>, random: &mut Random) {
    let at = random.below(bytes.len());
    let end = bytes.len().min(at + 1 + random.below(24));
    match random.below(6) {
        0 => bytes[at] ^= 1 << random.below(8),
        1 => bytes[at..end.min(at + 8)].fill([0, 0x7f, 0xff][random.below(3)]),
        2 => _ = bytes.drain(at..end),
        3 => _ = bytes.splice(at..at, bytes[at..end].to_vec()),
        _ => {
            if let Some(digit) = (at..bytes.len()).find(|&i| bytes[i].is_ascii_digit()) {
                bytes.splice(digit..=digit, WORDS[random.below(WORDS.len())].bytes());
            }
        }
    }
}

fn survives_damage(parser: &str) {
    let mut random = Random::new(7);
    let (mut accepted, mut refused) = (0, 0);
    for (path, sample) in samples(parser) {
        let reader = MeshReader::new();
        for length in 0..sample.len() {
            // A cut file that is accepted has lost no cell.
            if let Ok(file) = reader.read_bytes(&sample[..length], &path) {
                assert_eq!(file.mesh().cell_count(), 2, "{path:?} cut to {length} bytes");
            }
        }
        for _ in 0..ROUNDS {
            let mut bytes = sample.clone();
            (0..=random.below(3)).for_each(|_| mutate(&mut bytes, &mut random));
            match reader.read_bytes(&bytes, &path) {
                Ok(file) => {
                    let members: usize = file.regions().iter().map(|r| r.cells().len()).sum();
                    assert!(members >= file.mesh().cell_count());
                    accepted += 1;
                }
                Err(error) => {
                    assert!(!error.to_string().contains(char::is_control), "{error:?}");
                    refused += 1;
                }
            }
        }
    }
    assert!(accepted > 0 && refused > ROUNDS / 2, "{accepted} accepted, {refused} refused");
}

macro_rules! parsers {
    ($($parser:ident),*) => {$(
        #[test]
        fn $parser() {
            survives_damage(stringify!($parser));
        }
    )*};
}

parsers!(gmsh, medit, mfem, netgen, vtk, vtu);

#[test]
fn bh_table() {
    let mut random = Random::new(7);
    let (mut accepted, mut refused) = (0, 0);
    for (path, sample) in samples("bh_table") {
        for _ in 0..ROUNDS {
            let mut bytes = sample.clone();
            (0..=random.below(3)).for_each(|_| mutate(&mut bytes, &mut random));
            match read_bh_table_bytes(&bytes, &path) {
                Ok(points) => {
                    assert!(points.as_flattened().iter().all(|x| x.is_finite() && *x >= 0.0));
                    assert!(points.is_sorted_by(|a, b| a[0] < b[0] && a[1] < b[1]));
                    accepted += 1;
                }
                Err(error) => {
                    assert!(!error.to_string().contains(char::is_control), "{error:?}");
                    refused += 1;
                }
            }
        }
    }
    assert!(accepted > 0 && refused > ROUNDS / 2, "{accepted} accepted, {refused} refused");
}
