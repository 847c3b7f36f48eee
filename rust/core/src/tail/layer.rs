//! What a contract pays of a loss.

/// Losses count between `floor` and `ceiling`, which may be infinite, and are paid from `origin`.
#[derive(Clone, Copy, Debug)]
pub struct Layer {
    /// The loss below which the payment stops falling.
    pub floor: f64,
    /// The loss above which it stops rising.
    pub ceiling: f64,
    /// The loss that pays 0.
    pub origin: f64,
}

impl Layer {
    /// Pays every loss in full.
    pub const WHOLE: Self = Self { floor: f64::NEG_INFINITY, ceiling: f64::INFINITY, origin: 0.0 };

    /// The payment for `loss`.
    pub fn pay(self, loss: f64) -> f64 {
        loss.min(self.ceiling).max(self.floor) - self.origin
    }

    /// This layer, cut off at `ceiling` if that is lower.
    pub fn capped(self, ceiling: f64) -> Self {
        Self { ceiling: self.ceiling.min(ceiling).max(self.floor), ..self }
    }
}
