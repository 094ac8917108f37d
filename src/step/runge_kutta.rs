//! The stepper of a Runge–Kutta or linearly implicit method.

use super::matrix::{self, Matrix};
use super::real::{Real, add_scaled, copy};
use super::stages::{Block, Solver, factor};
use super::{System, Tracer};
use crate::algebra::{Ball, Scalar};
use crate::error::Result;
use crate::limits;
use crate::method::Butcher;
use std::ops::Range;

pub struct RungeKutta<T: Real> {
    tableau: Butcher<T>,
    /// b − b_hat.
    error_weights: Vec<T>,
    /// The blocks of stages that the results need.
    blocks: Vec<Range<usize>>,
    solver: Solver,
    /// The step size, and the tableau times it.
    scaled: Option<(T, Butcher<T>)>,
    slopes: Vec<Vec<T>>,
    time: T,
    value: Vec<T>,
    /// For each block, a factorisation that may serve again.
    factors: Vec<Option<T::Factors>>,
    jacobian: Matrix<T>,
}

/// value = y + Σ weightsⱼ slopesⱼ.
pub(super) fn combine<T: Real>(value: &mut [T], y: &[T], weights: &[T], slopes: &[Vec<T>]) {
    copy(value, y);
    weights
        .iter()
        .zip(slopes)
        .filter(|(weight, _)| !weight.is_zero())
        .for_each(|(weight, slope)| add_scaled(value, weight, slope));
}

impl<T: Real> RungeKutta<T> {
    /// `balls` is in the form of [`crate::method::Tableau::for_stepping`]. Unless `all_stages`, those that b does not need are skipped.
    pub fn new(balls: &Butcher<Ball>, n: usize, solver: Solver, all_stages: bool, bits: u32) -> Result<RungeKutta<T>> {
        let (zero, needed) = (T::from_f64(0.0, bits), balls.needed_by([&balls.b]));
        let blocks: Vec<Range<usize>> =
            balls.blocks().into_iter().filter(|block| all_stages || block.clone().any(|i| needed[i])).collect();
        let order = if balls.is_explicit() && !balls.is_linearly_implicit() { 0 } else { n };
        limits::EQUATIONS.check(order * blocks.iter().map(Range::len).max().unwrap_or(0))?;
        Ok(RungeKutta {
            tableau: balls.map(|entry| T::from_ball(entry, bits)),
            error_weights: balls
                .b
                .iter()
                .zip(balls.b_hat.iter().flatten())
                .map(|(b, b_hat)| T::from_ball(&b.minus(b_hat), bits))
                .collect(),
            factors: blocks.iter().map(|_| None).collect(),
            blocks,
            solver,
            scaled: None,
            slopes: vec![vec![zero.clone(); n]; balls.stages()],
            value: vec![zero.clone(); n],
            jacobian: vec![vec![zero.clone(); order]; order],
            time: zero,
        })
    }

    /// With `error`, that is set to y_next less the embedded result.
    pub fn step(
        &mut self,
        system: &mut dyn System<T>,
        (t, h): (&T, &T),
        y: &[T],
        (y_next, error): (&mut [T], Option<&mut [T]>),
        tracer: &mut Tracer<T>,
    ) -> Result<()> {
        if self.scaled.as_ref().is_some_and(|(known, _)| known != h) {
            self.scaled = None;
            self.factors.fill_with(|| None);
        }
        let RungeKutta { tableau, slopes, time, value, jacobian, .. } = self;
        let (_, scaled) = self.scaled.get_or_insert_with(|| (h.clone(), tableau.map(|entry| entry.times(h))));
        // The stage at whose point J was last taken, and the factors of I − hγJ there.
        let mut last: Option<(usize, Option<T::Factors>)> = None;
        for (block, factors) in self.blocks.iter().zip(&mut self.factors) {
            let i = block.start;
            if block.len() > 1 || !tableau.a[i][i].is_zero() {
                Block { stages: block.clone(), scaled, t, h, y, slopes, jacobian, system }.solve(
                    &self.solver,
                    factors,
                    tracer,
                )?;
                tracer.solved(block.clone(), h, y, slopes);
                continue;
            }
            time.set(t);
            *time += &scaled.c[i];
            combine(value, y, &scaled.a[i][..i], slopes);
            tracer.argument(i, value);
            let Some((direction, in_steps)) = tableau.direction(i).zip(scaled.direction(i)) else {
                system.slope(time, value, &mut slopes[i])?;
                tracer.solved(block.clone(), h, y, slopes);
                continue;
            };
            let same_point = |j: usize| tableau.a[j] == tableau.a[i] && tableau.c[j] == tableau.c[i];
            let known = last.take().filter(|(j, _)| same_point(*j));
            if known.is_none() {
                system.jacobian(time, value, jacobian)?;
            }
            let (gamma, mut result) = (&in_steps.slopes[i], vec![t.like(0.0); y.len()]);
            if !direction.time.is_zero() {
                system.drift(time, value, &mut result)?;
                result.iter_mut().for_each(|entry| *entry *= &in_steps.time);
            }
            let mut kept = known.and_then(|(j, factors)| {
                factors.filter(|_| scaled.direction(j).is_some_and(|other| other.slopes[j] == *gamma))
            });
            if gamma.is_zero() {
                combine(value, &vec![t.like(0.0); y.len()], &in_steps.slopes[..i], slopes);
                matrix::add_applied(&mut result, jacobian, value);
                copy(&mut slopes[i], &result);
            } else {
                combine(value, &result, &direction.slopes[..i], slopes);
                let factors = match kept.take() {
                    Some(factors) => factors,
                    None => factor(y.len(), |row, column| jacobian[row][column].times(gamma), "the matrix I − hγJ")?,
                };
                T::solve(kept.insert(factors), value);
                copy(&mut slopes[i], value);
            }
            last = Some((i, kept));
            tracer.solved(block.clone(), h, y, slopes);
        }
        combine(y_next, y, &scaled.b, slopes);
        if let Some(error) = error {
            error.iter_mut().for_each(T::clear);
            self.error_weights
                .iter()
                .zip(slopes.iter())
                .for_each(|(weight, slope)| add_scaled(error, &weight.times(h), slope));
        }
        Ok(())
    }
}
