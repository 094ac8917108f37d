//! Work against precision: what adaptive runs of some methods pay for the errors that they reach.

use super::{Resolver, Start, prepare};
use crate::algebra::Ball;
use crate::analyze::Options;
use crate::check::Analysis;
use crate::error::{Error, Result, Span};
use crate::step::{self, Arithmetic, Problem, Trajectory};
use crate::syntax::Expr;
use crate::syntax::script::Stepping;
use rayon::prelude::*;
use std::sync::Arc;

/// Problems of the catalogue that are not stiff.
const STANDARD: [&str; 6] = ["arenstorf", "brusselator", "kepler", "lotka-volterra", "pendulum", "rigid-body"];
/// The tolerances are 10 to the minus these, in quarters.
const QUARTERS: std::ops::RangeInclusive<i32> = 12..=40;
/// A method of low order stops going through them at so many evaluations.
const MOST_EVALUATIONS: usize = 200_000;
/// The true end comes from this method, at this tolerance and with so many bits.
const REFERENCE: (&str, &str, u32) = ("prince-dormand8", "1e-16", 96);

#[derive(Clone, Copy)]
pub struct Cost {
    pub tolerance: f64,
    pub evaluations: usize,
    /// The largest in any component at the end.
    pub error: f64,
}

pub struct WorkOnProblem {
    pub problem: String,
    /// For each method, its runs from the loosest tolerance on. One that failed is left out.
    pub runs: Vec<Vec<Cost>>,
}

pub struct Work {
    pub methods: Vec<String>,
    pub problems: Vec<WorkOnProblem>,
}

fn adaptive(tolerance: Expr) -> Stepping {
    Stepping { rtol: Some(tolerance), every: Some(Stepping::LAST), ..Stepping::default() }
}

fn end(run: &Trajectory) -> Result<&[Ball]> {
    run.failure.clone().map_or(Ok(()), Err)?;
    Ok(run.points.last().map_or(&[], |(_, y)| y))
}

fn runs(analysis: &Analysis, problem: &Problem, truth: &[Option<Ball>]) -> Result<Vec<Cost>> {
    let mut costs = Vec::new();
    for tolerance in QUARTERS.map(|quarters| 10f64.powf(f64::from(-quarters) / 4.0)) {
        let stepping = adaptive(Expr::from_decimal(&format!("{tolerance:.3e}")));
        let job = prepare(analysis, problem, (&stepping, &Start::Default), None)?;
        let is_reused = job.method.numbers().is_some_and(|step| step.is_first_same_as_last());
        let run = step::integrate(&job, Arithmetic::F64, &|_| Ok(Vec::new()))?;
        let evaluations =
            (run.steps() + run.rejected) * (job.method.stage_count() - usize::from(is_reused)) + usize::from(is_reused);
        let error = end(&run).map(|y| step::distance(y, truth).to_f64());
        costs.extend(error.ok().filter(|&error| error > 0.0).map(|error| Cost { tolerance, evaluations, error }));
        if evaluations > MOST_EVALUATIONS {
            break;
        }
    }
    Ok(costs)
}

/// On one problem, or else on the standard ones.
pub fn work_precision(methods: &[Arc<Analysis>], problem: Option<Problem>) -> Result<Work> {
    for Analysis { method, .. } in methods.iter().map(Arc::as_ref) {
        method.require_numbers()?;
        if method.numbers().is_none_or(|step| !step.is_runge_kutta() || !step.is_explicit()) {
            let error =
                format!("work is counted for explicit Runge–Kutta methods, and `{}` is {}", method.name, method.kind());
            return Err(Error::input(error));
        }
    }
    let (resolver, (reference, tolerance, bits)) = (Resolver::default(), REFERENCE);
    let standard = || STANDARD.iter().map(|name| resolver.problem(&Span::of("problem", *name), &[])).collect();
    let problems: Vec<Problem> = problem.map_or_else(standard, |own| Ok(vec![own]))?;
    let reference = Analysis::new(resolver.method(&Span::of("method", reference))?, Options::default());
    // Whatever is worked out once, and on several threads, must be there before the runs ask for it.
    for analysis in methods.iter().map(Arc::as_ref).chain([&reference]) {
        analysis.with_estimate()?;
    }
    let on = |problem: &Problem| {
        let job = prepare(&reference, problem, (&adaptive(Expr::from_decimal(tolerance)), &Start::Default), None)?;
        let truth: Vec<Option<Ball>> = end(&step::estimate(&job, bits)?)?.iter().cloned().map(Some).collect();
        let runs = methods.iter().map(|analysis| runs(analysis, problem, &truth)).collect::<Result<_>>()?;
        Ok(WorkOnProblem {
            problem: if problem.name.is_empty() { "the problem".into() } else { problem.name.clone() },
            runs,
        })
    };
    let problems =
        problems.par_iter().with_max_len(1).map(on).collect::<Vec<_>>().into_iter().collect::<Result<_>>()?;
    Ok(Work { methods: methods.iter().map(|own| own.method.name.clone()).collect(), problems })
}

impl WorkOnProblem {
    /// The evaluations of a method over those of the first, at the same error. Each comes from a straight line through
    /// the logarithms, over the errors that both reach, and is read in the middle of those.
    pub fn ratio(&self, method: usize) -> Option<f64> {
        let both = [&self.runs[method], &self.runs[0]];
        let extreme = |runs: &Vec<Cost>, pick: fn(f64, f64) -> f64| runs.iter().map(|own| own.error.ln()).reduce(pick);
        let low = extreme(both[0], f64::min)?.max(extreme(both[1], f64::min)?);
        let high = extreme(both[0], f64::max)?.min(extreme(both[1], f64::max)?);
        let [own, first] = both.map(|runs| {
            let points = runs.iter().map(|own| (own.error.ln(), (own.evaluations as f64).ln()));
            let points: Vec<(f64, f64)> = points.filter(|(error, _)| (low..=high).contains(error)).collect();
            let mean =
                |of: &dyn Fn(f64, f64) -> f64| points.iter().map(|&(x, y)| of(x, y)).sum::<f64>() / points.len() as f64;
            let (error, work) = (mean(&|x, _| x), mean(&|_, y| y));
            let slope = mean(&|x, y| (x - error) * (y - work)) / mean(&|x, _| (x - error).powi(2));
            (points.len() >= 4).then_some(work + slope * ((low + high) / 2.0 - error))
        });
        Some((own? - first?).exp())
    }
}

impl Work {
    /// The geometric mean over the problems, if each has a ratio.
    pub fn ratio(&self, method: usize) -> Option<f64> {
        let sum: f64 = self.problems.iter().map(|own| Some(own.ratio(method)?.ln())).sum::<Option<f64>>()?;
        Some((sum / self.problems.len() as f64).exp())
    }
}
