//! The sizes at which the engine changes its method. Tests lower them, so that small models meet every method.

#[derive(Clone, Copy)]
pub struct Tuning {
    /// Nodes of either kind before the first collection.
    pub first_collection: usize,
    /// The most nodes that a kernel reserves room for at first.
    pub first_store: usize,
    /// Results between two looks at the sizes of the tables.
    pub upkeep_interval: u32,
    /// The most classes for one move, and the most layers that a command is tried in.
    pub most_classes: usize,
    /// The boxes that a weight may take over the declared ranges.
    pub most_boxes: u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            first_collection: 1 << 20,
            first_store: 1 << 25,
            upkeep_interval: 1 << 10,
            most_classes: 32,
            most_boxes: 1 << 14,
        }
    }
}

#[cfg(test)]
impl Tuning {
    pub const CRAMPED: Self =
        Self { first_collection: 16, first_store: 1 << 20, upkeep_interval: 1, most_classes: 1, most_boxes: 1 };
}
