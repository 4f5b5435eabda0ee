//! What a scheduler can do in a state.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::diagnostic::commands_text;
use crate::evidence::path::places;
use crate::model::Firing;
use crate::run::Job;

/// One choice of a state: a command, or several that synchronise. Choices of one model are equal if
/// they fire the same commands together.
#[derive(Clone)]
pub struct Choice {
    pub(super) job: Arc<Job>,
    pub(super) firing: Option<Firing>,
}

impl Choice {
    /// The action, unless the commands have none.
    pub fn action(&self) -> Option<&str> {
        self.job.program.action(self.firing.as_ref()?)
    }

    /// The module and line of each command. There are none where there is nothing to choose: in a
    /// deadlock, and in a dtmc or ctmc.
    pub fn commands(&self) -> impl Iterator<Item = (&str, usize)> {
        let Job { program, sources, .. } = &*self.job;
        let commands = self.firing.iter().flat_map(|firing| &firing.commands).map(|&id| &program.commands[id]);
        commands.map(|command| (program.modules[command.module].name.as_str(), sources.line(command.span)))
    }
}

impl PartialEq for Choice {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.job, &other.job) && self.firing == other.firing
    }
}

impl Eq for Choice {}

impl Hash for Choice {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.firing.hash(hasher);
    }
}

/// `[send] sender:14, wire:30`
impl fmt::Display for Choice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Job { program, sources, .. } = &*self.job;
        match &self.firing {
            Some(firing) => formatter.write_str(&commands_text(self.action(), &places(program, sources, firing))),
            None => formatter.write_str("(nothing to choose)"),
        }
    }
}

impl fmt::Debug for Choice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Choice({self})")
    }
}
