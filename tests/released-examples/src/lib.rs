//! The examples of the first release (commit 3b3a812), compiled against today's crates.
//!
//! They stand for the programs that users have written. **Never edit them**: if one no longer
//! compiles, a change has broken the public API, and that change is what must be mended.

#![cfg(test)]
#![allow(dead_code, reason = "the examples are compiled, but nothing calls their `main`")]
#![allow(deprecated, clippy::all, reason = "the examples are frozen")]

#[rustfmt::skip]
mod cradle;
#[rustfmt::skip]
mod deck;
#[rustfmt::skip]
mod falling_cube;
#[rustfmt::skip]
mod mass_properties;
#[rustfmt::skip]
mod press;
#[cfg(feature = "mpi")]
#[rustfmt::skip]
mod ranks;
#[rustfmt::skip]
mod rival;
#[rustfmt::skip]
mod servo;
#[rustfmt::skip]
mod split_a_chain;
#[rustfmt::skip]
mod stack;
