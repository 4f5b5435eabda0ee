//! The options that a [`Check`](crate::Check) and an [`Inquiry`](crate::Inquiry) both take.

/// For a type with the fields `request` and `resources`.
macro_rules! shared_setters {
    () => {
        fn with(mut self, change: impl FnOnce(&mut crate::run::Options)) -> Self {
            change(&mut self.request.options);
            self
        }

        /// Makes objectives ask about every scheduler, rather than some.
        pub fn all_schedulers(self, on: bool) -> Self {
            self.with(|options| options.all_schedulers = on)
        }

        /// Says who plays for the objectives in a game, against all others: names or numbers from 1,
        /// as in `ann,3`. `*` is everybody, and the empty text nobody.
        pub fn coalition(mut self, players: &str) -> Self {
            self.request.coalition = Some(players.to_owned());
            self
        }

        /// Makes objectives ask for a probability above 0, rather than 1.
        pub fn positive(self, on: bool) -> Self {
            self.with(|options| options.positive = on)
        }

        /// Admits only schedulers that take every choice of a recurring state infinitely often.
        pub fn fair(self, on: bool) -> Self {
            self.with(|options| options.fair = on)
        }

        /// Adds to an objective's verdict its best probability, or with `all_schedulers` its worst.
        pub fn probability(self, on: bool) -> Self {
            self.with(|options| options.probability = on)
        }

        /// Narrows bounds to this relative width, however long that takes. It must lie between 0 and 1.
        pub fn precision(self, width: f64) -> Self {
            self.with(|options| options.precision = Some(width))
        }

        /// Also gives each number as a fraction, where it is rational and within the budget.
        pub fn exact(self, on: bool) -> Self {
            self.with(|options| options.exact = on)
        }

        /// Computes no numbers: answers say only what qualitative analysis finds.
        pub fn graph_only(self, on: bool) -> Self {
            self.with(|options| options.graph_only = on)
        }

        /// Chooses the Büchi algorithm.
        pub fn algorithm(self, algorithm: crate::Algorithm) -> Self {
            self.with(|options| options.solver.algorithm = algorithm)
        }

        /// Chooses the SCC algorithm.
        pub fn scc_algorithm(self, algorithm: crate::SccAlgorithm) -> Self {
            self.with(|options| options.solver.scc_algorithm = algorithm)
        }

        /// Sets the most local searches that the improved algorithms run side by side.
        pub fn threshold(self, searches: u64) -> Self {
            self.with(|options| options.solver.threshold = Some(searches))
        }

        /// Stops as soon as the initial states are decided. The winning states are then not counted.
        pub fn initial_only(self, on: bool) -> Self {
            self.with(|options| options.initial_only = on)
        }

        /// Lists up to `limit` winning states in the JSON report, in ascending order.
        pub fn list(self, limit: usize) -> Self {
            self.with(|options| options.list = Some(limit))
        }

        /// Adds steps, times and memory to the JSON report.
        pub fn stats(self, on: bool) -> Self {
            self.with(|options| options.stats = on)
        }

        /// Treats warnings as errors.
        pub fn deny_warnings(self, on: bool) -> Self {
            self.with(|options| options.deny_warnings = on)
        }

        /// Limits the wall time.
        pub fn timeout(mut self, limit: std::time::Duration) -> Self {
            self.resources.timeout = Some(limit);
            self
        }

        /// Lets a handle end the call from another thread.
        pub fn cancel(mut self, handle: &crate::Cancel) -> Self {
            self.resources.cancel = handle.clone();
            self
        }
    };
}

pub(super) use shared_setters;
