//! Values after a bounded number of steps.

mod backward;
mod exact;
mod forward;
mod series;

pub use backward::rewind;
pub use exact::rewind_exactly;
pub use series::{Readout, solve_series};
