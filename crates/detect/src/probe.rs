//! A search around a few fast bodies, farther than the last detection went. It changes no state.

use granum_core::{Contact, ContactLaws};
use rayon::prelude::*;

use crate::batch::record;
use crate::broad::{Neighbours, REST_MARGIN, SAFELY_APART};
use crate::narrow::{self, Collision, Features, Query, Scratch};

/// A body that moves farther than the last detection allowed for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FastBody {
    /// The body's index.
    pub body: u32,
    /// How far any point of the body may move, in m.
    pub reach: f64,
}

impl FastBody {
    /// The body with this index, any point of which may move by `reach` m.
    pub fn new(body: u32, reach: f64) -> Self {
        Self { body, reach }
    }
}

/// Whether any contact within the reach of the `fast_bodies`, which are sorted, `is_sought`.
pub(crate) fn probe(
    neighbours: &Neighbours,
    fast_bodies: &[FastBody],
    laws: &ContactLaws,
    is_sought: impl Fn(&Contact) -> bool + Sync,
) -> bool {
    let look_around = |scratch: &mut Scratch, fast: &FastBody| {
        let mut contacts = Vec::new();
        for one in neighbours.parts_of(fast.body) {
            // Twice the reach, so that of two fast bodies the faster finds the other.
            let distance = SAFELY_APART * (2.0 * fast.reach + REST_MARGIN * one.size);
            for other in neighbours.around(one, distance) {
                let pair @ [a, b] = if one.body < other.body { [one, other] } else { [other, one] };
                let reach = match fast_bodies.binary_search_by_key(&other.body, |fast| fast.body) {
                    Ok(found) if fast_bodies[found].reach > fast.reach => continue,
                    Ok(found) => fast_bodies[found].reach,
                    Err(_) => other.reach,
                };
                let size = a.size.min(b.size);
                let margin = fast.reach + reach + REST_MARGIN * size;
                if a.ball.gap(&b.ball) > margin || laws.between([a.surface, b.surface]).is_none() {
                    continue;
                }
                let features = Features::default();
                let query = Query { margin, size, drift: None, features, is_slow: false };
                if let Collision::Touching(manifold) =
                    narrow::collide(&a.solid(), &b.solid(), &query, scratch)
                {
                    record(pair, &manifold, |_| None, &mut contacts);
                }
            }
        }
        contacts.iter().any(&is_sought)
    };
    fast_bodies.par_iter().map_init(Scratch::default, look_around).any(|found| found)
}
