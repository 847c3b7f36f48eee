//! The loss that drawn tails hang on, and the chance of reaching it.

use super::rarity::RARITIES;

const ANCHOR_RANK: f64 = 16.0;

/// Tails replace the losses from the anchor up.
#[derive(Clone, Copy)]
pub(super) struct Anchor {
    /// How many losses those are, and how many distinct ones.
    pub rank: f64,
    pub runs: usize,
    pub loss: f64,
    /// The size of the sample, and of the part of it that shapes describe.
    pub n: f64,
    pub population: f64,
}

impl Anchor {
    /// The rank to aim for. A large pile is its own anchor: its share is seen, and needs no model.
    pub fn wanted_rank(population: f64, pile: f64) -> f64 {
        ANCHOR_RANK.min(population / 4.0).max(pile)
    }

    /// The chance of reaching the anchor, at the normal quantile `z` of a beta law whose median
    /// is the share of the sample that does.
    pub fn chance(self, z: f64) -> f64 {
        let others = self.n - self.rank;
        // Wilson and Hilferty: the cube root of a gamma variable is close to normal.
        let spread = (self.n / others / self.rank).sqrt() / 3.0;
        let reaching = self.rank * (1.0 + spread * z).max(0.05).powi(3);
        reaching / (reaching + others)
    }

    /// Where a shape is at the anchor, if that is reached with this chance.
    pub fn rarity(self, chance: f64) -> f64 {
        (self.population / self.n / chance).ln().max(RARITIES[1])
    }
}
