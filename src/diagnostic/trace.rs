//! A path through a model, and how it reads.

use itertools::Itertools;

use super::phrases::{counted, shortened};
use crate::valuation::{Legend, Valuation, equations};

/// Of a long path, this many steps are shown at each end.
const ENDS_SHOWN: usize = 6;

#[derive(Clone, Debug)]
pub struct CommandPlace {
    pub module: String,
    pub line: usize,
}

/// Who decided a step.
#[derive(Clone, Copy, Debug)]
pub enum Cause {
    Chance,
    BestTry,
    Scheduler,
    Coalition,
    Opponent,
    Forced,
    Strategy,
    Random,
    User,
}

impl Cause {
    pub fn word(self) -> &'static str {
        match self {
            Self::Chance => "chance",
            Self::BestTry => "best try",
            Self::Scheduler => "scheduler",
            Self::Coalition => "coalition",
            Self::Opponent => "opponent",
            Self::Forced => "forced",
            Self::Strategy => "strategy",
            Self::Random => "random",
            Self::User => "you",
        }
    }
}

/// A state, and how the path came to it.
#[derive(Clone, Debug)]
pub struct Step {
    pub state: Valuation,
    pub action: Option<String>,
    pub commands: Vec<CommandPlace>,
    pub cause: Option<Cause>,
}

#[derive(Clone, Debug)]
pub struct Trace {
    pub legend: Legend,
    /// The first is an initial state.
    pub steps: Vec<Step>,
}

/// `[send] sender:14, wire:30`
pub fn commands_text(action: Option<&str>, commands: &[CommandPlace]) -> String {
    if commands.is_empty() {
        return "stay (deadlock)".to_owned();
    }
    let places = commands.iter().map(|place| format!("{}:{}", place.module, place.line)).join(", ");
    format!("[{}] {}", action.unwrap_or(""), shortened(&places, 44))
}

impl Trace {
    pub fn lines(&self) -> Vec<String> {
        let values = |state: &Valuation, before: Option<&Valuation>| {
            let is_new = |index: usize| before.is_none_or(|before| before[index] != state[index]);
            let changed = self.legend.read(state).enumerate().filter(|(index, _)| is_new(*index));
            let text = equations(changed.map(|(_, value)| value));
            if text.is_empty() {
                "(no change)".to_owned()
            } else {
                shortened(&text, if before.is_some() { 70 } else { 160 })
            }
        };
        let last = self.steps.len().saturating_sub(1);
        let hidden = if last > 2 * ENDS_SHOWN + 1 { ENDS_SHOWN + 1..last + 1 - ENDS_SHOWN } else { 0..0 };
        let shown = (1..=last).filter(|number| !hidden.contains(number));
        let fired = |step: &Step| commands_text(step.action.as_deref(), &step.commands);
        let width = shown.clone().map(|number| fired(&self.steps[number]).chars().count()).max().unwrap_or(0);
        let mut lines =
            Vec::from_iter(self.steps.first().map(|first| format!("start  {}", values(&first.state, None))));
        for number in shown {
            if number == hidden.end {
                lines.push(format!("    ⋮  {}", counted(hidden.len(), "more step")));
            }
            let step = &self.steps[number];
            let cause = step.cause.map_or_else(String::new, |cause| format!("{:11}", cause.word()));
            lines.push(format!(
                "{number:>5}  {cause}{:width$}  {}",
                fired(step),
                values(&step.state, Some(&self.steps[number - 1].state))
            ));
        }
        if last > 0 && self.legend.0.len() > 1 {
            lines.push(format!("  end  {}", values(&self.steps[last].state, None)));
        }
        lines
    }
}
