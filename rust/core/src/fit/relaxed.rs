//! Block risks of Gumbel-softmax samples from a mixture, with their analytic gradients.
//!
//! A sample is x = Σ vⱼ·yⱼ, with shares v = softmax((ln π + g)/τ) and draws yⱼ = μⱼ + σⱼ·εⱼ.
//! A block's risk is ln(mean(w))/α with w = exp(α·x), so its gradient is the w-weighted mean of
//! ∂x/∂ln πⱼ = vⱼ·(yⱼ − x)/τ, ∂x/∂μⱼ = vⱼ and ∂x/∂σⱼ = vⱼ·εⱼ. Each lane is one block.

use crate::mixture::Component;
use crate::parallel::Job;
use crate::random::{Streams, substream};
use crate::risk::ranges;
use crate::simd::{LANES, Simd, V};
use crate::{Result, dispatch};

/// Derivatives in one component's log-weight, mean and deviation.
pub type Gradient = [f64; 3];

/// Where the noise comes from.
#[derive(Clone, Copy)]
pub enum Noise<'a> {
    /// Drawn from this seed.
    Seeded(u64),
    /// Given in the order block, sample, component, to compare with another implementation.
    #[allow(missing_docs)]
    Given { gumbel: &'a [f64], normal: &'a [f64] },
}

/// What is sampled.
#[derive(Clone, Copy)]
pub struct Design {
    /// The aversion on the standardised scale.
    pub alpha: f64,
    /// The number of blocks.
    pub blocks: usize,
    /// The samples in each.
    pub block_size: usize,
    /// The softmax temperature.
    pub temperature: f64,
}

/// Samples whose noise is drawn together. Separate short loops keep the processor busy.
const BATCH: usize = 16;

/// The plain risk of each block, and for each block a gradient per component.
pub fn block_risks(
    job: &Job,
    mixture: &[Component],
    design: Design,
    noise: Noise,
) -> Result<(Vec<f64>, Vec<Gradient>)> {
    let cost = (8 * design.blocks * mixture.len()).saturating_mul(design.block_size);
    let groups = job.map(cost, 0..design.blocks.div_ceil(LANES), |group| {
        dispatch!(|s| eight_blocks(s, job, mixture, design, noise, group))
    })?;
    let (risks, gradients): (Vec<_>, Vec<_>) = groups.into_iter().unzip();
    let (mut risks, mut gradients) = (risks.concat(), gradients.concat());
    risks.truncate(design.blocks);
    gradients.truncate(design.blocks * mixture.len());
    Ok((risks, gradients))
}

#[inline(always)]
fn eight_blocks<S: Simd>(
    s: S,
    job: &Job,
    mixture: &[Component],
    Design { alpha, block_size, temperature, .. }: Design,
    noise: Noise,
    group: usize,
) -> Result<([f64; LANES], Vec<Gradient>)> {
    let (zero, count) = (s.splat(0.0), mixture.len());
    let seed = if let Noise::Seeded(seed) = noise { seed } else { 0 };
    let mut streams = Streams::new(s, substream(seed, group as u64));
    let logits: Vec<f64> = mixture.iter().map(|part| part.weight.ln()).collect();
    let (mut shares, mut normals) = (vec![zero; BATCH * count], vec![zero; BATCH * count]);
    let (alpha, peak, slopes) = (alpha.clamp(1e-100, 1e100), zero - 1e100, vec![[zero; 3]; count]);
    let mut sums = Sums { s, alpha, seen: 0.0, peak, mass: zero, deficit: zero, slopes };
    for (index, batch) in ranges(block_size, BATCH).enumerate() {
        if index % 256 == 255 {
            job.check()?;
        }
        let used = batch.len() * count;
        if let Noise::Given { gumbel, normal } = noise {
            let first = (group * LANES * block_size + batch.start) * count;
            gather(s, &gumbel[first..], block_size * count, &mut shares[..used]);
            gather(s, &normal[first..], block_size * count, &mut normals[..used]);
        } else {
            let gumbels = if count > 1 { used.next_multiple_of(2) } else { 0 };
            draw(&mut streams, &mut normals[..used.next_multiple_of(2)], &mut shares[..gumbels]);
        }
        for gumbels in shares[..used].chunks_mut(count) {
            softmax(s, gumbels, &logits, temperature);
        }
        for (shares, normals) in shares[..used].chunks(count).zip(normals.chunks(count)) {
            sums.add_sample(mixture, shares, normals);
        }
    }
    Ok((sums.risk().to_array(), sums.gradients(temperature)))
}

