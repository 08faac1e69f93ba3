//! Every test that crosses crates or drives the binary, linked once.
