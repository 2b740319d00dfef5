//! Any bytes as a B–H table are refused with the file's name, or give a curve that rises.
#![no_main]

use curl_equil_mesh_io::read_bh_table_bytes;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match read_bh_table_bytes(bytes, "steel.csv") {
        Err(error) => assert!(error.to_string().starts_with("steel.csv")),
        Ok(points) => {
            assert!(points.as_flattened().iter().all(|x| x.is_finite() && *x >= 0.0));
            assert!(points.is_sorted_by(|a, b| a[0] < b[0] && a[1] < b[1]));
            assert!(points.last().is_some_and(|&[h, b]| h > 0.0 && b > 0.0));
        }
    }
});
