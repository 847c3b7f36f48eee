//! The second-order cone x₀ ≥ ‖x₁‖, with the scaling of Nesterov and Todd.

use ndarray::{Array1, s};

pub(super) type Vector = Array1<f64>;

/// A slack and a multiplier inside the cone, or a step in them.
pub(super) struct Cone {
    pub slack: Vector,
    pub dual: Vector,
}

fn tail_dot(a: &Vector, b: &Vector) -> f64 {
    a.slice(s![1..]).dot(&b.slice(s![1..]))
}

/// √(x₀² − ‖x₁‖²).
fn depth(x: &Vector) -> f64 {
    let length = tail_dot(x, x).sqrt();
    ((x[0] - length) * (x[0] + length)).sqrt()
}

/// (x₀, −x₁).
fn reflected(x: &Vector) -> Vector {
    let mut image = -x;
    image[0] = x[0];
    image
}

/// The hyperbolic rotation that takes (1, 0) to `axis`, whose depth is 1.
fn rotated(axis: &Vector, x: &Vector) -> Vector {
    let mut image = x + axis * (x[0] + tail_dot(axis, x) / (1.0 + axis[0]));
    image[0] = axis.dot(x);
    image
}

/// The product a∘b = (a·b, a₀b₁ + b₀a₁).
fn product(a: &Vector, b: &Vector) -> Vector {
    let mut result = b * a[0] + a * b[0];
    result[0] = a.dot(b);
    result
}

/// The x with a∘x = b.
fn quotient(b: &Vector, a: &Vector) -> Vector {
    let head = (a[0] * b[0] - tail_dot(a, b)) / depth(a).powi(2);
    let mut x = (b - a * head) / a[0];
    x[0] = head;
    x
}

impl Cone {
    /// The pair whose product is (`target`, 0).
    pub fn centred(slack: Vector, target: f64) -> Self {
        Self { dual: reflected(&slack) * (target / depth(&slack).powi(2)), slack }
    }

    pub fn after(&self, step: &Self, length: f64) -> Self {
        Self { slack: &self.slack + &step.slack * length, dual: &self.dual + &step.dual * length }
    }

    /// The multiple of `step` at which the slack or the multiplier leaves the cone.
    pub fn room(&self, step: &Self) -> f64 {
        let speed = |x: &Vector, change: &Vector| {
            // Seen from where x is (1, 0), the boundary is met when ‖change₁‖ − change₀ is 1.
            let seen = rotated(&(reflected(x) / depth(x)), change) / depth(x);
            tail_dot(&seen, &seen).sqrt() - seen[0]
        };
        speed(&self.slack, &step.slack).max(speed(&self.dual, &step.dual)).max(0.0).recip()
    }

    pub fn scaling(&self) -> Scaling {
        let (slack_depth, dual_depth) = (depth(&self.slack), depth(&self.dual));
        let (slack, dual) = (&self.slack / slack_depth, &self.dual / dual_depth);
        let axis = (&slack + reflected(&dual)) / (2.0 + 2.0 * slack.dot(&dual)).sqrt();
        let stretch = (slack_depth / dual_depth).sqrt();
        let meeting = rotated(&axis, &self.dual) * stretch;
        Scaling { back: reflected(&axis), axis, stretch, meeting }
    }
}

/// The map W with W·dual = W⁻¹·slack: a rotation to `axis`, times `stretch`.
pub(super) struct Scaling {
    axis: Vector,
    /// The axis of the inverse.
    back: Vector,
    stretch: f64,
    /// W·dual.
    meeting: Vector,
}

impl Scaling {
    fn inverse(&self, x: &Vector) -> Vector {
        rotated(&self.back, x) / self.stretch
    }

    /// An entry of the stiffness W⁻².
    pub fn stiffness(&self, i: usize, j: usize) -> f64 {
        let diagonal = if i != j {
            0.0
        } else if i == 0 {
            -1.0
        } else {
            1.0
        };
        (2.0 * self.back[i] * self.back[j] + diagonal) / self.stretch.powi(2)
    }

    /// The step that, with the slack held, aims at a product of (`target`, 0).
    pub fn aim(&self, target: f64, predictor: Option<&Cone>) -> Cone {
        let zeros = || Vector::zeros(self.axis.len());
        let mut wanted = predictor.map_or_else(zeros, |step| {
            -product(&rotated(&self.back, &step.slack), &rotated(&self.axis, &step.dual))
        });
        wanted[0] += target;
        let dual = self.inverse(&(quotient(&wanted, &self.meeting) - &self.meeting));
        Cone { slack: zeros(), dual }
    }

    /// Adds to the slack of a step, and takes from its multiplier what keeps the product.
    pub fn follow(&self, step: &mut Cone, change: &Vector) {
        step.slack += change;
        step.dual -= &self.inverse(&self.inverse(change));
    }
}
