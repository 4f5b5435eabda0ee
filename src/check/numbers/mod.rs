//! Numbers for the maybe states of the qualitative analysis. They come last, and only for the states that matter.

mod all_states;
mod long_run;
mod lumping;
mod measures;
mod optimum;
mod pointwise;
mod reachability;
mod refine;
mod series;
mod sharing;
mod solving;
mod transient;

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::Checker;
use crate::diagnostic::{Code, Problem};
use crate::explicit::WholeModel;
use crate::graph::{Space, States};
use crate::numeric::{Bounds, Shortfall};
use crate::property::formula::{FormulaId, QuantityId};
use crate::property::interval::Interval;
use crate::valuation::Valuation;

/// How hard to try, in the order in which a comparison does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Effort {
    /// Bounds as narrow as the caller wants them.
    Asked,
    Exact,
    /// Bounds about as narrow as doubles can be.
    Utmost,
}

/// What is known of a value from two sources. If they contradict each other, neither can be trusted.
fn narrowed(known: &Interval, found: &Interval) -> Result<Interval, Problem> {
    known.meet(found).ok_or_else(|| {
        Problem::new(Code::Internal, "internal error: a number contradicts what was already proved of it")
            .help("this is a bug in mdpcheck")
    })
}

/// Hears of a measure, the states that are asked about, and the hull of their bounds so far.
pub type OnProgress<'c> = &'c dyn Fn(QuantityId, &[Valuation], Bounds);

/// What the questions of one job share, so that no work is done twice.
#[derive(Default)]
pub struct Shared {
    model: RefCell<WholeModel>,
    has_failed_to_lump: bool,
    series: series::Answered,
    transient: transient::Shared,
}

/// Teaches a checker what numbers add to the graph.
pub struct Calculator<'c, 'a, S: Space> {
    pub checker: &'c mut Checker<'a, S>,
    shared: &'c mut Shared,
    /// `None` for the default, within the default budget.
    precision: Option<f64>,
    on_progress: OnProgress<'c>,
    /// The states for which a formula has been refined.
    refined: FxHashMap<FormulaId, States<S>>,
    refined_quantities: FxHashMap<QuantityId, States<S>>,
    computed: FxHashMap<QuantityId, FxHashMap<Valuation, (Effort, Interval)>>,
    lumped: Vec<lumping::Lumped<States<S>>>,
    /// Why some bounds are wider than was asked, if they are.
    pub shortfall: Option<Shortfall>,
}

impl<'c, 'a, S: Space> Calculator<'c, 'a, S> {
    pub fn new(
        checker: &'c mut Checker<'a, S>,
        shared: &'c mut Shared,
        precision: Option<f64>,
        on_progress: OnProgress<'c>,
    ) -> Self {
        let (refined, refined_quantities, computed, lumped) = Default::default();
        Self { checker, shared, precision, on_progress, refined, refined_quantities, computed, lumped, shortfall: None }
    }

    /// Whether a limit has been met that more effort would meet too.
    fn is_exhausted(&self) -> bool {
        self.shortfall.is_some_and(|shortfall| shortfall != Shortfall::Rounding)
    }
}
