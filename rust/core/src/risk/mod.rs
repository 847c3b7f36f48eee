//! The plain entropic risk, and what else one pass over the losses can tell.

mod allocation;
mod blocks;
mod columns;
mod evar;
mod largest;
mod leave_one_out;
mod pareto;
mod stream;
mod summary;
mod tilt;
mod tilted;

pub use allocation::{path_probabilities, tilted_probabilities};
pub use blocks::{block_maxima, block_risks};
pub use columns::column_risks;
pub use evar::{Evar, evar};
pub(crate) use largest::thin_top;
pub use largest::{largest, largest_below};
pub use leave_one_out::{leave_one_out, loocv};
pub use pareto::pareto_shape;
pub(crate) use stream::{BLOCK, CHUNK, for_blocks, part, ranges};
pub use stream::{Loss, tilt_of, weighted_risk};
pub use summary::Summary;
pub use tilt::Tilt;
pub(crate) use tilt::{GENTLE, gentle_growth, growth, ungrow};
