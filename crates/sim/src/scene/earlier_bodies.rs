//! What the maker of a scene may ask about a run that the scene continues.

use granum_core::Body;

/// The bodies of a run that is resumed or started from. Those of a new scene must come out the same.
#[doc(hidden)]
pub trait EarlierBodies {
    /// Whether the run had `bodies` of the same shapes, in this order, from the one named `first` on;
    /// none if it had no body of that name.
    fn had_shapes(&self, first: &str, bodies: &[Body]) -> Option<bool>;
}
