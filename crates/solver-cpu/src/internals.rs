//! What `granum-solver-gpu` shares with this crate: the contact record, the interface sweep, the
//! momentum and the schedule of checks; and what `granum-distributed` has to provide. It is no part
//! of the public API, and changes without notice.

pub use crate::block::{Block, Pace, Packing};
pub use crate::checks::Checks;
pub use crate::converge::sweep_limit;
pub use crate::kernel::Progress;
pub use crate::layout::Start;
pub use crate::momentum::{LAST_NORMAL_STEP, Landing, Momentum, normal_step, ringing};
pub use crate::peers::{Link, Peers};
pub use crate::record::Record;
