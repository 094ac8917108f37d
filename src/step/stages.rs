//! Solving for a block of implicit stages: Newton's method, or fixed-point sweeps after a linearised predictor.

use super::matrix::{self, Matrix};
use super::real::{Real, add_scaled, copy, log_norm};
use super::runge_kutta::combine;
use super::{System, Tracer};
use crate::algebra::decimal;
use crate::error::{Error, Result};
use crate::method::Butcher;
use std::ops::Range;

/// Up to this many unknowns Newton's matrix is formed anew at each iterate, as on paper. Beyond, it
/// is kept for as long as the iteration converges quickly.
const FULL_NEWTON: usize = 40;
const NEWTON_MATRICES: usize = 50;

#[derive(Clone, Copy, Debug, Default)]
pub struct Solver {
    /// Fixed-point sweeps in place of Newton's method: a number of them, or until they converge.
    pub sweeps: Option<Option<usize>>,
    /// The correction to h·K at which to stop; by default the working precision.
    pub tolerance: Option<f64>,
}

/// The factors of I − M.
pub(super) fn factor<T: Real>(n: usize, entry: impl Fn(usize, usize) -> T, name: &str) -> Result<T::Factors> {
    let one = entry(0, 0).like(1.0);
    let mut matrix = matrix::identity(n, &one);
    matrix
        .iter_mut()
        .enumerate()
        .for_each(|(i, row)| row.iter_mut().enumerate().for_each(|(j, own)| *own -= &entry(i, j)));
    T::factor(matrix, 4.0 - f64::from(one.bits()))
        .ok_or_else(|| Error::unfinished(format!("{name} is singular")).with_help("take another step size"))
}

pub(super) struct Block<'a, T> {
    pub stages: Range<usize>,
    /// The tableau times h.
    pub scaled: &'a Butcher<T>,
    pub t: &'a T,
    pub h: &'a T,
    pub y: &'a [T],
    pub slopes: &'a mut [Vec<T>],
    pub jacobian: &'a mut Matrix<T>,
    pub system: &'a mut dyn System<T>,
}

/// 2^`log_size` for a message.
fn size(log_size: f64) -> String {
    decimal::round_float(&rug::Float::with_val(32, log_size).exp2(), 2)
}

