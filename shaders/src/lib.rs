//! The WGSL compute shaders of Granum's GPU solver.
