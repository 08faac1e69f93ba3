//! The bodies that several pieces of a split each hold a copy of.

use granum_partition::Split;

use crate::peers::Peers;

/// Where one copy of a body is.
#[derive(Clone, Copy, Debug)]
pub struct CopyPlace {
    /// The index of the piece in the split.
    pub piece: u32,
    /// The index of the body in that piece.
    pub slot: u32,
}

/// The bodies that lie in more than one piece of a split.
pub struct BodyCopies<'a> {
    /// The ranks that hold further copies.
    pub peers: &'a dyn Peers,
    /// The number of pieces that each body of the problem lies in.
    multiplicities: Vec<u32>,
    bodies: Vec<u32>,
    /// The shared bodies' copies, body by body, in the order of the pieces.
    places: Vec<CopyPlace>,
}

impl<'a> BodyCopies<'a> {
    pub fn new(split: &Split, bodies: usize, peers: &'a dyn Peers) -> Self {
        let mut multiplicities = vec![0; bodies];
        for &body in split.pieces().iter().flat_map(|piece| piece.bodies()) {
            multiplicities[body as usize] += 1;
        }
        let mut copies = Vec::new();
        for (piece, index) in split.pieces().iter().zip(0..) {
            let slots = piece.bodies().iter().zip(0..);
            let shared = slots.filter(|&(&body, _)| multiplicities[body as usize] > 1);
            copies.extend(shared.map(|(&body, slot)| (body, CopyPlace { piece: index, slot })));
        }
        copies.sort_by_key(|&(body, _)| body);
        let (mut bodies, places): (Vec<u32>, _) = copies.into_iter().unzip();
        bodies.dedup();
        Self { peers, multiplicities, bodies, places }
    }

    /// The number of pieces that a body lies in.
    pub fn multiplicity(&self, body: u32) -> u32 {
        self.multiplicities[body as usize]
    }

    /// The shared bodies' indices in the problem.
    pub fn bodies(&self) -> &[u32] {
        &self.bodies
    }

    /// The places of each shared body's copies.
    pub fn places(&self) -> impl Iterator<Item = &[CopyPlace]> {
        let mut rest = self.places.as_slice();
        self.bodies.iter().map(move |&body| {
            let copies;
            (copies, rest) = rest.split_at(self.multiplicities[body as usize] as usize);
            copies
        })
    }
}
