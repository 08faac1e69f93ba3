//! Splits a time step's contacts into pieces that can be swept side by side.
//!
//! A [`Partitioner`] shares the bodies out among subdomains, by a grid, by recursive bisection or
//! with METIS, and returns a [`Split`]: one [`Piece`] per subdomain, and the interface. Within a
//! piece the contacts are coloured, so that no two of one colour move the same body.
//!
//! Everything here depends on the scene and the settings alone, never on the number of threads.
//!
//! ```
#![doc = include_str!("../examples/split_a_chain.rs")]
//! ```

mod colour;
mod cuts;
mod graph;
mod map;
mod partitioner;
mod piece;
mod report;
mod split;
mod splitter;

#[doc(hidden)]
pub use cuts::{Cuts, Load};
pub use partitioner::Partitioner;
pub use piece::{Member, Piece};
pub use split::{Sharing, Split};
#[doc(hidden)]
pub use splitter::Splitter;
