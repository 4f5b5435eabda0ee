//! Races several ways to answer a question on the cores there are, once or for many questions.
//!
//! Each entrant has a lane and a thread. It prepares itself once, and then answers one question
//! after another. It runs in the turns that a [`Round`] hands out, and between them waits at a
//! checkpoint with all that it has done. When a round ends, a loser drops its unfinished answer.
//! One that is still preparing stays where it is, and goes on if a later question drags on.

mod round;
mod runner;
mod standings;
mod track;

use std::sync::{Arc, PoisonError};
use std::time::Duration;

pub use round::Format;
pub use runner::Runner;
pub use standings::EngineKind;
pub use track::Rules;

use crate::limits::{Watch, stop, stop_if_cancelled};
use track::Course;

/// How often a call that waits behind another looks whether it has been cancelled.
const POLL: Duration = Duration::from_millis(5);

/// Questions are of type `Q`, and their answers of type `A`.
pub struct Portfolio<Q, A>(Arc<Course<Q, A>>);

impl<Q: Send + Sync + 'static, A: Send + 'static> Portfolio<Q, A> {
    /// `entrant` prepares a lane and then calls [`Runner::serve`]. No thread starts before its first turn.
    pub fn new(rules: Rules, gaits: Vec<EngineKind>, entrant: impl Fn(&Runner<Q, A>) + Send + Sync + 'static) -> Self {
        let enter = move |course: Arc<Course<Q, A>>, lane, dismissal| Runner::enter(course, lane, dismissal, &entrant);
        Self(Arc::new(Course::new(rules, gaits, Box::new(enter))))
    }

    /// The answer of the lane that wins. Calls from several threads take turns.
    pub fn run(&self, question: Q, watch: Arc<Watch>) -> A {
        let course = &self.0;
        let mut track = course.lock();
        while track.is_taken() {
            track = course.changed.wait_timeout(track, POLL).unwrap_or_else(PoisonError::into_inner).0;
            stop_if_cancelled();
        }
        track = course.begin(track, question, watch);
        track = course.changed.wait_while(track, |track| track.is_on()).unwrap_or_else(PoisonError::into_inner);
        let result = track.conclude();
        drop(track);
        course.changed.notify_all();
        result.unwrap_or_else(|failure| stop(failure))
    }

    /// Ends the entrants once no round is on, and waits until they have freed what they hold. A
    /// later round starts them afresh, and ends them again.
    pub fn close(&self) {
        for thread in self.0.close() {
            // An entrant catches its own panics.
            let _ = thread.join();
        }
    }
}
