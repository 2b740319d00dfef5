//! A piece's share of the sums over all edges, and the verdict on a bound made from such shares.

use curl_equil_fem_assembly::Error;
use curl_equil_mesh::EdgeId;
use curl_equil_mesh::internal::piece_parts;
use rayon::prelude::*;

use crate::{MeshPiece, PatchConstants, Reason, Verdict};

/// Calls `term` for the edges that this piece counts, with their position among the edges of its
/// own cells. An edge counts for the owner of the first cell of its sweep, so for just one piece.
pub fn counted_terms(
    piece: &MeshPiece,
    friedrichs_constant: Option<f64>,
    term: impl Fn(usize, EdgeId, &PatchConstants) -> f64 + Sync,
) -> Result<Vec<f64>, Error> {
    let Some(parts) = piece_parts(piece) else { return Ok(Vec::new()) };
    let counts = |edge| {
        parts.mesh.edge_patch(edge).cells().next().is_some_and(|c| c < piece.own_cell_count())
    };
    let of_edge = |(position, &edge): (usize, &EdgeId)| {
        let constants = PatchConstants::new(&parts.mesh, edge)?.or_friedrichs(friedrichs_constant);
        let value = term(position, edge, &constants);
        let first = || parts.mesh.edge_patch(edge).cells().next();
        if value.is_finite() { Ok(value) } else { Err(Error::breakdown(first())) }
    };
    parts.edges.par_iter().enumerate().filter(|(_, edge)| counts(**edge)).map(of_edge).collect()
}

/// The paper's bound from a sum over pieces, for a problem that its theorem covers or not. It is
/// never guaranteed.
pub fn distributed_verdict(
    bound: f64,
    lift_constant: Option<f64>,
    is_covered: bool,
) -> Verdict<f64> {
    let unknown = lift_constant.is_none().then_some(&Reason::LiftConstant);
    let more = if is_covered { unknown } else { Some(&Reason::BeyondPaper) };
    Verdict::new(bound, [&Reason::Distributed].into_iter().chain(more))
}