impl<T: Real> Block<'_, T> {
    fn point(&self, i: usize) -> (T, Vec<T>) {
        let (mut time, mut value) = (self.t.clone(), self.y.to_vec());
        time += &self.scaled.c[i];
        combine(&mut value, self.y, &self.scaled.a[i][..self.stages.end], self.slopes);
        (time, value)
    }

    /// Kᵢ − f(tᵢ, Yᵢ) for each stage, end to end.
    fn residual(&mut self) -> Result<Vec<T>> {
        let mut residual = self.slopes[self.stages.clone()].concat();
        let mut slope = self.y.to_vec();
        for (i, part) in self.stages.clone().zip(residual.chunks_mut(self.y.len())) {
            let (time, value) = self.point(i);
            self.system.slope(&time, &value, &mut slope)?;
            part.iter_mut().zip(&slope).for_each(|(own, slope)| *own -= slope);
        }
        Ok(residual)
    }

    /// The factors of I − (h aᵢⱼ Jᵢ), with one Jacobian for each stage.
    fn factors(&self, jacobians: &[Matrix<T>], name: &str) -> Result<T::Factors> {
        let (n, first) = (self.y.len(), self.stages.start);
        factor(
            n * self.stages.len(),
            |row, column| {
                jacobians[row / n][row % n][column % n].times(&self.scaled.a[first + row / n][first + column / n])
            },
            name,
        )
    }

    /// Takes a correction off the slopes, and returns log₂ of its size and of the size of the step's values.
    fn correct(&mut self, correction: &[T]) -> (f64, f64) {
        let slopes = &mut self.slopes[self.stages.clone()];
        slopes.iter_mut().flatten().zip(correction).for_each(|(slope, change)| *slope -= change);
        (
            log_norm(correction) + self.h.log_size(),
            log_norm(self.y).max(log_norm(slopes.iter().flatten()) + self.h.log_size()),
        )
    }

    /// Whether a correction is at the tolerance, or small and no longer falling, which is where rounding stops it.
    fn has_converged(&self, solver: &Solver, (change, scale): (f64, f64), previous: f64) -> bool {
        let bits = f64::from(self.t.bits());
        change <= solver.tolerance.map_or(f64::NEG_INFINITY, f64::log2).max(scale + 2.0 - bits)
            || change >= previous && change <= scale - 0.6 * bits
    }

    pub fn solve(&mut self, solver: &Solver, factors: &mut Option<T::Factors>, tracer: &mut Tracer<T>) -> Result<()> {
        let mut slope = self.y.to_vec();
        let at_start = self
            .system
            .slope(self.t, self.y, &mut slope)
            .and_then(|()| self.system.jacobian(self.t, self.y, self.jacobian));
        if let Some(count) = solver.sweeps {
            at_start?;
            self.predict(&slope)?;
            return self.sweep(solver, count, tracer);
        }
        // On paper one starts from f(t, y). On a stiff problem that is far off, and y itself is the better start.
        if at_start.is_err() || log_norm(self.jacobian.iter().flatten()) + self.h.log_size() > 1.0 {
            slope.iter_mut().for_each(T::clear);
        }
        self.slopes[self.stages.clone()].iter_mut().for_each(|own| copy(own, &slope));
        self.newton(solver, factors, tracer)
    }

    fn newton(&mut self, solver: &Solver, factors: &mut Option<T::Factors>, tracer: &mut Tracer<T>) -> Result<()> {
        let (mut previous, mut done, mut matrices) = (f64::INFINITY, false, 0);
        for n in 0.. {
            tracer.iterate(self.stages.clone(), n, self.h, self.y, self.slopes);
            if tracer.stops(&self.stages, n, done) {
                break;
            }
            let mut correction = self
                .residual()
                .map_err(|error| if n == 0 { error } else { error.during("Newton's method does not converge") })?;
            tracer.residual(self.stages.clone(), n, self.h, &mut correction);
            if factors.is_none() || correction.len() <= FULL_NEWTON {
                if matrices == NEWTON_MATRICES + n.min(tracer.iterations(&self.stages)) {
                    let message = format!(
                        "Newton's method does not converge: after {n} iterations its correction is still {}",
                        size(previous)
                    );
                    return Err(Error::unfinished(message)
                        .with_help("the stage equation may have no real root near y: take a smaller step"));
                }
                let mut jacobians = Vec::new();
                for i in self.stages.clone() {
                    let (time, value) = self.point(i);
                    self.system.jacobian(&time, &value, self.jacobian)?;
                    jacobians.push(self.jacobian.clone());
                }
                if let [_] = correction[..] {
                    tracer.derivative(
                        self.stages.start,
                        n,
                        &self.scaled.a[self.stages.start][self.stages.start],
                        &mut jacobians[0][0][0],
                    );
                }
                (*factors, matrices) = (Some(self.factors(&jacobians, "the Newton matrix")?), matrices + 1);
            }
            factors.iter().for_each(|factors| T::solve(factors, &mut correction));
            let sizes = self.correct(&correction);
            done = self.has_converged(solver, sizes, previous);
            if !done && (sizes.0 > previous - 5.0 || sizes.0.is_nan()) {
                *factors = None;
            }
            previous = sizes.0;
        }
        Ok(())
    }

    /// The stages of the equation linearised at the start of the step: (I − h J A) K = f + h f_t c.
    fn predict(&mut self, slope: &[T]) -> Result<()> {
        let (mut drift, zero) = (self.y.to_vec(), vec![self.t.like(0.0); self.y.len()]);
        self.system.drift(self.t, self.y, &mut drift)?;
        let mut guess = Vec::new();
        for i in self.stages.clone() {
            let (mut part, mut earlier) = (slope.to_vec(), zero.clone());
            add_scaled(&mut part, &self.scaled.c[i], &drift);
            combine(&mut earlier, &zero, &self.scaled.a[i][..self.stages.start], self.slopes);
            matrix::add_applied(&mut part, self.jacobian, &earlier);
            guess.extend(part);
        }
        T::solve(&self.factors(&vec![self.jacobian.clone(); self.stages.len()], "the predictor's matrix")?, &mut guess);
        self.slopes[self.stages.clone()].iter_mut().flatten().zip(&guess).for_each(|(slope, guess)| slope.set(guess));
        Ok(())
    }

    fn sweep(&mut self, solver: &Solver, count: Option<usize>, tracer: &mut Tracer<T>) -> Result<()> {
        let (mut first, mut previous, mut done) = (None, f64::INFINITY, count == Some(0));
        let fails = |how: String| {
            Error::unfinished(format!("the fixed-point sweeps {how}"))
                .with_help("they converge only while h |λ| ρ(A) < 1: take a smaller step, or use Newton's method")
        };
        for n in 0.. {
            tracer.iterate(self.stages.clone(), n, self.h, self.y, self.slopes);
            if tracer.stops(&self.stages, n, done) {
                break;
            }
            let correction = self
                .residual()
                .map_err(|error| if n == 0 { error } else { error.during("the fixed-point sweeps diverge") })?;
            let (change, scale) = self.correct(&correction);
            // A sweep may overshoot once or twice on its way in, so only a lasting growth counts.
            let (first, is_last) = (*first.get_or_insert(change), count.is_some_and(|count| n + 1 >= count));
            if change > scale - 0.6 * f64::from(self.t.bits())
                && (change > first + 20.0 || is_last && n > 0 && change > first)
            {
                return Err(fails(format!(
                    "diverge: in {} sweeps their correction grew from {} to {}",
                    n + 1,
                    size(first),
                    size(change)
                )));
            }
            done = is_last
                || (count.is_none() || solver.tolerance.is_some())
                    && self.has_converged(solver, (change, scale), previous - 0.01);
            if !done && count.is_none() && n > 50 * self.t.bits() as usize {
                return Err(fails(format!(
                    "do not converge: after {n} sweeps their correction is still {}",
                    size(change)
                )));
            }
            previous = change;
        }
        Ok(())
    }
}
