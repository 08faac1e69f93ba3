//! The WGSL compute shaders of Granum's GPU solver, as text.
//!
//! They need only WebGPU's default features and limits, and use no atomics, so one device gives the
//! same bits on every run. `granum-solver-gpu` fills their buffers and dispatches them: the layouts
//! and entry points follow that crate, and change with it.
//!
//! ```
//! assert!(granum_shaders::SOLVER.contains(granum_shaders::CONTACT_LAW));
//! ```

/// The Signorini-Coulomb law alone, as the function `project`. It has no bindings.
pub const CONTACT_LAW: &str = include_str!("law.wgsl");

/// The whole solver, as one module.
pub const SOLVER: &str = concat!(
    include_str!("law.wgsl"),
    include_str!("bindings.wgsl"),
    include_str!("contact.wgsl"),
    include_str!("gauss_seidel.wgsl"),
    include_str!("jacobi.wgsl"),
    include_str!("momentum.wgsl"),
    include_str!("progress.wgsl"),
);