/// Running sums over a block, with weights w taken relative to its largest sample so far.
struct Sums<S: Simd> {
    s: S,
    alpha: f64,
    seen: f64,
    peak: V<S>,
    /// Σ w, and Σ (w − 1), which holds the digits at a small aversion.
    mass: V<S>,
    deficit: V<S>,
    /// For each component, Σ w·∂x, with the first derivative not yet divided by τ.
    slopes: Vec<[V<S>; 3]>,
}

impl<S: Simd> Sums<S> {
    #[inline(always)]
    fn add_sample(&mut self, mixture: &[Component], shares: &[V<S>], normals: &[V<S>]) {
        let (mut sample, one) = (self.s.splat(0.0), self.s.splat(1.0));
        for ((part, share), normal) in mixture.iter().zip(shares).zip(normals) {
            sample = share.mul_add(*normal * part.std + part.mean, sample);
        }
        // A new peak scales the earlier weights down; otherwise the new weight is scaled down.
        let rises = self.peak.less(sample);
        let (exp, exp_m1) =
            ((sample - self.peak).abs() * -self.alpha).at_least(-300.0).exp_and_m1();
        let (decay, weight) = (exp.when(rises, one), one.when(rises, exp));
        self.deficit = self.deficit.mul_add(decay, exp_m1 * (one * self.seen).when(rises, one));
        self.mass = self.mass.mul_add(decay, weight);
        (self.peak, self.seen) = (self.peak.max(sample), self.seen + 1.0);
        for (j, ([logit, mean, std], part)) in self.slopes.iter_mut().zip(mixture).enumerate() {
            let (pull, draw) = (weight * shares[j], normals[j] * part.std + part.mean);
            *logit = logit.mul_add(decay, pull * (draw - sample));
            *mean = mean.mul_add(decay, pull);
            *std = std.mul_add(decay, pull * normals[j]);
        }
    }

    #[inline(always)]
    fn risk(&self) -> V<S> {
        self.peak + (self.mass / self.seen).ln_given(self.deficit / self.seen) / self.alpha
    }

    /// In the order block, component.
    #[inline(always)]
    fn gradients(&self, temperature: f64) -> Vec<Gradient> {
        let mut gradients = Vec::with_capacity(LANES * self.slopes.len());
        for (lane, inverse) in (1.0 / self.mass).to_array().into_iter().enumerate() {
            for sums in &self.slopes {
                let [logit, mean, std] = sums.map(|sum| sum.to_array()[lane] * inverse);
                gradients.push([logit * temperature.recip(), mean, std]);
            }
        }
        gradients
    }
}

/// Fills in an even number of standard normals, and then Gumbel variables.
#[inline(always)]
fn draw<S: Simd>(streams: &mut Streams<S>, normals: &mut [V<S>], gumbels: &mut [V<S>]) {
    for pair in normals.as_chunks_mut::<2>().0 {
        (pair[0], pair[1]) = streams.normals();
    }
    for gumbel in gumbels.iter_mut() {
        *gumbel = -streams.uniform().ln();
    }
    for gumbel in gumbels {
        *gumbel = -gumbel.ln();
    }
}

/// Fills each lane of `slots` from `given`, in which the lanes start `stride` apart.
#[inline(always)]
fn gather<S: Simd>(s: S, given: &[f64], stride: usize, slots: &mut [V<S>]) {
    for (i, slot) in slots.iter_mut().enumerate() {
        *slot = s.load(&std::array::from_fn(|lane| *given.get(i + lane * stride).unwrap_or(&0.0)));
    }
}

/// Turns Gumbel noise into softmax((logit + noise)/temperature), in place.
#[inline(always)]
fn softmax<S: Simd>(s: S, values: &mut [V<S>], logits: &[f64], temperature: f64) {
    if let [only] = values {
        *only = s.splat(1.0);
        return;
    }
    let (mut top, mut total) = (s.splat(f64::MIN), s.splat(0.0));
    for (value, logit) in values.iter_mut().zip(logits) {
        *value = *value + *logit;
        top = top.max(*value);
    }
    for value in values.iter_mut() {
        *value = ((*value - top) * temperature.recip()).exp_at_least(-300.0);
        total += *value;
    }
    let inverse = 1.0 / total;
    for value in values {
        *value = *value * inverse;
    }
}
