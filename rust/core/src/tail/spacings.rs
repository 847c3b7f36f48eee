//! The gaps between the largest losses, summed in bins of geometrically growing rank.
//!
//! Times its rank, a gap is close to an exponential variable of mean scale × Q′(t), and
//! independent of the others. So the sum over a bin is close to a gamma variable.

use std::f64::consts::LN_2;

use super::Digest;
use super::anchor::Anchor;
use super::digest::DEEPEST;
use super::rarity::of_rank;

/// A fit needs this many losses between the pile and the smallest value.
const FEWEST: f64 = 20.0;
/// How much of the sample a fit reads. The smaller losses tell the families apart too.
const SHARE: f64 = 0.95;
/// The growth in odds from one bin to the next.
const BIN_RATIO: f64 = 1.5;
/// No shape is exact. This is the relative error allowed in each bin, however many gaps it spans.
const MISFIT: f64 = 0.06;

/// How many of the largest of `n` losses a fit reads, below any pile.
fn reach(n: f64) -> usize {
    ((SHARE * n).max(FEWEST) as usize + 1).min(DEEPEST)
}

/// How many losses pile up at the largest value, as capped ones do; else 0.
///
/// `runs` are the distinct losses, descending, with their counts. Counts and rounded amounts tie at
/// their maximum by chance, but then the next values tie as well.
pub fn pile(runs: &[(f64, f64)], ceiling: f64) -> f64 {
    let [(largest, ties), next @ ..] = runs else { return 0.0 };
    let next_ties = next.iter().take(3).map(|run| run.1).fold(0.0, f64::max);
    let at_limit = (largest - ceiling).abs() <= 1e-12 * largest.abs();
    if at_limit || (*ties >= 5.0 && next_ties > 0.0 && *ties > 3.0 * next_ties) {
        *ties
    } else {
        0.0
    }
}

pub(super) struct Bin {
    /// The expected rarities at its upper and its lower end.
    pub rarities: (f64, f64),
    /// The fall in loss from the one to the other, in units of the whole fall.
    pub fall: f64,
    /// The gaps that it spans, less what the catalogue's misfit makes them worth.
    pub gaps: f64,
    /// The rank at its lower end.
    pub rank: f64,
    /// Whether the fall is only known to be at least this, because it starts at a pile.
    pub censored: bool,
}

impl Bin {
    /// The slope of the loss against its rarity.
    pub fn mean_gap(&self) -> f64 {
        self.fall / (self.rarities.0 - self.rarities.1)
    }
}

pub(super) struct Spacings {
    /// From the top down.
    pub bins: Vec<Bin>,
    /// The whole fall.
    pub unit: f64,
    pub anchor: Anchor,
}

impl Spacings {
    /// `None` if too few losses, or too few distinct ones, lie between the pile and the smallest.
    pub fn of(digest: &Digest) -> Option<Self> {
        let (n, pile) = (digest.count(), pile(&digest.top, digest.layer.ceiling));
        let ranked = Ranked::new(digest, pile + reach(n) as f64);
        let (last, runs) = (ranked.count(), ranked.ends.len());
        let at_floor = ranked.value(runs) == digest.smallest;
        let between = if at_floor { last } else { pile + reach(n) as f64 } - pile;
        if between < FEWEST || last - pile < FEWEST / 2.0 || runs < 2 + usize::from(pile > 0.0) {
            return None;
        }
        // Shapes describe the losses above a smallest value that many share, such as no claim.
        let population = if at_floor { last + 1.0 } else { n };
        let deepest = last.min(pile + (SHARE * (population - pile)).floor());
        let mut ranks = geometric_ranks(pile + 1.0, deepest, population);
        let mut losses: Vec<f64> = ranks.iter().map(|rank| ranked.spread(*rank)).collect();
        if pile > 0.0 {
            ranks.insert(0, pile);
            losses.insert(0, ranked.value(0));
        }
        let unit = losses[0] - losses[losses.len() - 1];
        let bin = |i: usize| Bin {
            rarities: (of_rank(ranks[i], population), of_rank(ranks[i + 1], population)),
            fall: ((losses[i] - losses[i + 1]) / unit).max(1e-200),
            gaps: 1.0 / (1.0 / (ranks[i + 1] - ranks[i]) + MISFIT * MISFIT),
            rank: ranks[i + 1],
            censored: ranks[i] == pile,
        };
        let bins = (0..ranks.len() - 1).map(bin).collect();
        let run = ranked.run_ending_near(Anchor::wanted_rank(population, pile));
        let rank = ranked.ends[run];
        let loss = if rank == pile { ranked.value(0) } else { ranked.spread(rank) };
        let anchor = Anchor { rank, runs: run + 1, loss, n, population };
        (unit > 0.0).then_some(Self { bins, unit, anchor })
    }

