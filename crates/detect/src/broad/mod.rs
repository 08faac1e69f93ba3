//! The broad phase: which pairs of parts the narrow phase must examine.
//!
//! Each part lies in a box with a skin, and each body lists the later parts whose boxes meet its
//! own. Only a part that has come through its skin looks for neighbours again, so one fast body
//! costs one search. A pair that was found apart then rests until its parts have travelled far
//! enough to close the distance.
//!
//! Nothing here reaches the results: a pair is passed over only when it is proven beyond its margin.
//! A detector without any of these lists therefore finds the same contacts, bit for bit.

mod proxy;
mod tree;

use glam::{DVec3, Vec3};
use granum_core::{Body, ContactLaws, Surface};
use rayon::prelude::*;

pub use self::proxy::REST_MARGIN;
use self::proxy::{PartReach, Skin};
pub(crate) use self::proxy::{Proxy, SAFELY_APART};
use self::tree::{Aabb, Tree};

/// The fewest parts that are worth a task of their own.
const PARTS_PER_TASK: usize = 256;

/// The most parts whose new neighbours are held at once.
const PARTS_PER_SEARCH: usize = 8192;

/// Two parts whose boxes have met, in the list of the earlier body.
#[derive(Clone, Copy)]
pub(crate) struct Neighbour {
    /// The later body.
    body: u32,
    proxies: [u32; 2],
    /// The axis that last parted them, or zero.
    axis: Vec3,
    /// The pair rests while the sum of its horizons is below this.
    rests_until: f64,
}

impl Neighbour {
    fn key(&self) -> (u32, [u32; 2]) {
        (self.body, self.proxies)
    }

    /// The unit axis that last parted the pair.
    pub fn axis(&self) -> Option<DVec3> {
        self.axis.as_dvec3().try_normalize()
    }

    pub fn set_axis(&mut self, axis: DVec3) {
        self.axis = axis.as_vec3();
    }
}

/// All the parts of all the bodies, in order.
#[derive(Default)]
pub(crate) struct Parts {
    proxies: Vec<Proxy>,
    skins: Vec<Skin>,
    /// The skins' horizons again, packed so that a resting pair costs no cache miss.
    horizons: Vec<f64>,
    bodies: usize,
}

impl Parts {
    /// Calls `examine` on each pair of `list` that may be within its margin. It returns a lower
    /// bound on their distance. Pairs whose boxes have parted leave the list.
    pub fn visit(
        &self,
        list: &mut Vec<Neighbour>,
        mut examine: impl FnMut(&mut Neighbour, [&Proxy; 2]) -> f64,
    ) {
        list.retain_mut(|neighbour| {
            let [a, b] = neighbour.proxies.map(|proxy| proxy as usize);
            let horizon = self.horizons[a] + self.horizons[b];
            if horizon < neighbour.rests_until {
                return true;
            }
            let (proxies, skins) =
                ([a, b].map(|i| &self.proxies[i]), [a, b].map(|i| &self.skins[i]));
            // The skins of a pair that touched are not read, as that would miss the processor's cache.
            let touched = neighbour.rests_until == 0.0 && horizon.is_finite();
            if !(touched || skins[0].bounds.meets(&skins[1].bounds)) || !may_touch(proxies) {
                return false;
            }
            let until = match examine(neighbour, proxies) {
                distance if distance.is_finite() => distance + skins[0].travel + skins[1].travel,
                _ => 0.0,
            };
            neighbour.rests_until = if until.is_finite() { until * (1.0 - 1e-12) } else { 0.0 };
            true
        });
    }

    /// Follows the bodies. False if they no longer have the parts that are listed.
    fn follow(&mut self, bodies: &[Body], reach: &[Option<f64>], least_margins: &[f64]) -> bool {
        bodies.len() == self.bodies
            && (&mut self.proxies, &mut self.skins, &mut self.horizons)
                .into_par_iter()
                .with_min_len(PARTS_PER_TASK)
                .all(|(proxy, skin, horizon)| {
                    let body = &bodies[proxy.body as usize];
                    let Some(part) = proxy.part_of(body) else { return false };
                    let least_margin =
                        *least_margins.get(usize::from(part.surface.0)).unwrap_or(&0.0);
                    let step = reach[proxy.body as usize]
                        .map(|distance| PartReach { distance, least_margin });
                    proxy.follow(body, part, step, skin);
                    *horizon = skin.horizon;
                    true
                })
    }

    fn of(bodies: &[Body]) -> Self {
        let proxies = bodies.iter().zip(0..).flat_map(|(body, index)| {
            (0..body.shape().parts().len() as u32).map(move |part| Proxy::new(body, index, part))
        });
        let proxies: Vec<Proxy> = proxies.collect();
        let skins = proxies.iter().map(|_| Skin::ABSENT).collect();
        Self { horizons: vec![0.0; proxies.len()], proxies, skins, bodies: bodies.len() }
    }
}

