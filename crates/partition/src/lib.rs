//! Splits a time step's contacts into pieces that can be swept side by side.
//!
//! A [`Partitioner`] shares the bodies out among subdomains, by a grid, by recursive bisection or
//! by their contacts, and returns a [`Split`]: one [`Piece`] per subdomain, and the interface. Within a
//! piece the contacts are coloured, so that no two of one colour move the same body.
//!
//! A solver holds a [`Splitter`], which also serves a method without subdomains. [`Cuts`] divides
//! space alone, for those who share bodies out before there are contacts, as among processes.
//!
//! Everything here depends on the scene and the settings alone, never on the number of threads.
//!
//! ```
#![doc = include_str!("../examples/split_a_chain.rs")]
//! ```

mod colour;
mod contact_graph;
mod cuts;
mod multilevel;
mod partitioner;
mod piece;
mod report;
mod split;
mod splitter;
mod subdomain_map;

pub use cuts::{Cuts, WeightedPoint};
pub use partitioner::Partitioner;
pub use piece::{Member, Piece};
pub use split::{Sharing, Split};
pub use splitter::Splitter;
