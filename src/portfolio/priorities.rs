//! Who runs next. This is a pure function of what the workers have reported.
//!
//! Each worker has a *debt*: its effort so far, times a penalty. The least debts get the cores,
//! so a worker with penalty `p` gets `1/p` of the leader's effort. Penalties are bounded, so a
//! late starter still wins in the end, and their inverses have a small sum, so losers cost little.

use itertools::Itertools;

use crate::ids::id_type;
use crate::limits::WorkerProgress;

id_type!(WorkerId);

/// The shortest turn. Smaller efforts say nothing, and count as this much.
pub const LEAST_EFFORT: f64 = 16_000.0;
/// An order that starts slowly is often the best, so none is written off.
const WORST_PENALTY: f64 = 12.0;
/// Effort that is spent counts for a place by this power, or equal orders would take the lead in turn.
const INCUMBENCY: f64 = 0.125;
/// The penalty of a worker that visits the states one by one. Of two cores, that worker and
/// the leader of the others then get over two thirds of one each.
const EXPLICIT_PENALTY: f64 = 0.7;
/// Its penalty, for both cores, while it finds more states than all the others for the same effort.
const OUTPACING_PENALTY: f64 = 0.2;
/// It gets no second core before this effort, about 0.1 s, as orders find their states ever faster.
const WARM_UP: f64 = 100.0 * LEAST_EFFORT;
/// Such a worker waits until the leader has spent this share of the effort that it is bound to need.
const FORECAST_SHARE: f64 = 1.0 / 3.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EngineKind {
    /// May find any number of states in one step, so only a rival's pace tells how it fares.
    Symbolic,
    /// Takes about the same effort for each state, and can use a second core. It stays out until
    /// the leader has had the head start.
    Explicit { head_start: f64 },
}

struct WorkerRecord {
    kind: EngineKind,
    effort: f64,
    /// Ascending: how far it got, and the effort at which it first did.
    milestones: Vec<(WorkerProgress, f64)>,
    is_out: bool,
}

impl WorkerRecord {
    fn progress(&self) -> WorkerProgress {
        self.milestones.last().map_or(WorkerProgress::START, |&(progress, _)| progress)
    }

    /// The effort at which it first got so far that `is_short` no longer held.
    fn effort_until(&self, is_short: impl Fn(WorkerProgress) -> bool) -> Option<f64> {
        let (_, effort) = self.milestones.get(self.milestones.partition_point(|&(own, _)| is_short(own)))?;
        Some(effort.max(LEAST_EFFORT))
    }

    /// What an explicit worker will have spent once it has explored so many states.
    fn forecast(&self, states: f64) -> f64 {
        let (WorkerProgress::Exploring(done), Some(&(WorkerProgress::Exploring(first), at_first))) =
            (self.progress(), self.milestones.first())
        else {
            return if self.milestones.is_empty() { self.effort + states } else { self.effort };
        };
        let per_state = if done > first { (self.effort - at_first) / (done - first) } else { 1.0 };
        self.effort + per_state * (states - done).max(0.0)
    }
}

pub struct Priorities {
    records: Vec<WorkerRecord>,
    /// The most states that anyone has found.
    states: f64,
}

impl Priorities {
    /// The workers that are thought likelier to win come first.
    pub fn new(kinds: &[EngineKind]) -> Self {
        let record = |&kind: &EngineKind| WorkerRecord { kind, effort: 0.0, milestones: Vec::new(), is_out: false };
        Self { records: kinds.iter().map(record).collect(), states: 0.0 }
    }

    pub fn report(&mut self, worker: WorkerId, effort: f64, progress: WorkerProgress, states: f64) {
        let record = &mut self.records[worker.index()];
        record.effort = effort;
        if progress > record.progress() {
            record.milestones.push((progress, effort));
        }
        self.states = self.states.max(states);
    }

    pub fn retire(&mut self, worker: WorkerId) {
        self.records[worker.index()].is_out = true;
    }

    pub fn effort(&self, worker: WorkerId) -> f64 {
        self.records[worker.index()].effort
    }

    /// How long a turn is. It grows with the round, so that switching costs little.
    pub fn turn(&self) -> f64 {
        (self.records.iter().map(|record| record.effort).sum::<f64>() / 48.0).max(LEAST_EFFORT)
    }

    /// How many times a rival's effort it took to get this far, or has taken without getting further.
    /// 1 if no rival is ahead.
    fn lag(&self, record: &WorkerRecord) -> f64 {
        let mark = record.progress();
        let behind = |rival: &WorkerRecord| {
            let without_passing = record.effort / rival.effort_until(|own| own <= mark)?;
            let arrivals = record.effort_until(|own| own < mark).zip(rival.effort_until(|own| own < mark));
            Some(arrivals.map_or(without_passing, |(own, rivals)| without_passing.max(own / rivals)))
        };
        let rivals = self.records.iter().filter(|rival| rival.kind == EngineKind::Symbolic);
        rivals.filter_map(behind).reduce(f64::max).unwrap_or(1.0)
    }

    /// Only exploring uses a second core.
    fn outpaces_all(&self, record: &WorkerRecord) -> bool {
        let mut rivals = self.records.iter().filter(|rival| rival.kind == EngineKind::Symbolic && !rival.is_out);
        let is_slower = |rival: &WorkerRecord| {
            record
                .effort_until(|own| own <= rival.progress())
                .is_some_and(|effort| effort <= rival.effort.max(LEAST_EFFORT))
        };
        matches!(record.progress(), WorkerProgress::Exploring(_)) && record.effort > WARM_UP && rivals.all(is_slower)
    }

    /// What an explicit worker owes for its first core, and for a second.
    fn explicit_debts(&self, record: &WorkerRecord, head_start: f64) -> [f64; 2] {
        let forecast = record.forecast(self.states);
        if self.outpaces_all(record) {
            return [(OUTPACING_PENALTY * forecast).max(head_start); 2];
        }
        let debt = (EXPLICIT_PENALTY * record.effort).max(FORECAST_SHARE * forecast).max(head_start);
        [debt, forecast.max(debt).max(WARM_UP)]
    }

    /// The workers that are still in, the most deserving first. One that could use a second core
    /// stands in it a second time.
    pub fn ranking(&self) -> Vec<WorkerId> {
        let mut debts = Vec::new();
        let mut symbolic = Vec::new();
        for (index, record) in self.records.iter().enumerate().filter(|(_, record)| !record.is_out) {
            let worker = WorkerId::new(index);
            match record.kind {
                EngineKind::Symbolic if record.effort == 0.0 => symbolic.push((f64::INFINITY, worker)),
                EngineKind::Symbolic => symbolic.push((self.lag(record), worker)),
                EngineKind::Explicit { head_start } => {
                    debts.extend(self.explicit_debts(record, head_start).map(|debt| (debt, worker)));
                }
            }
        }
        let merit = |&(lag, worker): &(f64, WorkerId)| lag / self.effort(worker).max(LEAST_EFFORT).powf(INCUMBENCY);
        symbolic.sort_by(|one, other| merit(one).total_cmp(&merit(other)));
        for (by_place, (lag, worker)) in (1..).step_by(2).zip(symbolic) {
            let penalty = (f64::from(by_place) * if lag.is_finite() { lag.max(1.0) } else { 1.0 }).min(WORST_PENALTY);
            debts.push((penalty * self.effort(worker).max(LEAST_EFFORT / 2.0), worker));
        }
        debts.into_iter().sorted_by(|one, other| one.0.total_cmp(&other.0)).map(|(_, worker)| worker).collect()
    }
}

#[cfg(test)]
mod tests;
