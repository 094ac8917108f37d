//! The times of a run with a fixed step.

use crate::algebra::{Ball, Scalar};
use crate::error::{Error, Result, bad};
use crate::limits;
use crate::syntax::Expr;
use crate::syntax::script::Stepping;

/// Times that agree to this many bits are the same.
const PRECISION: u32 = 256;

#[derive(Clone, Debug)]
pub struct Grid {
    pub start: Expr,
    pub end: Expr,
    /// Negative when time runs backwards.
    pub step: Expr,
    /// The last step is a short one if the steps do not fit the interval.
    pub count: usize,
    pub fits: bool,
}

impl Grid {
    /// `fallback` is the number of steps to take if neither a step nor a number of them is given.
    pub fn new(start: &Expr, end: Option<&Expr>, stepping: &Stepping, fallback: Option<usize>) -> Result<Grid> {
        let end = match (stepping.end.as_ref(), &stepping.step, stepping.steps) {
            (Some(_), Some(step), Some(_)) => {
                return Err(bad!(step.span, "give the step or the number of steps, not both"));
            }
            (None, Some(step), Some(count)) => start.clone().plus(Expr::integer(count).times(step.clone())),
            (stated, ..) => stated.or(end).cloned().ok_or_else(|| {
                Error::input("the end of the interval is missing").with_help("give it with `--to`, or `to` in a script")
            })?,
        };
        let length = end.clone().minus(start.clone()).at(&end.span);
        let span = length.ball(PRECISION)?;
        if span.contains_zero() {
            return Err(bad!(end.span, "the interval is empty: it ends where it starts"));
        }
        let most_steps = limits::steps(stepping.every.is_some());
        let Some(step) = &stepping.step else {
            let count = stepping
                .steps
                .or(fallback)
                .ok_or_else(|| Error::input("the step is missing").with_help("give `--step` or `--steps`"))?;
            if most_steps.check(count)? == 0 {
                return Err(Error::input("the number of steps must be at least 1"));
            }
            return Ok(Grid { start: start.clone(), end, step: length.over(Expr::integer(count)), count, fits: true });
        };
        let size = step.ball(PRECISION)?;
        let step = match (size.to_f64() < 0.0, span.to_f64() < 0.0) {
            _ if size.contains_zero() => return Err(bad!(step.span, "the step must not be zero")),
            (true, false) => return Err(bad!(step.span, "the step is negative, but the interval runs forwards")),
            (false, true) => step.clone().negated(),
            _ => step.clone(),
        };
        let ratio = span / step.ball(PRECISION)?;
        let nearest = most_steps.check(ratio.to_f64().round() as usize).map_err(|error| error.at(&step.span))?;
        let excess = ratio - Ball::integer(nearest as i64, PRECISION);
        Ok(Grid {
            start: start.clone(),
            end,
            step,
            count: nearest + usize::from(excess.sign().is_some_and(|sign| sign.is_gt())),
            fits: excess.may_vanish(),
        })
    }

    /// The same interval in steps `factor` times shorter.
    pub fn refined(&self, factor: usize) -> Result<Grid> {
        let stepping = Stepping { step: Some(self.step.clone().over(Expr::integer(factor))), ..Stepping::default() };
        Grid::new(&self.start, Some(&self.end), &stepping, None)
    }

    /// The first steps alone.
    pub fn first_steps(&self, count: usize) -> Grid {
        Grid {
            end: self.start.clone().plus(Expr::integer(count).times(self.step.clone())),
            count,
            fits: true,
            ..self.clone()
        }
    }

    /// Every time, from the start to the end.
    pub fn times(&self, precision: u32) -> Result<impl Iterator<Item = Ball>> {
        let (start, step, end) = (self.start.ball(precision)?, self.step.ball(precision)?, self.end.ball(precision)?);
        let time = move |n: usize| &start + Ball::integer(n as i64, precision) * &step;
        // A grid that passes through zero must land on it, or a pole there would go unseen.
        Ok((0..self.count)
            .map(time)
            .map(move |t| if t.contains_zero() { Ball::zero(precision) } else { t })
            .chain([end]))
    }

    /// The time after some steps, as a formula.
    pub fn time(&self, steps: usize) -> Expr {
        if steps == self.count {
            return self.end.clone();
        }
        self.start.clone().plus(Expr::integer(steps).times(self.step.clone()))
    }

    /// After how many steps the run is at a time.
    pub fn index(&self, time: &Expr) -> Result<usize> {
        let t = time.ball(PRECISION)?;
        let steps = (&t - self.start.ball(PRECISION)?) / self.step.ball(PRECISION)?;
        let nearest = steps.to_f64().round();
        let is_inside = (0.0..self.count as f64).contains(&nearest);
        if (t - self.end.ball(PRECISION)?).contains_zero() {
            Ok(self.count)
        } else if is_inside && (steps - Ball::integer(nearest as i64, 64)).contains_zero() {
            Ok(nearest as usize)
        } else {
            Err(bad!(time.span, "no step ends at t = {time}"))
        }
    }
}
