//! Granum's time loop over MPI ranks, after Visseq et al. (2013). It needs the feature `mpi`, and is
//! empty without it.
//!
//! Space is cut into one subdomain per rank. A rank holds the grains in its own and a halo, finds
//! and sweeps the contacts that lie there, and hands grains over as they move. Rank 0 leads: it
//! builds the scene, [spreads](Cluster::spread) it, and then steps its
//! [`Simulation`](granum_sim::Simulation) as any program would, while the others
//! [serve](Cluster::serve). `examples/ranks.rs` is a whole program.
//!
//! Results depend on the number of ranks, as they do on any partition, but not on the threads.

#![cfg(feature = "mpi")]

mod balance;
mod central;
mod cluster;
#[cfg(test)]
mod conformance;
mod figures;
mod halo;
mod home;
mod interface;
mod message;
mod migrate;
mod saved_distribution;
mod settings;
mod solver;
mod subdomain;
#[cfg(test)]
mod tests;
mod worker;
mod world;

pub use cluster::{Cluster, JoinError};
pub use figures::Figures;
pub use settings::Settings;
