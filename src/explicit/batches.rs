//! Expands states in batches, some on a second thread if there is a core for it.
//!
//! Batches are absorbed in their order, so the result does not depend on who expanded them.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::Scope;

use crate::limits::{has_spare_core, spawn_assistant, within_budget};

const BATCH_STATES: u32 = 1 << 10;
/// A batch ends early with so many successors.
pub const BATCH_SUCCESSORS: usize = 1 << 15;
/// The assistant cannot be paused, so it gives up on a batch that takes this much work.
const ASSISTANT_BUDGET: u64 = 1 << 20;
const MOST_BATCHES_AHEAD: usize = 4;

/// Each thread has its own.
pub trait BatchExpander {
    type Batch: Send;

    /// Stops early once there are `enough` successors. Also says how many of the packed states it took.
    fn expand_batch(&mut self, states: &[u64], enough: usize) -> (Self::Batch, usize);
}

/// Numbers states from 0, and takes in their expansions in that order.
pub trait BreadthFirst {
    type Batch;

    /// How many states are known to need expanding. The search ends when no more than that are absorbed.
    fn due(&self) -> u32;
    fn packed(&self, states: Range<u32>) -> &[u64];
    fn absorb(&mut self, batch: Self::Batch);
}

/// A thread that expands the batches that it is sent.
struct Assistant<B> {
    batches: Sender<Vec<u64>>,
    expansions: Receiver<(B, usize)>,
}

impl<B: Send> Assistant<B> {
    fn start<'s, E: BatchExpander<Batch = B>>(
        scope: &'s Scope<'s, '_>,
        hire: &'s (impl Fn() -> E + Sync),
        retire: &'s (impl Fn(E) + Sync),
    ) -> Self
    where
        B: 's,
    {
        let (batches, inbox) = mpsc::channel::<Vec<u64>>();
        let (outbox, expansions) = mpsc::channel();
        spawn_assistant(scope, move || {
            let mut expander = hire();
            for states in inbox {
                let expansion = within_budget(ASSISTANT_BUDGET, || expander.expand_batch(&states, usize::MAX));
                if expansion.is_none_or(|expansion| outbox.send(expansion).is_err()) {
                    break;
                }
            }
            retire(expander);
        });
        Self { batches, expansions }
    }
}

/// Each thread gets its expander from `hire`, and hands it to `retire` at the end.
pub fn search<E: BatchExpander>(
    search: &mut impl BreadthFirst<Batch = E::Batch>,
    hire: impl Fn() -> E + Sync,
    retire: impl Fn(E) + Sync,
) {
    let mut expander = hire();
    std::thread::scope(|scope| {
        let assistant = std::cell::LazyCell::new(|| Assistant::start(scope, &hire, &retire));
        let mut is_assisted = true;
        // The batches from `done` up to `handed_out`. `None` is one that the assistant has.
        let mut queue: VecDeque<Option<(E::Batch, usize)>> = VecDeque::new();
        let mut done = 0;
        let mut handed_out = 0;
        while done < search.due() {
            let due = search.due();
            let mut lent = queue.iter().filter(|batch| batch.is_none()).count();
            while is_assisted && lent < MOST_BATCHES_AHEAD && handed_out + BATCH_STATES <= due && has_spare_core() {
                drop(assistant.batches.send(search.packed(handed_out..handed_out + BATCH_STATES).to_vec()));
                queue.push_back(None);
                handed_out += BATCH_STATES;
                lent += 1;
            }
            let is_idle = handed_out == due || queue.len() >= 2 * MOST_BATCHES_AHEAD;
            let next = match queue.front_mut() {
                Some(None) if is_idle => assistant.expansions.recv().ok(),
                Some(None) => assistant.expansions.try_recv().ok(),
                own => own.and_then(Option::take),
            };
            if let Some((batch, count)) = next {
                queue.pop_front();
                search.absorb(batch);
                done += count as u32;
            } else if is_idle {
                // The assistant has given up, so its batches are done again here.
                is_assisted = false;
                queue.clear();
                handed_out = done;
            } else {
                let states = search.packed(handed_out..due.min(handed_out + BATCH_STATES));
                let (batch, count) = expander.expand_batch(states, BATCH_SUCCESSORS);
                handed_out += count as u32;
                queue.push_back(Some((batch, count)));
            }
        }
    });
    retire(expander);
}
