//! The signs in a fit that sheets are not conserved: currents that do not add up along an edge, and
//! currents across their own surface. Their divergence inside faces shows later, in j − curl G.

use curl_equil_base::WallFit;
use curl_equil_mesh::{FaceId, Mesh};

use crate::Leak;
use crate::source::leak::Kind;

/// Sheets leak along their edges if the layer misses so many times what the faces do by themselves.
const BEYOND_THE_FIT: f64 = 30.0;
/// Up to this share of a face's current may be normal to it, as after the rounding of its nodes.
const NORMAL_SHARE: f64 = 1e-4;

/// Squared norms over faces with sheets.
#[derive(Default)]
pub(super) struct Squares {
    pub whole: f64,
    pub normal: f64,
    /// What the best trace of each face misses.
    pub by_itself: f64,
    /// What the layer misses.
    pub in_layer: f64,
}

#[derive(Default)]
pub(super) struct SheetLoss {
    sums: Squares,
    largest: f64,
    worst: Option<FaceId>,
}

impl SheetLoss {
    pub fn add(&mut self, face: FaceId, own: Squares) {
        let normal = if own.normal > NORMAL_SHARE.powi(2) * own.whole { own.normal } else { 0.0 };
        self.sums.whole += own.whole;
        self.sums.normal += normal;
        self.sums.by_itself += own.by_itself;
        self.sums.in_layer += own.in_layer;
        let lost = own.in_layer - own.by_itself + normal;
        if lost > self.largest {
            self.largest = lost;
            self.worst = Some(face);
        }
    }

    /// The worst place, if the sheets leak.
    pub fn leak(&self, mesh: &Mesh) -> Option<Leak> {
        let Squares { whole, normal, by_itself, in_layer } = self.sums;
        let rounding = WallFit::RESOLVED * whole.sqrt();
        let explained = (BEYOND_THE_FIT * by_itself.sqrt()).max(rounding);
        let leaks = in_layer.sqrt() > explained || normal.sqrt() > rounding;
        self.worst.filter(|_| leaks).map(|face| Leak::on_face(Kind::Sheet, mesh, face))
    }
}
