//! Variable orders.
use crate::model::{Program, VariableId};
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Order(Vec<Vec<VariableId>>);
impl Order {
    pub fn groups(&self) -> &[Vec<VariableId>] {
        &self.0
    }
}
pub fn candidates(program: &Program) -> Vec<Order> {
    vec![Order(program.variable_ids().map(|v| vec![v]).collect())]
}
