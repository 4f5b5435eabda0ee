//! The numbers in properties, and what is known of them.

mod enclosure;
mod filters;
mod games;
mod levels;
mod quantity;
mod rewards;
mod table;

pub use enclosure::{Enclosure, End};
pub use filters::Member;
pub use levels::{Levels, Truth};
pub use quantity::{Expectation, Filter, Horizon, Measure, Method, Pick, Quantity, QuantityId, Scale};
pub use table::Traits;
