//! Tests that cross Granum's crates or drive its binary.
