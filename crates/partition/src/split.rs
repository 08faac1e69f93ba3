//! A problem's contacts in pieces: the primal and the dual split.

use granum_core::Problem;

use crate::Piece;
use crate::contact_graph::ContactGraph;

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
        let graph = ContactGraph::new(problem);
        Self::new(&graph, &[graph.contacts().collect(), Vec::new()])
    }

    /// The split with these `lists` of contacts: one for each subdomain, then the interface's.
    pub(crate) fn new(graph: &ContactGraph, lists: &[Vec<u32>]) -> Self {
        Self { pieces: Piece::all(graph, lists) }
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

/// Each of `counts` over their mean, less 1.
pub(crate) fn imbalances(
    counts: impl ExactSizeIterator<Item = usize> + Clone,
) -> impl Iterator<Item = f64> {
    let mean = counts.clone().sum::<usize>() as f64 / counts.len() as f64;
    counts.map(move |count| if mean > 0.0 { count as f64 / mean - 1.0 } else { 0.0 })
}
