//! The life table of a sample: at each distinct amount, the events and the rows at risk.

use std::sync::Arc;

use super::digest::{Digest, Run, equal, runs};
use super::limits::Limits;
use super::ties::{Row, Tie, classify, join_near};

/// Losses, ready to be fitted.
pub struct Sample {
    pub(in crate::tail) digest: Arc<Digest>,
    /// The digest's top, descending.
    pub(in crate::tail) rows: Vec<Row>,
    /// The stated limits; and those with the caps that were found.
    pub(in crate::tail) limits: [Limits; 2],
    /// The ties that are not rounding, descending.
    pub ties: Vec<Tie>,
}

impl Sample {
    /// `censored` are those of the digest's losses that are only lower bounds; if that is not known,
    /// ties may show it. `thresholds` has one for each loss, or none.
    /// With either, the digest must be whole. `limits` is the mix that answers are for, descending,
    /// and censors nothing. Losses that tie at `cap` are censored too. One alone is not, since a
    /// limit is often chosen to be one of the losses.
    pub fn new(
        digest: Arc<Digest>,
        censored: Option<&[f64]>,
        thresholds: &[f64],
        limits: &[Run],
        cap: f64,
    ) -> Self {
        let finds_caps = censored.is_none();
        let mut censored = runs(censored.unwrap_or_default()).into_iter().peekable();
        let row = |&(loss, count): &Run| {
            let censored = censored.next_if(|run| run.0 == loss).map_or(0.0, |run| run.1);
            Row::new(loss, count - censored, censored)
        };
        let mut rows: Vec<Row> = digest.top.iter().map(row).collect();
        join_near(&mut rows);

        let (mut thresholds, mut at_risk) = (runs(thresholds).into_iter().peekable(), 0.0);
        for row in &mut rows {
            at_risk += row.count();
            while let Some(unlisted) = thresholds.next_if(|run| run.0 > row.loss) {
                at_risk -= unlisted.1;
            }
            row.at_risk = at_risk.max(row.count());
        }
        let distance = |row: &&mut Row| (row.loss - cap).abs().to_bits();
        let at_cap = rows.iter_mut().filter(|row| equal(row.loss, cap)).min_by_key(distance);
        at_cap.into_iter().filter(|row| row.count() > 1.0).for_each(Row::censor);
        let ties = classify(&mut rows, &digest, finds_caps);
        let stated = Limits::of(limits);
        let caps = ties.iter().filter(|tie| tie.is_cap);
        let found = caps.fold(stated.clone(), |limits, cap| limits.with_cap(cap.amount, cap.share));
        Self { digest, rows, limits: [stated, found], ties }
    }

    /// What no loss can pass, by the stated limits and the caps that were found.
    pub fn bound(&self) -> f64 {
        self.limits[1].highest()
    }

    /// For each of the largest amounts, descending: the amount, Kaplan and Meier's chance that a
    /// full loss reaches it, and how many are censored there.
    pub fn survival(&self) -> Vec<[f64; 3]> {
        let mut chance = 1.0 - self.digest.count_of_rest() / self.digest.count();
        let point = |row: &Row| {
            let passing = chance * (1.0 - hazard(row.events, row.at_risk));
            [row.loss, std::mem::replace(&mut chance, passing), row.censored]
        };
        let mut points: Vec<_> = self.rows.iter().rev().map(point).collect();
        points.reverse();
        points
    }
}

/// The share of those at risk that end at an amount. Under thresholds all of them may, though
/// larger losses follow, and then one more is taken to be at risk.
pub(in crate::tail) fn hazard(events: f64, at_risk: f64) -> f64 {
    events / if events < at_risk { at_risk } else { events + 1.0 }
}
