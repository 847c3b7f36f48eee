//! The problems. Each takes rising radii, and starts at each from the answer at the one before.

mod evar;
pub mod insurance;
mod linear;
mod newsvendor;
mod piecewise;
mod portfolio;
mod regression;

pub use evar::minimum_evar;
pub use linear::linear;
pub use newsvendor::Newsvendor;
pub use piecewise::piecewise_linear;
pub use portfolio::Portfolio;
pub use regression::Regression;