fn may_touch([a, b]: [&Proxy; 2]) -> bool {
    a.body != b.body && (a.is_free || b.is_free) && a.size.min(b.size).is_finite()
}

#[derive(Default)]
pub(crate) struct Neighbours {
    pub parts: Parts,
    /// For each body, its pairs with later bodies, sorted by that body and then by the parts.
    pub lists: Vec<Vec<Neighbour>>,
    tree: Tree,
    /// How many more boxes may change before the tree is built anew.
    changes_left: usize,
}

impl Neighbours {
    /// Brings the lists up to date with `bodies`. Returns true if the bodies' parts have changed.
    pub fn update(&mut self, bodies: &[Body], reach: &[Option<f64>], laws: &ContactLaws) -> bool {
        let least_margins = least_margins(laws);
        let is_new = !self.parts.follow(bodies, reach, &least_margins);
        if is_new {
            let lists = vec![Vec::new(); bodies.len()];
            *self = Self { parts: Parts::of(bodies), lists, ..Self::default() };
            self.parts.follow(bodies, reach, &least_margins);
        }
        let skins = self.parts.skins.iter().zip(0..);
        let renewed: Vec<u32> = skins.filter_map(|(skin, i)| skin.is_new.then_some(i)).collect();
        if !renewed.is_empty() {
            self.update_tree(&renewed);
            renewed.chunks(PARTS_PER_SEARCH).for_each(|some| self.list_neighbours_of(some));
        }
        is_new
    }

    /// The parts of one body.
    pub fn parts_of(&self, body: u32) -> impl Iterator<Item = &Proxy> {
        let proxies = &self.parts.proxies;
        let first = proxies.partition_point(|proxy| proxy.body < body);
        proxies[first..].iter().take_while(move |proxy| proxy.body == body)
    }

    /// At least the parts that could touch `one` and whose reach comes within `distance` of it.
    pub fn around(&self, one: &Proxy, distance: f64) -> impl Iterator<Item = &Proxy> {
        let (centre, radius) = (one.ball.centre, one.ball.radius + distance);
        let near = self.tree.meeting(Aabb { min: centre - radius, max: centre + radius });
        let near = near.map(|other| &self.parts.proxies[other as usize]);
        near.filter(move |other| may_touch([one, other]))
    }

    fn update_tree(&mut self, renewed: &[u32]) {
        let Parts { proxies, skins, .. } = &self.parts;
        if let Some(left) = self.changes_left.checked_sub(renewed.len()) {
            self.changes_left = left;
            for &proxy in renewed {
                self.tree.set(proxy, skins[proxy as usize].bounds);
            }
        } else {
            self.changes_left = proxies.len();
            self.tree = Tree::new(proxies.iter().map(|p| p.ball.centre), |i| skins[i].bounds);
        }
    }

    fn list_neighbours_of(&mut self, renewed: &[u32]) {
        let Self { parts: Parts { proxies, skins, .. }, lists, tree, .. } = self;
        let search = |&one: &u32| {
            let (proxies, skins, lists) = (&*proxies, &*skins, &*lists);
            let others = tree.meeting(skins[one as usize].bounds);
            let once = others.filter(move |&other| one < other || !skins[other as usize].is_new);
            once.filter_map(move |other| {
                let pair = [one.min(other), one.max(other)];
                let [a, b] = pair.map(|proxy| &proxies[proxy as usize]);
                let list = &lists[a.body as usize];
                let is_listed =
                    || list.binary_search_by_key(&(b.body, pair), Neighbour::key).is_ok();
                (may_touch([a, b]) && !is_listed()).then_some((a.body, b.body, pair))
            })
        };
        let searches = renewed.par_iter().with_min_len(PARTS_PER_TASK / 4);
        let mut found: Vec<_> = searches.flat_map_iter(search).collect();
        found.par_sort_unstable();
        for additions in found.chunk_by(|a, b| a.0 == b.0) {
            let list = &mut lists[additions[0].0 as usize];
            list.reserve_exact(additions.len());
            list.extend(additions.iter().map(|&(_, body, proxies)| Neighbour {
                body,
                proxies,
                axis: Vec3::ZERO,
                rests_until: 0.0,
            }));
            list.sort_by_key(Neighbour::key);
        }
    }
}

/// For each surface, the widest `least_margin` of its laws.
pub(crate) fn least_margins(laws: &ContactLaws) -> Vec<f64> {
    let surfaces = || (0..=u16::MAX).take(laws.surfaces()).map(Surface);
    let widest = |one| {
        let own = surfaces().filter_map(|other| laws.between([one, other]));
        own.map(|law| law.least_margin).fold(0.0, f64::max)
    };
    surfaces().map(widest).collect()
}
