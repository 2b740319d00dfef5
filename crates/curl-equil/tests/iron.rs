//! Material laws: their checks, Newton's method, and the brackets that go with them.

#[path = "iron/bounds.rs"]
mod bounds;
mod common;
#[path = "iron/laws.rs"]
mod laws;
#[path = "iron/models.rs"]
mod models;
#[path = "iron/random.rs"]
mod random;
#[path = "iron/solver.rs"]
mod solver;
