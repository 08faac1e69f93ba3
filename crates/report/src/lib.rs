//! Granum's pictures, plots and HTML report.
//!
//! | to draw | use |
//! | --- | --- |
//! | the page about one or more runs' folders | [`Report`] |
//! | cut-away pictures of a simulation | [`draw_pictures`] |
//! | line charts | [`plot`] |

mod page;
mod picture;
pub mod plot;

pub use page::Report;
pub use picture::draw_pictures;
