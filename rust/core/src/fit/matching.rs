//! Gradient descent on the Wasserstein distance between model and observed block risks.

use super::project;
use super::relaxed::{Design, Gradient, Noise, block_risks};
use crate::Result;
use crate::mixture::Component;
use crate::parallel::Job;
use crate::random::substream;

/// The 2-Wasserstein distance between two samples, the second of them sorted,
/// and its derivative in each value of the first.
pub fn wasserstein(values: &[f64], target: &[f64]) -> (f64, Vec<f64>) {
    let (m, n) = (values.len(), target.len());
    let mut order: Vec<usize> = (0..m).collect();
    order.sort_unstable_by(|a, b| values[*a].total_cmp(&values[*b]));
    let mut slopes = vec![0.0; m];
    // Walks both quantile functions, counting probability in units of 1/(m·n).
    let (mut i, mut j, mut reached, mut square) = (0, 0, 0, 0.0);
    let unit = 1.0 / (m as f64 * n as f64);
    while i < m {
        let (own_end, target_end) = ((i + 1) * n, (j + 1) * m);
        let end = own_end.min(target_end);
        let gap = values[order[i]] - target[j];
        let pull = (end - reached) as f64 * unit * gap;
        square += pull * gap;
        slopes[order[i]] += pull;
        (i, j, reached) =
            (i + usize::from(end == own_end), j + usize::from(end == target_end), end);
    }
    let distance = square.sqrt();
    slopes.iter_mut().for_each(|slope| *slope /= distance.max(1e-150));
    (distance, slopes)
}

/// The distance from the mixture's block risks to the sorted `target`, and its gradient.
pub fn loss(
    job: &Job,
    mixture: &[Component],
    target: &[f64],
    design: Design,
    noise: Noise,
) -> Result<(f64, Vec<Gradient>)> {
    let (risks, gradients) = block_risks(job, mixture, design, noise)?;
    let (distance, slopes) = wasserstein(&risks, target);
    let mut total = vec![[0.0; 3]; mixture.len()];
    for (slope, block) in slopes.iter().zip(gradients.chunks(mixture.len())) {
        for (sum, term) in total.as_flattened_mut().iter_mut().zip(block.as_flattened()) {
            *sum += slope * term;
        }
    }
    Ok((distance, total))
}

/// How a descent moves.
#[derive(Clone, Copy)]
pub struct Stepping {
    /// The step size.
    pub rate: f64,
    /// Adam, or else plain gradient descent.
    pub adam: bool,
    /// A distance under this ends the descent.
    pub tolerance: f64,
}

/// One descent, which is advanced some steps at a time.
pub struct Descent {
    /// The current iterate.
    pub mixture: Vec<Component>,
    /// Steps taken so far.
    pub steps: usize,
    target: Vec<f64>,
    design: Design,
    stepping: Stepping,
    seed: u64,
    /// Adam's running means of each derivative and of its square.
    moments: Vec<[(f64, f64); 3]>,
}

/// The means over a stretch of steps, or the last values if the tolerance was reached.
pub struct Stretch {
    /// The mean iterate.
    pub mixture: Vec<Component>,
    /// The mean distance.
    pub distance: f64,
}

impl Descent {
    /// Starts at `mixture`, towards the sorted block risks `target`.
    pub fn new(
        mixture: Vec<Component>,
        target: Vec<f64>,
        design: Design,
        stepping: Stepping,
        seed: u64,
    ) -> Self {
        let moments = vec![[(0.0, 0.0); 3]; mixture.len()];
        Self { mixture, steps: 0, target, design, stepping, seed, moments }
    }

    /// A rough count of the simple steps in one step of the descent.
    pub fn cost(&self) -> usize {
        8 * self.design.blocks * self.design.block_size * self.mixture.len()
    }

    /// Takes `steps` steps, or fewer if the distance falls under the tolerance.
    pub fn advance(&mut self, job: &Job, steps: usize) -> Result<Stretch> {
        let mixture = vec![Component::default(); self.mixture.len()];
        let (mut mean, share) = (Stretch { mixture, distance: 0.0 }, 1.0 / steps as f64);
        for _ in 0..steps {
            job.check()?;
            let noise = Noise::Seeded(substream(self.seed, self.steps as u64));
            let (distance, gradient) = loss(job, &self.mixture, &self.target, self.design, noise)?;
            if distance < self.stepping.tolerance {
                return Ok(Stretch { mixture: self.mixture.clone(), distance });
            }
            self.step(&gradient);
            mean.distance += share * distance;
            for (sum, part) in mean.mixture.iter_mut().zip(&self.mixture) {
                sum.weight += share * part.weight;
                sum.mean += share * part.mean;
                sum.std += share * part.std;
            }
        }
        Ok(mean)
    }

    fn step(&mut self, gradient: &[Gradient]) {
        self.steps += 1;
        let Stepping { rate, adam, .. } = self.stepping;
        let warmth = [0.9f64, 0.999].map(|decay| 1.0 - decay.powi(self.steps as i32));
        for ((part, slopes), moments) in
            self.mixture.iter_mut().zip(gradient).zip(&mut self.moments)
        {
            let [logit, mean, std] = std::array::from_fn(|i| {
                let (slope, (first, second)) = (slopes[i], &mut moments[i]);
                *first += 0.1 * (slope - *first);
                *second += 0.001 * (slope * slope - *second);
                let scaled = *first / warmth[0] / ((*second / warmth[1]).sqrt() + 1e-8);
                rate * if adam { scaled } else { slope }
            });
            part.weight *= (-logit).clamp(-300.0, 300.0).exp();
            part.mean -= mean;
            part.std -= std;
        }
        project(&mut self.mixture);
    }
}
