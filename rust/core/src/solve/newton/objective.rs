//! What Newton's method needs of a problem.

use crate::Result;
use crate::parallel::Job;

/// A scenario with less tilted weight than this is left out of a Hessian.
pub(in crate::solve) const NEGLIGIBLE: f64 = 1e-13;

/// A smooth convex function of a decision.
pub(in crate::solve) trait Objective {
    /// What an evaluation leaves for the Hessian.
    type Memo: Clone;

    fn at(&self, job: &Job, decision: Vec<f64>) -> Result<Point<Self::Memo>>;

    /// The Hessian among the `chosen` decisions, as a full matrix.
    fn hessian(&self, job: &Job, point: &Point<Self::Memo>, chosen: &[usize]) -> Result<Vec<f64>>;

    /// Whether to go on from `point` after so many steps.
    fn is_promising(&self, point: &Point<Self::Memo>, steps: usize) -> bool;
}

/// An objective at one decision.
#[derive(Clone)]
pub(in crate::solve) struct Point<Memo> {
    pub decision: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
    /// The size of the terms that make up the value, which tolerances are shares of.
    pub scale: f64,
    pub memo: Memo,
}
