//! `--step`: a run in which the user picks each choice and outcome, one line of input at a time.

use std::io::{self, BufRead};
use std::sync::mpsc;

use clap::ColorChoice;
use itertools::Itertools;

use super::console::{Console, after_writing, to_stdout};
use super::run_text::{RunText, changes, fired_text, rounded};
use crate::diagnostic::{Diagnostic, Status, counted};
use crate::limits::spawn;
use crate::report::{BlockedCommand, Offer, Steering};
use crate::source::printable_line;

/// Of more choices or outcomes, the rest are shown on request.
const MOST_LISTED: usize = 20;

const HELP: &str = "\
  1, 2, …     take that choice or outcome
  Enter       leave it to the strategy if there is one, or else to chance
  run N       take N steps in that way
  back [N]    undo the last step, or the last N
  why [NAME]  say what blocks each command, or those of one action, module or line
  list        show all choices or outcomes
  path        show the run so far
  restart     go to an initial state
  quit        end, as Ctrl-D does
The first letter of a word is enough, but for restart.";

enum Instruction {
    Pick(Option<usize>),
    Run(usize),
    Back(usize),
    Why(Option<String>),
    List,
    Path,
    Restart,
    Help,
    Quit,
}

impl Instruction {
    fn parse(line: &str) -> Option<Self> {
        Some(match line.split_whitespace().collect_vec()[..] {
            [] => Self::Pick(None),
            ["r" | "run", steps] => Self::Run(steps.parse().ok()?),
            ["b" | "back"] => Self::Back(1),
            ["b" | "back", steps] => Self::Back(steps.parse().ok()?),
            ["w" | "why"] => Self::Why(None),
            ["w" | "why", name] => Self::Why(Some(name.trim_matches(['[', ']']).to_owned())),
            ["l" | "list"] => Self::List,
            ["p" | "path"] => Self::Path,
            ["restart"] => Self::Restart,
            ["h" | "help" | "?"] => Self::Help,
            ["q" | "quit" | "exit"] => Self::Quit,
            [number] => Self::Pick(Some(number.parse().ok()?)),
            _ => return None,
        })
    }
}

fn say(lines: impl IntoIterator<Item = String>) -> io::Result<()> {
    lines.into_iter().try_for_each(|line| to_stdout(format!("{line}\n").as_bytes()))
}

fn numbered(title: &str, items: &[String], most: usize) -> io::Result<()> {
    let shown = items.iter().zip(1..).take(most).map(|(item, number)| format!("{number:>4}) {item}"));
    let more = (items.len() > most).then(|| format!("      … and {} more; `list` shows them", items.len() - most));
    say(std::iter::once(title.to_owned()).chain(shown).chain(more))
}

struct Prompt {
    steering: Box<dyn Steering>,
    console: Console,
    /// The gravest of the diagnostics so far.
    status: Status,
}

/// Talks to the user until they quit or their input ends.
pub fn converse(steering: Box<dyn Steering>, colour: ColorChoice) -> Status {
    let mut prompt = Prompt { steering, console: Console::new(false, false, colour), status: Status::Holds };
    let (sender, receiver) = mpsc::channel();
    // A deep expression needs the stack of a worker.
    spawn(move || {
        let _ = sender.send(after_writing(prompt.converse()).max(prompt.status));
    });
    receiver.recv().unwrap_or(Status::InternalError)
}

impl Prompt {
    fn converse(&mut self) -> io::Result<()> {
        say([format!(
            "Type a number, press Enter for a random step, or type `help`. The seed is {}.",
            self.steering.run().seed
        )])?;
        loop {
            self.steering.take_warnings().iter().for_each(|warning| self.console.diagnostic(warning));
            let run = self.steering.run();
            let last = run.visits.len() - 1;
            say([String::new(), RunText::new(run, last).state(if last == 0 { "start" } else { "now" }, last)])?;
            let offers = self.steering.offers().map_err(|fault| self.fail(&fault)).ok();
            let items = offers.as_deref().map(|offers| self.offer_lines(offers));
            let title = match &items {
                None => "The run cannot go on from here. Type `back` or `quit`.",
                Some(none) if none.is_empty() => {
                    "No command is enabled: this is a deadlock. `why` says what blocks them."
                }
                Some(_) => "Choices:",
            };
            let goes_on = match self.ask(title, items.as_deref().unwrap_or_default(), "choice")? {
                Instruction::Pick(_) | Instruction::Run(_) if offers.is_none() => true,
                Instruction::Pick(Some(number)) => self.take(number - 1)?,
                instruction => self.obey(&instruction)?,
            };
            if !goes_on {
                return Ok(());
            }
        }
    }

    fn offer_lines(&mut self, offers: &[Offer]) -> Vec<String> {
        let width = offers.iter().map(|offer| fired_text(&offer.fired).chars().count()).max().unwrap_or(0);
        let line = |(position, offer): (usize, &Offer)| {
            let outcomes = (position < MOST_LISTED).then(|| self.steering.outcomes(position));
            let run = self.steering.run();
            let visit = &run.visits[run.visits.len() - 1];
            let effect = outcomes.map(|outcomes| match outcomes.as_deref() {
                Some([(only, _)]) => changes(&run.legend, &visit.state, only),
                Some(several) => counted(several.len(), "outcome"),
                None => "too many outcomes to list".to_owned(),
            });
            let unit = if visit.time.is_some() { "rate" } else { "probability" };
            let weight = offer.weight.map(|weight| format!("({unit} {})", rounded(weight)));
            let advice = offer.is_advised.then(|| "← the strategy".to_owned());
            let parts = [Some(format!("{:width$}", fired_text(&offer.fired))), effect, weight, advice];
            parts.into_iter().flatten().join("  ")
        };
        offers.iter().enumerate().map(line).collect()
    }

