//! Every test that crosses crates or drives the binary, linked once.

mod indicators;
mod kernel;
mod methods;
mod model_problem;
mod partition;
mod samples;
