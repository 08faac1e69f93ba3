//! Granum's pictures, plots and HTML report.
//!
//! | to draw | use |
//! | --- | --- |
//! | the page about one or more runs' folders | [`Report`] |
//! | a run's answers in plain words | [`answers`] |
//! | cut-away pictures of a simulation | [`draw_pictures`] |
//! | line charts | [`plot`] |

mod answers;
mod page;
mod picture;
pub mod plot;
mod units;

pub use answers::answers;
pub use page::Report;
pub use picture::draw_pictures;
