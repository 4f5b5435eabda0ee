//! Exact almost-sure winning states, and numbers within proved bounds, for models in the PRISM language.
//!
//! Load a [`Model`] once, and ask it many things:
//!
//! ```
//! use mdpcheck::{Input, Model};
//!
//! let model = Model::load(Input::file("models/bridge.prism"))?;
//! assert_eq!(model.states(), 5u8.into());
//!
//! let outcome = model.buchi("goal")?;
//! assert_eq!(outcome.holds(), Some(true));
//!
//! let bank = model.state([("at", 0)])?;
//! assert!(outcome.wins(&bank)?);
//! assert_eq!(outcome.choice(&bank)?.unwrap().action(), Some("walk"));
//! assert_eq!(outcome.allowed(&bank)?.len(), 1); // the bridge may break
//! # Ok::<(), mdpcheck::Error>(())
//! ```
//!
//! Or describe a [`Check`], run it once, and read the [`Report`], as the command line does:
//!
//! ```
//! use mdpcheck::{Check, Input, Question};
//!
//! let model = r#"
//!     mdp
//!     const int N;
//!     module walker
//!       x : [0..N] init 1;
//!       [step]   x>0 & x<N -> 0.5:(x'=x+1) + 0.5:(x'=x-1);
//!       [rest]   true      -> true;
//!     endmodule
//!     label "home" = x=N;
//! "#;
//! let report = Check::new(Input::text("walk.prism", model))
//!     .constants("N=10")
//!     .ask(Question::reach("home"))
//!     .run();
//!
//! assert_eq!(report.states(), Some("11"));
//! let answer = &report.answers()[0];
//! assert_eq!(answer.holds(), Some(false)); // the walker may fall to 0 first
//! assert_eq!(answer.winning(), Some("1"));
//! ```
//!
//! Errors in the input are [`Diagnostic`]s in an [`Error`] or a report; nothing here panics on them or prints.
//! Limits stop work by unwinding, so the crate needs the default `panic = "unwind"`.

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

mod api;
mod automata;
mod check;
#[cfg(feature = "cli")]
mod cli;
mod diagnostic;
mod evidence;
mod explicit;
mod graph;
mod ids;
mod input;
mod language;
mod limits;
#[cfg(feature = "lsp")]
mod lsp;
mod model;
mod numeric;
mod portfolio;
mod property;
mod report;
mod run;
mod simulation;
mod solve;
mod source;
mod symbolic;
mod syntax;
mod valuation;

pub use api::{
    Check, Choice, ConstantValue, Definition, Error, ErrorKind, Inquiry, Loader, Mecs, Model, Outcome, Sccs, Shield,
    Simulator, State, StateBounds, States, Strategy, Survey,
};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::command_line;
pub use diagnostic::{Diagnostic, Status};
pub use input::Input;
pub use limits::Cancel;
/// The type of counts, which pass 2^64.
pub use num_bigint::BigUint;
pub use report::{Answer, Export, Report};
pub use run::{Engine, Question, StateArray};
pub use solve::{Algorithm, SccAlgorithm};
pub use valuation::StateValue;