    /// A rough tail index ξ, from 0 to 1: the slope of the log mean gap against the rarity, over the
    /// larger half of the losses. It is 0 for an exponential tail, and 1/power for Pareto's.
    pub fn tail_index(&self) -> f64 {
        let upper = self.bins.iter().filter(|bin| !bin.censored && bin.rarities.1 > LN_2);
        let rarity = |bin: &Bin| f64::midpoint(bin.rarities.0, bin.rarities.1);
        let total =
            |term: &dyn Fn(&Bin) -> f64| upper.clone().map(|b| b.gaps * term(b)).sum::<f64>();
        let centre = total(&rarity) / total(&|_| 1.0);
        let slope = total(&|bin| (rarity(bin) - centre) * bin.mean_gap().ln())
            / total(&|bin| (rarity(bin) - centre).powi(2));
        if upper.count() < 3 { 0.0 } else { slope.clamp(0.0, 1.0) }
    }
}

/// Ranks among `n` whose odds grow geometrically, so that bins narrow toward both ends.
fn geometric_ranks(first: f64, last: f64, n: f64) -> Vec<f64> {
    let [first, last] = [first, last].map(|rank| rank / (n + 1.0 - rank));
    let steps = ((last / first).ln() / BIN_RATIO.ln()).ceil().max(4.0);
    let odds = (0..=steps as u32).map(|step| first * (last / first).powf(f64::from(step) / steps));
    let mut ranks: Vec<f64> = odds.map(|odds| ((n + 1.0) * odds / (1.0 + odds)).round()).collect();
    ranks.dedup();
    ranks
}

/// The largest losses by rank, down to the last whole run of ties above a given rank.
struct Ranked<'a> {
    digest: &'a Digest,
    /// The last rank of each run.
    ends: Vec<f64>,
}

impl<'a> Ranked<'a> {
    fn new(digest: &'a Digest, stop: f64) -> Self {
        let mut rank = 0.0;
        let ends = digest.top.iter().map_while(|(loss, count)| {
            rank += count;
            (rank < stop && *loss > digest.smallest).then_some(rank)
        });
        Self { digest, ends: ends.collect() }
    }

    fn count(&self) -> f64 {
        self.ends.last().copied().unwrap_or(0.0)
    }

    fn value(&self, run: usize) -> f64 {
        self.digest.top.get(run).map_or(self.digest.cutoff, |run| run.0)
    }

    fn run_ending_near(&self, rank: f64) -> usize {
        let after = self.ends.partition_point(|end| *end < rank).min(self.ends.len() - 1);
        after - usize::from(after > 0 && self.ends[after - 1] * self.ends[after] > rank * rank)
    }

    /// The loss at `rank`, with ties spread evenly over the cell that they were rounded from.
    fn spread(&self, rank: f64) -> f64 {
        let run = self.ends.partition_point(|end| *end < rank);
        let (loss, ties) = self.digest.top[run];
        let above = run.checked_sub(1).map_or(f64::INFINITY, |run| self.value(run) - loss);
        let cell = above.min(loss - self.value(run + 1));
        loss + cell * ((self.ends[run] - rank + 0.5) / ties - 0.5)
    }
}
