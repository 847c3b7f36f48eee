//! Newton's method for a smooth objective plus radius·‖z‖, in a finite region.

mod cap;
mod certificate;
mod curvature;
mod descent;
mod line;
mod objective;
mod penalised;
mod quadratic;

pub(super) use certificate::steepest;
pub(super) use objective::{NEGLIGIBLE, Objective, Point};
pub(super) use penalised::Newton;
