//! Syntax trees to a flat, typed [`Program`]: constants, formulas, renaming and composition.
//! Knows no BDD and no state space.

pub mod analysis;
mod compose;
pub mod constants;
mod count;
mod elaborate;
pub mod eval;
pub mod expr;
mod modules;
mod parameters;
pub mod players;
pub mod print;
mod program;
pub mod real;
mod reward_items;
pub mod rewards;
pub mod scope;
pub mod step;
mod supplied;
#[cfg(test)]
mod tests;
pub mod typing;
pub mod unsettled;
pub mod value;
mod variable;
mod weights;

pub use elaborate::Draft;
pub use program::{
    Assignment, Branch, CloseCall, Command, CommandId, Firing, Located, Move, MoveId, Named, Program, Reward, Rewards,
    RewardsId,
};
pub use variable::{Module, ModuleId, Variable, VariableId};
