//! Granum's contact solver on the GPU, through wgpu.
