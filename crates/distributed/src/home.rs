//! Which ranks hold a body, and which one has a pair's contacts.
//!
//! At a migration each body gets a *home*, a ball that it may roam in until the next one, and goes
//! to every rank whose subdomain meets that ball. Two bodies can touch only if their homes overlap.
//! The point that divides the line between the homes' centres as their radii do then lies in both,
//! so its rank holds both bodies. For equal grains it is the midpoint of Visseq et al. (2013).

use glam::DVec3;
use granum_partition::Cuts;
use granum_sim::ranks::BodyReach;
use serde::{Deserialize, Serialize};

use crate::halo::Holders;

/// A home has room for this many steps' reach, within the bounds below.
const STEPS_AHEAD: f64 = 8.0;
/// The least and the most room, in radii of the body. More makes migrations rarer, and halos wider.
const ROOM: [f64; 2] = [0.5, 3.0];

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Home {
    pub centre: DVec3,
    /// In m. Infinite for a body that all ranks hold, and the leader owns.
    pub radius: f64,
}

impl Home {
    /// For a body at `centre`, and of at least the radius `least`.
    pub fn new(centre: DVec3, BodyReach { radius: extent, reach }: BodyReach, least: f64) -> Self {
        let [narrowest, widest] = ROOM.map(|radii| radii * (extent - reach));
        // Contacts are sought up to one reach from where a step begins.
        let room = reach + (STEPS_AHEAD * reach).max(narrowest).min(widest);
        Self { centre, radius: (extent + room).max(least) }
    }

    pub fn is_everywhere(&self) -> bool {
        self.radius.is_infinite()
    }

    /// Whether the ball of radius `extent` about `centre` lies inside.
    pub fn covers(&self, centre: DVec3, extent: f64) -> bool {
        self.centre.distance(centre) + extent <= self.radius
    }

    pub fn owner(&self, cuts: &Cuts) -> u32 {
        if self.is_everywhere() { 0 } else { cuts.locate(self.centre) }
    }

    pub fn holders(&self, cuts: &Cuts) -> Holders {
        match self.is_everywhere() {
            true => Holders::All,
            false => Holders::Some(cuts.near(self.centre, self.radius)),
        }
    }
}

/// The point whose rank has the contacts of a `pair` of bodies with these `homes`.
pub fn pair_location(homes: &[Home], pair: [u32; 2]) -> DVec3 {
    let [a, b] = pair.map(|body| &homes[body as usize]);
    match (a.is_everywhere(), b.is_everywhere()) {
        (true, _) => b.centre,
        (_, true) => a.centre,
        _ => a.centre.lerp(b.centre, a.radius / (a.radius + b.radius)),
    }
}

#[cfg(test)]
mod tests {
    use granum_partition::WeightedPoint;

    use super::*;

    #[test]
    fn the_rank_of_a_pair_holds_both_bodies_whatever_their_sizes() {
        let spread = |i: u32| (DVec3::new(0.8192, 0.6710, 0.5497) * f64::from(i)).fract();
        let home = |i| Home { centre: spread(i), radius: [0.02, 0.05, 0.3][i as usize % 3] };
        let homes: Vec<Home> = (0..400).map(home).collect();
        let mut loads: Vec<_> =
            homes.iter().map(|home| WeightedPoint::new(home.centre, 1.0)).collect();
        let cuts = Cuts::bisection(&mut loads, 27);
        let mut pairs = 0;
        for pair in (0..400).flat_map(|a| (0..a).map(move |b| [a, b])) {
            let [a, b] = pair.map(home);
            if a.centre.distance(b.centre) <= a.radius + b.radius {
                let rank = cuts.locate(pair_location(&homes, pair));
                assert!([a, b].iter().all(|it| cuts.near(it.centre, it.radius).contains(&rank)));
                pairs += 1;
            }
        }
        assert!(pairs > 1000);
        assert!(cuts.near(homes[0].centre, 0.02).len() <= 8, "a small body is on few ranks");
    }
}
