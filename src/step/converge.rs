//! Errors and observed orders as the step halves.

use super::{Arithmetic, Grid, Job, Keep, Problem, Solver, Starter, Trajectory, Watch, integrate};
use crate::algebra::{Ball, Function, Scalar};
use crate::error::{Error, Result};
use crate::method::Family;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The digits to which errors are made sure.
pub const ERROR_DIGITS: usize = 6;

/// One step size.
#[derive(Clone, Debug)]
pub struct Level {
    pub grid: Grid,
    /// The maximum norm of the error at the end, and after the first step; or why the run failed.
    pub global: Result<Ball>,
    pub local: Result<Ball>,
    /// Those of the run to the end.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Convergence {
    pub levels: Vec<Level>,
}

impl Convergence {
    /// log₂ of the error at the level before over that at `level`, where both are sure not to be zero.
    pub fn observed(&self, level: usize, local: bool) -> Option<Ball> {
        let error = |level: &Level| {
            if local { level.local.clone() } else { level.global.clone() }.ok().filter(|error| !error.may_vanish())
        };
        let ratio = error(&self.levels[level.checked_sub(1)?])? / error(&self.levels[level])?;
        Some(ratio.apply(Function::Log) / Ball::integer(2, 64).apply(Function::Log))
    }
}

fn end_of(trajectory: Trajectory) -> Result<Vec<Ball>> {
    trajectory.failure.map_or(Ok(()), Err)?;
    trajectory.points.into_iter().next_back().map(|(_, y)| y).ok_or_else(|| Error::unfinished("the run has no points"))
}

/// The maximum norm of the difference, over the components whose true value is known.
pub fn distance(values: &[Ball], truth: &[Option<Ball>]) -> Ball {
    let errors =
        values.iter().zip(truth).filter_map(|(value, truth)| Some((value - truth.as_ref()?).apply(Function::Abs)));
    let top = |error: &Ball| (error.midpoint() + error.radius()).to_float(64);
    errors.max_by(|a, b| top(a).total_cmp(&top(b))).unwrap_or_else(|| Ball::zero(64))
}

/// What a run to the end of a grid is compared with.
enum Truth {
    Exact,
    Reference(Vec<Option<Ball>>),
}

/// Radau IIA of an order well above the methods', on a grid and on one twice as fine. Their difference is its radius.
fn reference(job: &Job, grid: &Grid, arithmetic: Arithmetic, order: usize) -> Result<Truth> {
    if job.problem.exact.iter().any(Option::is_some) {
        return Ok(Truth::Exact);
    }
    let (method, arithmetic) = match arithmetic {
        Arithmetic::F64 => (Family::RadauIIA.method(order / 2 + 2)?, arithmetic),
        Arithmetic::Digits(digits) => {
            (Family::RadauIIA.method(order / 2 + 4)?, Arithmetic::Digits(digits.max(20 + 3 * order)))
        }
    };
    let run = |grid: Grid| {
        end_of(integrate(
            &Job { method: &method, grid, solver: Solver::default(), ..job.clone() },
            arithmetic,
            &|_| Ok(Vec::new()),
        )?)
    };
    let (coarse, fine) = rayon::join(|| run(grid.clone()), || run(grid.refined(2)?));
    let failed = |error: Error| error.during("the reference run failed");
    Ok(Truth::Reference(
        fine.map_err(failed)?
            .iter()
            .zip(coarse.map_err(failed)?)
            .map(|(fine, coarse)| Some(fine.widen(&(fine - coarse))))
            .collect(),
    ))
}

/// The error at the end or why the run failed, and the run's warnings.
fn error(job: &Job, arithmetic: Arithmetic, truth: &Truth) -> Result<(Result<Ball>, Vec<String>)> {
    let measure = |t: &Ball, y: &[Ball]| match truth {
        Truth::Exact => Ok(distance(y, &job.problem.stated_at(t)?)),
        Truth::Reference(values) => Ok(distance(y, values)),
    };
    let further = |trajectory: &Trajectory| match (truth, trajectory.points.last()) {
        (Truth::Exact, Some((t, y))) => Ok(vec![(measure(t, y)?, ERROR_DIGITS)]),
        // More precision cannot narrow the reference's own radius.
        (Truth::Reference(values), Some((_, y))) => {
            let midpoints: Vec<Option<Ball>> = values.iter().map(|value| value.as_ref().map(Ball::midpoint)).collect();
            Ok(vec![(distance(y, &midpoints), ERROR_DIGITS)])
        }
        _ => Ok(Vec::new()),
    };
    let trajectory = match integrate(job, arithmetic, &further) {
        // A method that is not zero-stable may amplify rounding beyond any precision.
        Err(error) if job.method.steps() > 1 => return Ok((Err(error), Vec::new())),
        outcome => outcome?,
    };
    let warnings = trajectory.warnings();
    let (Some((t, y)), None) = (trajectory.points.last(), &trajectory.failure) else {
        return Ok((end_of(trajectory).map(|_| Ball::zero(64)), warnings));
    };
    // In f64 an error is no surer than the rounding of the values that it is the difference of.
    let rounding = if arithmetic == Arithmetic::F64 {
        4.0 * f64::EPSILON * y.iter().map(Ball::magnitude).fold(0.0, f64::max)
    } else {
        0.0
    };
    Ok((Ok(measure(t, y)?.widen_by(rounding)), warnings))
}

/// Starting values whose error does not show beside that of a method of this order.
pub fn accurate_starter(problem: &Problem, order: usize) -> Result<Starter> {
    let is_known = problem.exact.iter().all(Option::is_some);
    let method = (!is_known).then(|| Family::RadauIIA.method(order / 2 + 4).map(Arc::new)).transpose()?;
    Ok(Starter { method, ..Starter::default() })
}

/// For each job, `levels` runs from its grid down. They differ in method and starter only. `order` is the highest that
/// any of them has.
pub fn converge(jobs: &[Job], levels: usize, arithmetic: Arithmetic, order: usize) -> Result<Vec<Convergence>> {
    let job = &Job { watch: Watch::default(), keep: Keep::End, control: None, ..jobs[0].clone() };
    let grids: Vec<Grid> = (0..levels).map(|level| job.grid.refined(1 << level.min(40))).collect::<Result<_>>()?;
    let global = reference(job, &grids[levels - 1], arithmetic, order)?;
    // The truth after the first step that a method takes itself, for each number of starting values.
    let mut local: BTreeMap<usize, Vec<Truth>> = jobs.iter().map(|own| (own.method.steps(), Vec::new())).collect();
    for (steps, truths) in &mut local {
        for grid in &grids {
            truths.push(reference(job, &grid.first_steps(*steps).refined(4)?, arithmetic, order)?);
        }
    }
    let study = |own: &Job| {
        let (method, steps) = (own.method, own.method.steps());
        let accurate = if steps > 1 { accurate_starter(job.problem, order)? } else { Starter::default() };
        let level = |(grid, local): (&Grid, &Truth)| {
            let run = |grid: Grid, starter: &Starter, truth: &Truth| {
                error(&Job { method, grid, starter: starter.clone(), ..job.clone() }, arithmetic, truth)
            };
            let (global, warnings) = run(grid.clone(), &own.starter, &global)?;
            Ok(Level { grid: grid.clone(), global, local: run(grid.first_steps(steps), &accurate, local)?.0, warnings })
        };
        let levels: Vec<Result<Level>> = grids.par_iter().zip(&local[&steps]).map(level).collect();
        Ok(Convergence { levels: levels.into_iter().collect::<Result<_>>()? })
    };
    jobs.par_iter().map(study).collect::<Vec<_>>().into_iter().collect()
}
