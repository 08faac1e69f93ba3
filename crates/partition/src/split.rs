//! Which piece sweeps which contact: the primal and the dual split.

use glam::DVec3;
use granum_core::Problem;
use rayon::prelude::*;

use crate::Piece;
use crate::map::Map;

/// A free body with more contacts than this is a hub, such as a sleeper. In a subdomain it would
/// need as many colours, so the primal split puts its contacts on the interface.
const HUB_CONTACTS: u32 = 64;

/// The fewest bodies or contacts that are worth a task of their own.
pub(crate) const TASK: usize = 4096;

/// What neighbouring subdomains have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sharing {
    /// The primal split: each grain lies in one subdomain, and contacts between subdomains form the
    /// interface (Hoang et al. 2011, section 3.1).
    Contacts,
    /// The dual split: each contact lies in one subdomain, by the midpoint of its grains, and grains
    /// are shared (Visseq et al. 2013, section 3.1).
    Grains,
}

/// The contacts that can carry an impulse, each in exactly one piece.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Split {
    /// The subdomains, then the interface.
    pieces: Vec<Piece>,
}

impl Split {
    /// All contacts in one subdomain.
    pub fn whole(problem: &Problem) -> Self {
        let network = Network::new(problem);
        network.split(&[network.contacts().collect(), Vec::new()])
    }

    /// The subdomains' pieces.
    pub fn subdomains(&self) -> &[Piece] {
        self.pieces.split_last().map_or(&[], |(_, subdomains)| subdomains)
    }

    /// The subdomains' pieces, then the interface's, which is empty in a dual split.
    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }
}

/// A problem's contact graph.
pub(crate) struct Network<'a> {
    pub problem: &'a Problem,
    /// Whether each body has any free motion.
    pub free: Vec<bool>,
    /// Whether each body is free, and no hub.
    grain: Vec<bool>,
    /// Each contact's bodies. Several passes read these, and nothing else of a contact.
    pub pairs: Vec<[u32; 2]>,
}

impl<'a> Network<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let bodies = problem.bodies().par_iter().with_min_len(TASK);
        let free: Vec<bool> = bodies.map(|body| !body.is_fixed()).collect();
        let contacts = problem.contacts().par_iter().with_min_len(TASK);
        let pairs: Vec<[u32; 2]> = contacts.map(|contact| contact.bodies).collect();
        let mut degrees = vec![0; free.len()];
        for &body in pairs.as_flattened() {
            degrees[body as usize] += 1;
        }
        let grain = free.iter().zip(degrees).map(|(&free, n)| free && n <= HUB_CONTACTS).collect();
        Self { problem, free, grain, pairs }
    }

    /// Treats a body as a hub, however few contacts it has.
    pub fn make_hub(&mut self, body: u32) {
        self.grain[body as usize] = false;
    }

    /// The contacts that can carry an impulse.
    pub fn contacts(&self) -> impl Iterator<Item = u32> {
        let all = 0..self.problem.contacts().len() as u32;
        all.filter(|&contact| !self.problem.is_inert(contact as usize))
    }

    pub fn position(&self, body: u32) -> DVec3 {
        self.problem.bodies()[body as usize].position
    }

    /// The two bodies that say where a contact lies. The centre of a wall or a sleeper says nothing
    /// about that, so a grain that touches one stands in for it.
    #[inline]
    pub fn anchors(&self, contact: u32) -> [u32; 2] {
        let [a, b] = self.pairs[contact as usize];
        if self.grain[a as usize] && self.grain[b as usize] {
            return [a, b];
        }
        let rank = |body: u32| (self.grain[body as usize], self.free[body as usize]);
        match rank(a).cmp(&rank(b)) {
            std::cmp::Ordering::Less => [b, b],
            std::cmp::Ordering::Equal => [a, b],
            std::cmp::Ordering::Greater => [a, a],
        }
    }

    pub fn midpoint(&self, contact: u32) -> DVec3 {
        let [a, b] = self.anchors(contact);
        self.position(a).midpoint(self.position(b))
    }

    pub fn touches_hub(&self, contact: u32) -> bool {
        let bodies = self.pairs[contact as usize];
        bodies.into_iter().any(|body| self.free[body as usize] && !self.grain[body as usize])
    }

    /// The contacts of each of `count` subdomains, then those of the interface.
    pub fn assign(&self, sharing: Sharing, map: &Map, owners: &[u32], count: u32) -> Vec<Vec<u32>> {
        let mut lists = vec![Vec::new(); count as usize + 1];
        for contact in self.contacts() {
            let [a, b] = self.anchors(contact).map(|body| owners[body as usize]);
            let piece = match (sharing, map) {
                (Sharing::Contacts, _) if a != b || self.touches_hub(contact) => count,
                // Regions are convex, so they hold the midpoint of two of their grains.
                _ if a == b => a,
                (_, Map::Regions(cuts)) => cuts.locate(self.midpoint(contact)),
                // A graph has no midpoints. Each side gets half the pairs, as its weight assumed.
                (_, Map::Owners(_)) => [a, b][coin(self.anchors(contact))],
            };
            lists[piece as usize].push(contact);
        }
        lists
    }

    pub fn split(&self, lists: &[Vec<u32>]) -> Split {
        Split { pieces: Piece::all(self, lists) }
    }
}

/// 0 or 1, evenly over pairs of bodies: the top bit of a Fibonacci hash.
fn coin([a, b]: [u32; 2]) -> usize {
    (a.wrapping_add(b).wrapping_mul(0x9e37_79b9) >> 31) as usize
}

/// Each of `counts` over their mean, less 1.
pub(crate) fn imbalances(
    counts: impl ExactSizeIterator<Item = usize> + Clone,
) -> impl Iterator<Item = f64> {
    let mean = counts.clone().sum::<usize>() as f64 / counts.len() as f64;
    counts.map(move |count| if mean > 0.0 { count as f64 / mean - 1.0 } else { 0.0 })
}
