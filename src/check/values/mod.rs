//! What the graph knows of the numbers in properties.

mod filters;
mod games;
mod levels;
mod rewards;
mod truth;

pub use filters::Member;
pub(super) use games::RewardGame;
pub use levels::Levels;
pub use truth::Truth;
