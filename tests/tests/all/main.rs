//! Every test that crosses crates or drives the binary, linked once.

mod kernel;
mod methods;
mod model_problem;
mod partition;
