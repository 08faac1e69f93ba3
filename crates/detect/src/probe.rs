//! A look around a few bodies, farther than the last detection went, which leaves no trace.

use granum_core::{Contact, ContactLaws};
use rayon::prelude::*;

use crate::batch::record;
use crate::broad::{Neighbours, REST_MARGIN, SAFELY_APART};
use crate::narrow::{self, Features, Outcome, Query, Scratch};

/// A body that moves farther than the last detection allowed for.
#[derive(Clone, Copy, Debug)]
pub struct Runner {
    /// Its index.
    pub body: u32,
    /// How far any point of it may move, in m.
    pub reach: f64,
}

/// Whether any contact within the reach of the `runners`, which are sorted, `is_sought`.
pub(crate) fn probe(
    neighbours: &Neighbours,
    runners: &[Runner],
    laws: &ContactLaws,
    is_sought: impl Fn(&Contact) -> bool + Sync,
) -> bool {
    let look_around = |scratch: &mut Scratch, runner: &Runner| {
        let mut contacts = Vec::new();
        for one in neighbours.parts_of(runner.body) {
            // Twice the reach, so that of two runners the faster finds the other.
            let distance = SAFELY_APART * (2.0 * runner.reach + REST_MARGIN * one.size);
            for other in neighbours.around(one, distance) {
                let pair @ [a, b] = if one.body < other.body { [one, other] } else { [other, one] };
                let reach = match runners.binary_search_by_key(&other.body, |runner| runner.body) {
                    Ok(found) if runners[found].reach > runner.reach => continue,
                    Ok(found) => runners[found].reach,
                    Err(_) => other.reach,
                };
                let size = a.size.min(b.size);
                let margin = runner.reach + reach + REST_MARGIN * size;
                if a.ball.gap(&b.ball) > margin || laws.between([a.surface, b.surface]).is_none() {
                    continue;
                }
                let features = Features::default();
                let query = Query { margin, size, drift: None, features, is_slow: false };
                if let Outcome::Touching(manifold) =
                    narrow::collide(&a.solid(), &b.solid(), &query, scratch)
                {
                    record(pair, &manifold, |_| None, &mut contacts);
                }
            }
        }
        contacts.iter().any(&is_sought)
    };
    runners.par_iter().map_init(Scratch::default, look_around).any(|found| found)
}
