//! Inequalities, each as a slack s > 0 and a multiplier λ > 0.

use ndarray::{Array2, ArrayView2, Zip};

/// The slacks and the multipliers of a table of inequalities, or a step in them.
#[derive(Default)]
pub(super) struct Pairs {
    pub slack: Array2<f64>,
    pub dual: Array2<f64>,
}

impl Pairs {
    pub fn count(&self) -> f64 {
        self.slack.len() as f64
    }

    /// Σ s·λ.
    pub fn product(&self) -> f64 {
        Zip::from(&self.slack).and(&self.dual).fold(0.0, |sum, s, dual| sum + s * dual)
    }

    pub fn product_after(&self, step: &Self, length: f64) -> f64 {
        let all = Zip::from(&self.slack).and(&self.dual).and(&step.slack).and(&step.dual);
        all.fold(0.0, |sum, s, dual, ds, dd| sum + (s + length * ds) * (dual + length * dd))
    }

    /// λ/s: how fast a multiplier rises as its slack falls.
    pub fn stiffness(&self) -> Array2<f64> {
        &self.dual / &self.slack
    }

    /// The step that, to first order and with the variables held, takes each product to its
    /// target. A predictor supplies the second order.
    pub fn aim(&self, targets: ArrayView2<f64>, predictor: Option<&Self>) -> Self {
        let own = Zip::from(&self.slack).and(&self.dual).and_broadcast(targets);
        let dual = match predictor {
            None => own.map_collect(|s, dual, target| target / s - dual),
            Some(step) => (own.and(&step.slack).and(&step.dual))
                .map_collect(|s, dual, target, ds, dd| (target - ds * dd) / s - dual),
        };
        Self { slack: Array2::zeros(dual.dim()), dual }
    }

    /// Adds to the multipliers of a step, and takes from its slacks what keeps the products.
    pub fn trade(&mut self, gain: &Array2<f64>, softness: &Array2<f64>) {
        let all = Zip::from(&mut self.slack).and(&mut self.dual).and(gain).and(softness);
        all.for_each(|s, dual, gain, softness| (*s, *dual) = (*s - gain * softness, *dual + gain));
    }

    /// The multiple of `step` at which the first slack or multiplier reaches 0.
    pub fn room(&self, step: &Self) -> f64 {
        let fastest_fall = |values: &Array2<f64>, changes: &Array2<f64>| {
            let keep = |top: f64, x: &f64, dx: &f64| if -dx > top * x { -dx / x } else { top };
            Zip::from(values).and(changes).fold(0.0, keep)
        };
        fastest_fall(&self.slack, &step.slack).max(fastest_fall(&self.dual, &step.dual)).recip()
    }

    pub fn advance(&mut self, step: &Self, length: f64) {
        self.slack.scaled_add(length, &step.slack);
        self.dual.scaled_add(length, &step.dual);
    }
}
