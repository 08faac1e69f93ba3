//! A set of contacts with its own numbering of bodies, in colours.

use rayon::prelude::*;

use crate::colour::sort_by_colour;
use crate::contact_graph::ContactGraph;

const NO_SLOT: u32 = u32::MAX;

/// A contact within a [`Piece`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Member {
    contact: u32,
    slots: [u32; 2],
}

impl Member {
    /// Its index in the problem.
    #[inline]
    pub fn contact(&self) -> usize {
        self.contact as usize
    }

    /// Where its two bodies stand in [`Piece::bodies`]; `None` for one with no free motion.
    #[inline]
    pub fn slots(&self) -> [Option<u32>; 2] {
        self.slots.map(|slot| (slot != NO_SLOT).then_some(slot))
    }
}

/// The contacts of a subdomain or of the interface.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Piece {
    bodies: Vec<u32>,
    members: Vec<Member>,
    colour_ends: Vec<usize>,
}

impl Piece {
    /// One piece for each list of contacts.
    pub(crate) fn all(graph: &ContactGraph, lists: &[Vec<u32>]) -> Vec<Self> {
        let unnumbered = || vec![NO_SLOT; graph.free.len()];
        lists.par_iter().map_init(unnumbered, |slots, list| Self::new(graph, list, slots)).collect()
    }

    /// `slots` is scratch, and holds [`NO_SLOT`] for every body before and after.
    fn new(graph: &ContactGraph, contacts: &[u32], slots: &mut [u32]) -> Self {
        let mut bodies = Vec::new();
        let mut slot_of = |body: u32| {
            let slot = &mut slots[body as usize];
            if *slot == NO_SLOT && graph.free[body as usize] {
                *slot = bodies.len() as u32;
                bodies.push(body);
            }
            *slot
        };
        let member = |&contact: &u32| {
            let [a, b] = graph.pairs[contact as usize];
            Member { contact, slots: [slot_of(a), slot_of(b)] }
        };
        let mut members: Vec<Member> = contacts.iter().map(member).collect();
        for &body in &bodies {
            slots[body as usize] = NO_SLOT;
        }
        let colour_ends = sort_by_colour(&mut members, bodies.len());
        Self { bodies, members, colour_ends }
    }

    /// The problem's index of each free body that these contacts act on.
    pub fn bodies(&self) -> &[u32] {
        &self.bodies
    }

    /// The contacts, colour after colour.
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// The contacts of each colour. No two of one colour have a free body in common.
    pub fn colours(&self) -> impl Iterator<Item = &[Member]> {
        let starts = std::iter::once(&0).chain(&self.colour_ends);
        starts.zip(&self.colour_ends).map(|(&start, &end)| &self.members[start..end])
    }
}
