//! An amount of work, in units of `limits::spend`. A method that has spent it stops by itself, and keeps what it has proved.

use crate::limits::Meter;

#[derive(Clone, Copy)]
pub struct Budget {
    meter: Meter,
    units: u64,
}

impl Budget {
    pub fn new(units: u64) -> Self {
        Self { meter: Meter::start(), units }
    }

    pub fn left(self) -> u64 {
        self.units.saturating_sub(self.meter.spent())
    }

    pub fn is_spent(self) -> bool {
        self.left() == 0
    }

    /// At most so many units of it, from now on.
    pub fn part(self, units: u64) -> Self {
        Self::new(units.min(self.left()))
    }
}
