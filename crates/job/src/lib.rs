//! Runs a scenario or a deck into a folder of results.

mod embedded;

pub use embedded::EmbeddedScenario;
