//! A local minimum of a sum of squares under conditions, in `f64`.
//!
//! Order conditions depend on one another on the families that matter, which stalls an optimiser that needs independent
//! constraints. So this is the augmented Lagrangian method (Nocedal and Wright, *Numerical Optimization*, chapter 17):
//! each round is plain least squares, by Levenberg and Marquardt's method, with the conditions weighted more heavily
//! and shifted by what they missed in the round before.

use super::conditions::{Conditions, Residuals};
use super::graph::Tape;
use crate::solve::Deadline;
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

/// A slight pull to where a round began, which fixes the directions that nothing else does.
const ANCHOR: f64 = 1e-7;

/// The weight of the conditions in each round, and the most steps of a round.
pub struct Schedule {
    pub weights: &'static [f64],
    pub steps: usize,
    pub tolerance: f64,
}

pub struct Descent<'a> {
    /// The sum of the squares of its outputs is minimised.
    pub cost: &'a Tape,
    pub conditions: &'a Conditions,
    pub deadline: Deadline,
}

struct Round<'a> {
    descent: &'a Descent<'a>,
    /// With none, the conditions alone count.
    weight: Option<f64>,
    margin: f64,
    shifts: &'a DVector<f64>,
    start: DVector<f64>,
    x: DVector<f64>,
    residuals: Residuals,
    steps_left: usize,
    /// The point of least cost so far, since the library leaves the last one that it tried.
    best: (f64, DVector<f64>),
}

impl Round<'_> {
    fn stacked(&self) -> DVector<f64> {
        let cost = self.weight.map(|_| self.descent.cost.values(self.x.as_slice()));
        let conditions = &self.residuals.values * self.weight.unwrap_or(1.0);
        let anchor = (&self.x - &self.start) * self.anchor();
        DVector::from_vec(cost.iter().flatten().chain(&conditions).chain(&anchor).copied().collect())
    }

    fn anchor(&self) -> f64 {
        if self.weight.is_some() { ANCHOR } else { ANCHOR * 1e-3 }
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Round<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, x: &DVector<f64>) {
        self.x.copy_from(x);
        self.residuals = self.descent.conditions.residuals(x.as_slice(), self.shifts, self.margin);
        self.steps_left = self.steps_left.saturating_sub(1);
        let size = self.stacked().norm();
        if size < self.best.0 {
            self.best = (size, x.clone());
        }
    }

    fn params(&self) -> DVector<f64> {
        self.x.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        (self.steps_left > 0 && !self.descent.deadline.has_passed()).then(|| self.stacked())
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let (x, n) = (self.x.as_slice(), self.x.len());
        let cost = self.weight.map(|_| self.descent.cost.gradients(x));
        let conditions = self.descent.conditions.gradients(x, &self.residuals) * self.weight.unwrap_or(1.0);
        let anchor = DMatrix::identity(n, n) * self.anchor();
        let all: Vec<f64> = cost.iter().flatten().chain(&conditions).chain(&anchor).copied().collect();
        all.iter().all(|own| own.is_finite()).then(|| DMatrix::from_row_slice(all.len() / n, n, &all))
    }
}

impl Descent<'_> {
    /// Returns the steps that it took.
    fn round(
        &self,
        x: &mut DVector<f64>,
        (weight, margin): (Option<f64>, f64),
        shifts: &DVector<f64>,
        (steps, tolerance): (usize, f64),
    ) -> usize {
        let residuals = self.conditions.residuals(x.as_slice(), shifts, margin);
        let (start, best) = (x.clone(), (f64::INFINITY, x.clone()));
        let mut round =
            Round { descent: self, weight, margin, shifts, x: x.clone(), start, residuals, steps_left: steps, best };
        round.best.0 = round.stacked().norm();
        if x.is_empty() || !round.best.0.is_finite() {
            return 0;
        }
        let solver =
            LevenbergMarquardt::new().with_ftol(tolerance).with_xtol(1e-15).with_scale_diag(false).with_stepbound(0.3);
        let (round, _) = solver.minimize(round);
        *x = round.best.1;
        steps - round.steps_left
    }

    /// Moves `x` to a local minimum, at which the conditions nearly hold. Returns the steps that it took.
    pub fn minimise(&self, x: &mut DVector<f64>, schedule: &Schedule) -> usize {
        let (mut shifts, mut last, mut steps) = (DVector::zeros(self.conditions.rows()), 1.0, 0);
        for &weight in schedule.weights {
            // A multiplier is the shift times the square of the weight.
            shifts *= (last / weight).powi(2);
            steps += self.round(x, (Some(weight), 0.0), &shifts, (schedule.steps, schedule.tolerance));
            (shifts, last) = (self.conditions.residuals(x.as_slice(), &shifts, 0.0).values, weight);
        }
        steps
    }

    /// Moves `x` to a point nearby at which the inequalities hold by a margin, and returns the largest residual there.
    pub fn settle(&self, x: &mut DVector<f64>, margin: f64, steps: usize) -> f64 {
        self.round(x, (None, margin), &DVector::zeros(self.conditions.rows()), (steps, 1e-6));
        self.conditions.violation(x.as_slice(), margin, false)
    }
}
