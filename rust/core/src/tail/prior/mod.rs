//! The priors. Each is one value, with all its weights and constants.

mod catalogue;
mod density;
mod families;
mod nodes;
mod values;

pub(super) use catalogue::{FAR, Table, table};
pub(super) use nodes::{
    HAZARDS, HORIZON, NODES, Node, Shape, cubic_weights, height, node_below, ratio_after,
};
pub use values::Prior;