    /// Asks for the outcome of a choice, if it has several. Returns whether to go on.
    fn take(&mut self, offer: usize) -> io::Result<bool> {
        let outcomes = self.steering.outcomes(offer).filter(|outcomes| outcomes.len() > 1).unwrap_or_default();
        let run = self.steering.run();
        let state = &run.visits[run.visits.len() - 1].state;
        let items = outcomes
            .iter()
            .map(|(next, chance)| format!("{:<9} {}", rounded(*chance), changes(&run.legend, state, next)));
        let items = items.collect_vec();
        match if items.is_empty() { Instruction::Pick(None) } else { self.ask("Outcomes:", &items, "outcome")? } {
            Instruction::Pick(number) => {
                let outcome = number.map(|number| outcomes[number - 1].0.clone());
                self.advance(1, |steering| steering.advance(Some(offer), outcome.clone()))
            }
            // The choice that was just made is the first thing to undo.
            Instruction::Back(steps) => self.obey(&Instruction::Back(steps.saturating_sub(1))),
            instruction => self.obey(&instruction),
        }
    }

    /// Returns whether to go on.
    fn obey(&mut self, instruction: &Instruction) -> io::Result<bool> {
        match *instruction {
            Instruction::Pick(_) => return self.advance(1, |steering| steering.advance(None, None)),
            Instruction::Run(steps) => return self.advance(steps, |steering| steering.advance(None, None)),
            Instruction::Back(steps) => self.steering.go_back(steps),
            Instruction::Restart => self.steering.restart().unwrap_or_else(|fault| self.fail(&fault)),
            Instruction::Quit => return Ok(false),
            Instruction::Why(_) | Instruction::List | Instruction::Path | Instruction::Help => {}
        }
        Ok(true)
    }

    /// Takes steps and shows them, up to a fault.
    fn advance(
        &mut self,
        steps: usize,
        step: impl Fn(&mut dyn Steering) -> Result<(), Box<Diagnostic>>,
    ) -> io::Result<bool> {
        for _ in 0..steps {
            // The next round reports a fault in the commands.
            if self.steering.offers().is_err() {
                break;
            }
            if let Err(fault) = step(&mut *self.steering) {
                self.fail(&fault);
                break;
            }
            let run = self.steering.run();
            let last = run.visits.len() - 1;
            say([RunText::new(run, last).step(last)])?;
        }
        Ok(true)
    }

    /// Lists the items, and answers what only asks for information. A number that it returns is that of an item.
    fn ask(&mut self, title: &str, items: &[String], noun: &str) -> io::Result<Instruction> {
        numbered(title, items, MOST_LISTED)?;
        loop {
            to_stdout(format!("{noun}> ").as_bytes())?;
            let mut line = Vec::new();
            if io::stdin().lock().read_until(b'\n', &mut line).unwrap_or(0) == 0 {
                return say([String::new()]).map(|()| Instruction::Quit);
            }
            let line = String::from_utf8_lossy(&line);
            match Instruction::parse(&line) {
                None => say([format!("`{}` is not understood; `help` lists what is.", printable_line(line.trim()))]),
                Some(Instruction::Pick(Some(number))) if !(1..=items.len()).contains(&number) => {
                    say([format!("There is no {noun} {number}.")])
                }
                Some(Instruction::Why(name)) => self.say_why(name.as_deref()),
                Some(Instruction::List) => numbered(title, items, usize::MAX),
                Some(Instruction::Path) => say(RunText::new(self.steering.run(), 0).lines()),
                Some(Instruction::Help) => say([format!("  {HELP}")]),
                Some(instruction) => return Ok(instruction),
            }?;
        }
    }

    fn say_why(&mut self, name: Option<&str>) -> io::Result<()> {
        let is_named = |BlockedCommand { command, .. }: &BlockedCommand, name: &str| {
            let places = command.commands.iter().map(|place| {
                [place.module.clone(), place.line.to_string(), format!("{}:{}", place.module, place.line)]
            });
            command.action.as_deref().unwrap_or_default() == name || places.flatten().any(|own| own == name)
        };
        let mut blocked = self.steering.blocked();
        blocked.retain(|command| name.is_none_or(|name| is_named(command, name)));
        if blocked.is_empty() {
            return say([format!("No {}command is blocked.", if name.is_some() { "such " } else { "" })]);
        }
        let width = blocked.iter().map(|own| fired_text(&own.command).chars().count()).max().unwrap_or(0);
        say(blocked.iter().map(|own| format!("  {:width$}  {}", fired_text(&own.command), own.why)))
    }

    fn fail(&mut self, fault: &Diagnostic) {
        self.console.diagnostic(fault);
        self.status = self.status.max(fault.status());
    }
}
