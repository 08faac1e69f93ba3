//! Tests that cross Granum's crates or drive its binary.

pub mod binary;
pub mod bounds;
pub mod compliant;
pub mod conformance;
pub mod data;
pub mod elastic;
pub mod gpu;
pub mod manual;
pub mod mock;
pub mod mpi;
pub mod problems;
pub mod simulations;
