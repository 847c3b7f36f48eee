//! The tail of one draw as a distribution: its survival and its quantiles.

use std::sync::Arc;

use super::prior::{HAZARDS, NODES, Node, Shape, Table, height};
use crate::simd::LANES;

/// A shape of a family, a scale, and where the shape is at the splice point.
#[derive(Clone, Copy)]
pub(super) struct Spliced {
    pub family: usize,
    place: usize,
    pub scale: f64,
    /// The cumulative hazard, the shape's value there, and the next node.
    pub hazard: f64,
    pub base: f64,
    pub node: usize,
}

impl Spliced {
    /// `scale` is raised, if need be, so that the tail rises by `rise` up to the cumulative hazard
    /// `farthest`.
    pub fn new(
        tables: &[Arc<Table>],
        (family, place): (usize, usize),
        (scale, hazard): (f64, f64),
        (rise, farthest): (f64, Node),
    ) -> Self {
        let (shape, hazard) = (&tables[family].shapes()[place], hazard.max(HAZARDS[1]));
        let start = Node::at(hazard);
        let base = start.height(shape);
        let least = rise / (farthest.height(shape) - base);
        let scale = if least.is_finite() && rise > 0.0 { scale.max(least) } else { scale };
        Self { family, place, scale, hazard, base, node: start.below + 1 }
    }
}

/// The losses from the splice point up: splice + scale × (Q(t) − Q(hazard)).
#[derive(Clone, Copy)]
pub(super) struct Tail<'a> {
    pub table: &'a Table,
    pub spliced: &'a Spliced,
    pub splice: f64,
}

/// The tails of eight draws.
#[derive(Clone, Copy)]
pub(super) struct Tails<'a> {
    pub tables: &'a [Arc<Table>],
    pub spliced: &'a [Spliced; LANES],
    pub splice: f64,
}

impl<'a> Tails<'a> {
    #[inline(always)]
    pub fn at(self, lane: usize) -> Tail<'a> {
        let spliced = &self.spliced[lane];
        Tail { table: &self.tables[spliced.family], spliced, splice: self.splice }
    }
}

impl<'a> Tail<'a> {
    #[inline(always)]
    pub fn shape(&self) -> &'a Shape {
        &self.table.shapes()[self.spliced.place]
    }

    /// The shape from this node on, and then values that mean nothing.
    #[inline(always)]
    pub fn ahead(&self, node: usize) -> &'a Shape {
        let values = &self.table.padded.as_flattened()[self.spliced.place * NODES + node..];
        values.first_chunk().expect("a shape of padding")
    }

    /// The most that the loss rises with the cumulative hazard, far out.
    #[inline(always)]
    pub fn steepest(&self) -> f64 {
        self.spliced.scale * self.table.steepest[self.spliced.place]
    }

    /// Whether the family alone makes the risk infinite where there is no limit.
    #[inline(always)]
    pub fn is_endless(&self, alpha: f64) -> bool {
        if alpha > 0.0 { self.table.heavy } else { self.table.endless[self.spliced.place] }
    }

    /// The loss that is passed by this `share` of the tail.
    pub fn passed_by(&self, share: f64) -> f64 {
        let Spliced { scale, hazard, base, .. } = *self.spliced;
        self.splice + scale * (height(self.shape(), hazard - share.ln()) - base)
    }

    /// The share of the tail that passes a finite `loss` from the splice point up.
    pub fn survival(&self, loss: f64) -> f64 {
        (-self.hazard_to(loss, &mut { self.spliced.node })).exp()
    }

    /// The cumulative hazard from the splice point to a finite `loss`. `next` moves up to the node
    /// that follows it. Past the last node the shape goes straight on, or has ended.
    #[inline(always)]
    pub fn hazard_to(&self, loss: f64, next: &mut usize) -> f64 {
        if loss <= self.splice {
            return 0.0;
        }
        let (shape, Spliced { scale, hazard, base, .. }) = (self.shape(), *self.spliced);
        let level = base + (loss - self.splice) / scale;
        if shape[*next] < level {
            *next += shape[*next..NODES - 1].partition_point(|q| *q < level);
        }
        let (node, rise) = (*next, shape[*next] - shape[*next - 1]);
        let share = if rise > 0.0 { (level - shape[node - 1]) / rise } else { f64::INFINITY };
        HAZARDS[node - 1] + share * (HAZARDS[node] - HAZARDS[node - 1]) - hazard
    }
}
