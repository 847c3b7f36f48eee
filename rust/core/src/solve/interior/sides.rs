//! The constraints that belong to no scenario: the bounds, and the ceiling on the norm.

use ndarray::{Array2, aview2};

use super::cone::{Cone, Scaling, Vector};
use super::pairs::Pairs;
use crate::solve::Norm;

/// Σ coefficient × variable + constant ≥ 0.
struct Row {
    terms: Vec<(usize, f64)>,
    constant: f64,
}

impl Row {
    fn times(&self, variables: &[f64]) -> f64 {
        self.terms.iter().map(|(j, coefficient)| coefficient * variables[*j]).sum()
    }
}

#[derive(Default)]
pub(super) struct Sides {
    rows: Vec<Row>,
    pairs: Pairs,
    /// Which rows bound a norm.
    of_norm: std::ops::Range<usize>,
    /// The variables in the second-order cone, if there is one: the ceiling, then the decisions.
    members: Vec<usize>,
    cone: Option<Cone>,
}

pub(super) struct Step {
    pairs: Pairs,
    cone: Option<Cone>,
}

impl Sides {
    pub fn require(&mut self, terms: Vec<(usize, f64)>, constant: f64) {
        self.rows.push(Row { terms, constant });
    }

    /// Keeps the variable `ceiling` above the norm of the first `count`, and starts it about
    /// `spare` higher. The norm `Sum` appends a variable for the size of each.
    pub fn bound_norm(
        &mut self,
        norm: Norm,
        count: usize,
        ceiling: usize,
        spare: f64,
        variables: &mut Vec<f64>,
    ) {
        let (first_row, first_size) = (self.rows.len(), variables.len());
        variables[ceiling] = norm.of(&variables[..count]) + spare;
        let mut keep_within = |j: usize, size: usize| {
            self.require(vec![(size, 1.0), (j, -1.0)], 0.0);
            self.require(vec![(size, 1.0), (j, 1.0)], 0.0);
        };
        match norm {
            Norm::Length => self.members = [ceiling].into_iter().chain(0..count).collect(),
            Norm::Largest => (0..count).for_each(|j| keep_within(j, ceiling)),
            Norm::Sum => {
                for j in 0..count {
                    variables.push(variables[j].abs() + spare / (count + 1) as f64);
                    keep_within(j, first_size + j);
                }
                let sizes = (first_size..variables.len()).map(|size| (size, -1.0));
                self.require(sizes.chain([(ceiling, 1.0)]).collect(), 0.0);
            }
        }
        self.of_norm = first_row..self.rows.len();
    }

    /// Sets the slacks from the variables, and the multipliers so that each product is `target`.
    pub fn start(&mut self, variables: &[f64], target: f64) {
        let slack = self.each_row(|row| row.times(variables) + row.constant);
        self.pairs = Pairs { dual: target / &slack, slack };
        self.cone = (!self.members.is_empty()).then(|| Cone::centred(self.pick(variables), target));
    }

    fn each_row(&self, value: impl Fn(&Row) -> f64) -> Array2<f64> {
        Array2::from_shape_fn((1, self.rows.len()), |(_, r)| value(&self.rows[r]))
    }

    fn pick(&self, variables: &[f64]) -> Vector {
        self.members.iter().map(|j| variables[*j]).collect()
    }

    pub fn count(&self) -> f64 {
        (self.rows.len() + self.members.len().min(1)) as f64
    }

    pub fn product(&self) -> f64 {
        self.pairs.product() + self.cone.as_ref().map_or(0.0, |cone| cone.slack.dot(&cone.dual))
    }

    fn cone_after(&self, step: &Step, length: f64) -> Option<Cone> {
        self.cone.as_ref().zip(step.cone.as_ref()).map(|(cone, step)| cone.after(step, length))
    }

    pub fn product_after(&self, step: &Step, length: f64) -> f64 {
        let of_cone = self.cone_after(step, length).map_or(0.0, |cone| cone.slack.dot(&cone.dual));
        self.pairs.product_after(&step.pairs, length) + of_cone
    }

    pub fn room(&self, step: &Step) -> f64 {
        let cones = self.cone.iter().zip(&step.cone);
        cones.map(|(cone, step)| cone.room(step)).fold(self.pairs.room(&step.pairs), f64::min)
    }

    pub fn advance(&mut self, step: &Step, length: f64) {
        self.pairs.advance(&step.pairs, length);
        self.cone = self.cone_after(step, length);
    }

    /// The slope of the penalty in the first `count` variables, as the multipliers have it.
    pub fn subgradient(&self, count: usize) -> Vec<f64> {
        if let Some(cone) = &self.cone {
            return cone.dual.iter().skip(1).map(|dual| -dual).collect();
        }
        let mut slope = vec![0.0; count];
        for r in self.of_norm.clone() {
            for (j, coefficient) in self.rows[r].terms.iter().filter(|(j, _)| *j < count) {
                slope[*j] -= coefficient * self.pairs.dual[(0, r)];
            }
        }
        slope
    }

    pub fn linearised(&self) -> Linearised<'_> {
        let scaling = self.cone.as_ref().map(Cone::scaling);
        Linearised { sides: self, stiffness: self.pairs.stiffness(), scaling }
    }
}

/// The sides' part of one Newton system.
pub(super) struct Linearised<'a> {
    sides: &'a Sides,
    stiffness: Array2<f64>,
    scaling: Option<Scaling>,
}

impl Linearised<'_> {
    pub fn stiffen(&self, matrix: &mut [f64]) {
        let (size, Sides { rows, members, .. }) = (matrix.len().isqrt(), self.sides);
        for (row, stiffness) in rows.iter().zip(&self.stiffness) {
            for (i, a) in &row.terms {
                row.terms.iter().for_each(|(j, b)| matrix[i * size + j] += stiffness * a * b);
            }
        }
        let Some(scaling) = &self.scaling else { return };
        for (a, i) in members.iter().enumerate() {
            for (b, j) in members.iter().enumerate() {
                matrix[i * size + j] += scaling.stiffness(a, b);
            }
        }
    }

    /// The step towards products of `target` if no variable moved.
    pub fn aim(&self, target: f64, predictor: Option<&Step>) -> Step {
        let of_cone = predictor.and_then(|step| step.cone.as_ref());
        Step {
            pairs: self.sides.pairs.aim(aview2(&[[target]]), predictor.map(|step| &step.pairs)),
            cone: self.scaling.as_ref().map(|scaling| scaling.aim(target, of_cone)),
        }
    }

    /// Adds the force that the multipliers exert on each variable after `step`.
    pub fn push(&self, step: &Step, force: &mut [f64]) {
        let Sides { rows, pairs, members, cone, .. } = self.sides;
        for (row, dual) in rows.iter().zip(&pairs.dual + &step.pairs.dual) {
            row.terms.iter().for_each(|(j, coefficient)| force[*j] += coefficient * dual);
        }
        if let (Some(cone), Some(step)) = (cone, &step.cone) {
            members.iter().zip(&cone.dual + &step.dual).for_each(|(j, dual)| force[*j] += dual);
        }
    }

    /// Adds to `step` what follows from a change in the variables.
    pub fn follow(&self, step: &mut Step, change: &[f64]) {
        let slack = self.sides.each_row(|row| row.times(change));
        step.pairs.advance(&Pairs { dual: -&slack * &self.stiffness, slack }, 1.0);
        if let (Some(scaling), Some(step)) = (&self.scaling, &mut step.cone) {
            scaling.follow(step, &self.sides.pick(change));
        }
    }
}
