//! A problem's contact graph, and the rule that assigns each contact to a piece.

use glam::DVec3;
use granum_core::Problem;
use rayon::prelude::*;

use crate::Sharing;
use crate::subdomain_map::SubdomainMap;

/// A free body with more contacts than this is a hub, such as a sleeper. In a subdomain it would
/// need as many colours, so the primal split puts its contacts on the interface.
const HUB_CONTACTS: u32 = 64;

/// The fewest bodies or contacts that are worth a task of their own.
pub(crate) const TASK: usize = 4096;

/// Bodies joined by contacts. A *grain* here is a free body that is not a hub.
pub(crate) struct ContactGraph<'a> {
    pub problem: &'a Problem,
    /// Whether each body has any free motion.
    pub free: Vec<bool>,
    /// Whether each body is free, and no hub.
    grain: Vec<bool>,
    /// Each contact's bodies. Several passes read these, and nothing else of a contact.
    pub pairs: Vec<[u32; 2]>,
}

impl<'a> ContactGraph<'a> {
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
    pub fn locating_bodies(&self, contact: u32) -> [u32; 2] {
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
        let [a, b] = self.locating_bodies(contact);
        self.position(a).midpoint(self.position(b))
    }

    pub fn touches_hub(&self, contact: u32) -> bool {
        let bodies = self.pairs[contact as usize];
        bodies.into_iter().any(|body| self.free[body as usize] && !self.grain[body as usize])
    }

    /// The contacts of each of `count` subdomains, then those of the interface.
    pub fn assign(
        &self,
        sharing: Sharing,
        map: &SubdomainMap,
        owners: &[u32],
        count: u32,
    ) -> Vec<Vec<u32>> {
        let mut lists = vec![Vec::new(); count as usize + 1];
        for contact in self.contacts() {
            let [a, b] = self.locating_bodies(contact).map(|body| owners[body as usize]);
            let piece = match (sharing, map) {
                (Sharing::Contacts, _) if a != b || self.touches_hub(contact) => count,
                // Regions are convex, so they hold the midpoint of two of their grains.
                _ if a == b => a,
                (_, SubdomainMap::Regions(cuts)) => cuts.locate(self.midpoint(contact)),
                // Owners by index give no owner for a midpoint. Each side gets half of such pairs,
                // as the bodies' weights assumed.
                (_, SubdomainMap::Owners(_)) => [a, b][either_side(self.locating_bodies(contact))],
            };
            lists[piece as usize].push(contact);
        }
        lists
    }
}

/// 0 or 1, evenly over pairs of bodies: the top bit of a Fibonacci hash.
fn either_side([a, b]: [u32; 2]) -> usize {
    (a.wrapping_add(b).wrapping_mul(0x9e37_79b9) >> 31) as usize
}
