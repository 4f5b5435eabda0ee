//! Runs several ways to answer a question side by side on the cores there are, once or for many questions.
//!
//! Each worker has a thread. It prepares itself once, and then answers one question
//! after another. It runs in the turns that a [`Round`] hands out, and between them waits at a
//! checkpoint with all that it has done. When a round ends, a loser drops its unfinished answer.
//! One that is still preparing stays where it is, and goes on if a later question drags on.

mod coordinator;
mod priorities;
mod round;
mod worker;

use std::sync::{Arc, PoisonError};
use std::time::Duration;

pub use coordinator::PortfolioSetup;
pub use priorities::EngineKind;
pub use round::Pacing;
pub use worker::Worker;

use crate::limits::{Watch, stop, stop_if_cancelled};
use coordinator::Coordinator;

/// How often a call that waits behind another looks whether it has been cancelled.
const POLL: Duration = Duration::from_millis(5);

/// Questions are of type `Q`, and their answers of type `A`.
pub struct Portfolio<Q, A>(Arc<Coordinator<Q, A>>);

impl<Q: Send + Sync + 'static, A: Send + 'static> Portfolio<Q, A> {
    /// `life` prepares a worker and then calls [`Worker::serve`]. No thread starts before its first turn.
    pub fn new(
        setup: PortfolioSetup,
        kinds: Vec<EngineKind>,
        life: impl Fn(&Worker<Q, A>) + Send + Sync + 'static,
    ) -> Self {
        let enter =
            move |coordinator: Arc<Coordinator<Q, A>>, id, dismissal| Worker::enter(coordinator, id, dismissal, &life);
        Self(Arc::new(Coordinator::new(setup, kinds, Box::new(enter))))
    }

    /// The answer of the worker that wins. Calls from several threads take turns.
    pub fn run(&self, question: Q, watch: Arc<Watch>) -> A {
        let coordinator = &self.0;
        let mut shared = coordinator.lock();
        while shared.is_taken() {
            shared = coordinator.changed.wait_timeout(shared, POLL).unwrap_or_else(PoisonError::into_inner).0;
            stop_if_cancelled();
        }
        shared = coordinator.begin(shared, question, watch);
        shared =
            coordinator.changed.wait_while(shared, |shared| shared.is_on()).unwrap_or_else(PoisonError::into_inner);
        let result = shared.conclude();
        drop(shared);
        coordinator.changed.notify_all();
        result.unwrap_or_else(|failure| stop(failure))
    }

    /// Ends the workers once no round is on, and waits until they have freed what they hold. A
    /// later round starts them afresh, and ends them again.
    pub fn close(&self) {
        for thread in self.0.close() {
            // A worker catches its own panics.
            let _ = thread.join();
        }
    }
}
