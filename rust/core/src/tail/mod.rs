//! The tail posterior: which tails could have produced the largest losses, and their risks.
//!
//! A loss is location + scale × Q(t), where t = −ln P(a larger loss) is its *rarity* and Q is a
//! *shape*. A [`Digest`] of the losses gives `spacings`; their `evidence` weighs every shape of the
//! `catalogue`; `draws` hang those shapes on the sample; and a [`Posterior`] joins each one's
//! `integral` to the `body` of smaller losses. `docs/methods.md` has the mathematics.

mod anchor;
mod body;
mod catalogue;
mod density;
mod digest;
mod draws;
mod evidence;
mod families;
mod histogram;
mod integral;
mod layer;
mod posterior;
mod rarity;
mod sorting;
mod spacings;

pub use digest::Digest;
pub use histogram::Bucket;
pub use layer::Layer;
pub use posterior::{Posterior, Question, Risks, yearly};
pub use spacings::pile;
