//! What bodies and contacts carry from one step to the next.
//!
//! Each is described once. The time loop, snapshots, migration between ranks and the output all use
//! these types, so a field that is added to [`BodyHistory`] or to [`ContactState`] reaches them all.

mod body;
mod contact;

pub(crate) use self::body::{BodyHistory, BodyState, BodyTable};
pub(crate) use self::contact::ContactState;
pub use self::contact::SavedContacts;
