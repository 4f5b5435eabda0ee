//! Takes the reports of a run as they come: writes the files, prints, and keeps the exit status.

use std::io::ErrorKind::BrokenPipe;
use std::ops::ControlFlow;

use super::console::{Console, after_writing};
use super::experiment::Experiment;
use super::files::Outputs;
use super::watchdog::GRACE;
use crate::diagnostic::{Code, Status};
use crate::limits::Deadline;
use crate::report::{Constants, Report};

/// What a shell reports of a program that SIGPIPE has ended.
const READER_LEFT: u8 = 141;

pub struct Reporter<'a> {
    console: &'a Console,
    outputs: &'a Outputs<'a>,
    deadline: &'a Deadline,
    /// Whether the reports wait for a table that goes to the same stream, as JSON follows a file.
    holds_back: bool,
    unprinted: Vec<Report>,
    experiment: Option<Experiment>,
    taken: usize,
    status: Status,
    /// Whether printing has failed. The work then goes on only for the sake of a table.
    is_mute: bool,
    is_abandoned: bool,
}

impl<'a> Reporter<'a> {
    pub fn new(console: &'a Console, outputs: &'a Outputs<'a>, deadline: &'a Deadline, json: bool) -> Self {
        Self {
            console,
            outputs,
            deadline,
            holds_back: json && outputs.have_table() && outputs.take_standard_output(),
            unprinted: Vec::new(),
            experiment: None,
            taken: 0,
            status: Status::Holds,
            is_mute: false,
            is_abandoned: false,
        }
    }

    /// `valuations` are those of the whole run.
    pub fn take(&mut self, mut report: Report, valuations: &[Constants]) -> ControlFlow<()> {
        self.taken += 1;
        let is_out_of_time = report.has(Code::Timeout) && self.deadline.is_past_by(GRACE);
        let is_last = self.taken >= valuations.len() || is_out_of_time;
        self.write_files(&mut report, valuations, is_last);
        self.status = self.status.max(report.status());
        self.unprinted.push(report);
        if is_last || !self.holds_back {
            std::mem::take(&mut self.unprinted).iter().for_each(|report| self.print(report, valuations, is_last));
        }
        if is_last || self.is_mute && !self.outputs.have_table() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn write_files(&mut self, report: &mut Report, valuations: &[Constants], is_last: bool) {
        if self.outputs.have_table() {
            self.experiment.get_or_insert_with(|| Experiment::of(valuations)).record(report);
        }
        if report.status() <= Status::Fails {
            report.add_problems(self.outputs.write_exports(report));
        }
        if let Some(experiment) = self.experiment.as_ref().filter(|own| is_last && own.is_worth_writing()) {
            report.add_problems(self.outputs.write_tables(experiment));
        }
    }

    fn print(&mut self, report: &Report, valuations: &[Constants], is_last: bool) {
        let written = self.console.report(report, valuations, is_last, self.deadline);
        let overrun = report.overrun(self.deadline).map_or(Status::Holds, |overrun| overrun.status());
        self.status = self.status.max(overrun);
        if written.is_err() && !std::mem::replace(&mut self.is_mute, true) {
            let has_left = written.as_ref().is_err_and(|error| error.kind() == BrokenPipe);
            self.is_abandoned = has_left && self.taken < valuations.len() && !self.outputs.have_table();
            self.status = self.status.max(after_writing(written));
        }
    }

    /// Whatever the valuations that were left out would have shown, a failure so far stands.
    pub fn exit_code(&self) -> u8 {
        if self.is_abandoned && self.status == Status::Holds { READER_LEFT } else { self.status as u8 }
    }
}
