//! Tests of reading and writing, through the public interface.

#[cfg(unix)]
mod atomic;
mod bh_table;
mod common;
mod encodings;
mod foreign;
mod formats;
mod gmsh;
mod limits;
mod mutation;
mod partial;
mod periodic;
mod precision;
mod refusals;
mod tags;
mod vtk;
mod writing;
