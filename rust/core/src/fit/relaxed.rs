//! Block risks of Gumbel-softmax samples from a mixture, with their analytic gradients.
//!
//! Each lane is one block. A sample is folded into a running log-sum-exp as soon as it is made,
//! so memory does not grow with the block size.

use crate::mixture::Component;
use crate::parallel::Job;
use crate::random::{Streams, substream};
use crate::risk::ranges;
use crate::simd::{LANES, Lanes, Simd, V};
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

/// The plain risk of each block, and for each block a gradient per component.
pub fn block_risks(
    job: &Job,
    mixture: &[Component],
    design: Design,
    noise: Noise,
) -> Result<(Vec<f64>, Vec<Gradient>)> {
    let count = mixture.len();
    let mut risks = vec![0.0; design.blocks];
    let mut gradients = vec![[0.0; 3]; design.blocks * count];
    let tasks = risks.chunks_mut(LANES).zip(gradients.chunks_mut(LANES * count)).enumerate();
    let cost = (8 * design.blocks * count).saturating_mul(design.block_size);
    job.for_each(cost, tasks, |(group, (risks, gradients))| {
        let group = Group { mixture, design, noise, index: group };
        dispatch!(|s| group.run(s, job, risks, gradients))
    })?;
    Ok((risks, gradients))
}

/// Samples whose noise is drawn together. Separate short loops keep the processor busy.
const BATCH: usize = 16;

/// Eight blocks.
struct Group<'a> {
    mixture: &'a [Component],
    design: Design,
    noise: Noise<'a>,
    index: usize,
}

impl Group<'_> {
    /// Fills in Gumbel and normal noise for the samples from `first` on.
    #[inline(always)]
    fn draw<S: Simd>(
        &self,
        s: S,
        streams: &mut Streams<S>,
        first: usize,
        gumbels: &mut [V<S>],
        normals: &mut [V<S>],
    ) {
        let count = self.mixture.len();
        if let Noise::Given { gumbel, normal } = self.noise {
            let block = self.design.block_size * count;
            for (given, slots) in [(gumbel, gumbels), (normal, normals)] {
                for (i, slot) in slots.iter_mut().enumerate() {
                    let start = self.index * LANES * block + first * count + i;
                    let lanes = given.iter().skip(start).step_by(block).take(LANES);
                    *slot = s.load(&Lanes::padded(&lanes.copied().collect::<Vec<_>>(), 0.0).0);
                }
            }
            return;
        }
        for pair in normals.as_chunks_mut::<2>().0 {
            (pair[0], pair[1]) = streams.normals();
        }
        if count > 1 {
            for gumbel in gumbels.iter_mut() {
                *gumbel = -streams.uniform().ln();
            }
            for gumbel in gumbels {
                *gumbel = -gumbel.ln();
            }
        }
    }

    #[inline(always)]
    fn run<S: Simd>(
        &self,
        s: S,
        job: &Job,
        risks: &mut [f64],
        gradients: &mut [Gradient],
    ) -> Result<()> {
        let Design { block_size, temperature, .. } = self.design;
        let alpha = self.design.alpha.clamp(1e-100, 1e100);
        let (zero, one, count) = (s.splat(0.0), s.splat(1.0), self.mixture.len());
        let seed = if let Noise::Seeded(seed) = self.noise { seed } else { 0 };
        let mut streams = Streams::new(s, substream(seed, self.index as u64));
        let logits: Vec<f64> = self.mixture.iter().map(|part| part.weight.ln()).collect();
        let (mut shares, mut normals) = (vec![zero; BATCH * count], vec![zero; BATCH * count]);
        let mut sums = vec![[zero; 3]; count];
        let (mut peak, mut mass, mut deficit) = (s.splat(-1e100), zero, zero);

        for (index, batch) in ranges(block_size, BATCH).enumerate() {
            if index % 256 == 255 {
                job.check()?;
            }
            let used = batch.len() * count;
            let drawn = used.next_multiple_of(2);
            self.draw(s, &mut streams, batch.start, &mut shares[..drawn], &mut normals[..drawn]);
            for shares in shares[..used].chunks_mut(count) {
                softmax(s, shares, &logits, temperature);
            }
            let samples = shares.chunks(count).zip(normals.chunks(count));
            for (seen, (shares, normals)) in batch.zip(samples) {
                let mut sample = zero;
                for ((part, share), normal) in self.mixture.iter().zip(shares).zip(normals) {
                    sample = share.mul_add(*normal * part.std + part.mean, sample);
                }
                // A new peak scales the sums down; otherwise the new term is scaled down.
                let rises = peak.less(sample);
                let exponent = ((sample - peak).abs() * -alpha).at_least(-300.0);
                let (exp, exp_m1) = exponent.exp_and_m1();
                let (old, new) = (exp.when(rises, one), one.when(rises, exp));
                deficit = deficit.mul_add(old, exp_m1 * s.splat(seen as f64).when(rises, one));
                mass = mass.mul_add(old, new);
                peak = peak.max(sample);
                for (j, (sum, part)) in sums.iter_mut().zip(self.mixture).enumerate() {
                    let pull = new * shares[j];
                    let lead = normals[j] * part.std + part.mean - sample;
                    sum[0] = sum[0].mul_add(old, pull * lead);
                    sum[1] = sum[1].mul_add(old, pull);
                    sum[2] = sum[2].mul_add(old, pull * normals[j]);
                }
            }
        }

        let size = block_size as f64;
        let risk = peak + (mass / size).ln_given(deficit / size) / alpha;
        risks.copy_from_slice(&risk.to_array()[..risks.len()]);
        let inverse = 1.0 / mass;
        for (j, sum) in sums.iter().enumerate() {
            let logit = (sum[0] * inverse * temperature.recip()).to_array();
            let (mean, std) = ((sum[1] * inverse).to_array(), (sum[2] * inverse).to_array());
            for lane in 0..risks.len() {
                gradients[lane * count + j] = [logit[lane], mean[lane], std[lane]];
            }
        }
        Ok(())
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
        let (power, rest) =
            ((*value - top) * temperature.recip()).at_least(-300.0).exp_factors(1.0);
        *value = power * rest;
        total += *value;
    }
    let inverse = 1.0 / total;
    for value in values {
        *value = *value * inverse;
    }
}
