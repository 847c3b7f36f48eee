//! The tail posterior: which distributions could have produced a sample, and what each implies.
//!
//! A loss is location + scale × Q(t), where t = −ln P(a larger loss) is its cumulative hazard and Q
//! is a *shape*. The spacings of a [`Sample`] weigh every shape of a [`Prior`]. Each draw of the
//! [`Posterior`] splices one of them onto the reweighted sample, and every answer is a function of
//! the draws. `docs/methods.md` has the mathematics.

mod draw;
mod fit;
mod functionals;
mod integral;
mod layer;
mod order;
mod prior;
mod sample;
mod series;

pub use fit::{DRAWS, Posterior};
pub use layer::Layer;
pub use order::finite_quantiles;
pub use prior::Prior;
pub use sample::{Bucket, Digest, Run, Sample, Tie};
pub use series::Scores;
