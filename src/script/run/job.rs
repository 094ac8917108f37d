//! From the clauses of a statement, or the flags of a command, to a job for the stepper.

use super::start::{self, Start};
use crate::algebra::Exact;
use crate::check::Analysis;
use crate::error::{Error, Result, bad};
use crate::limits;
use crate::method::{Input, Tableau};
use crate::step::{Control, Grid, Job, Keep, Problem, Solver, Watch};
use crate::syntax::Expr;
use crate::syntax::script::Stepping;
use std::collections::BTreeSet;

fn require_steppable(step: &Tableau, grid: &Grid, stepping: &Stepping) -> Result<()> {
    let is_equal = |input: &Input<Exact>| step.time_of(input) == Exact::from(-(input.back as i32));
    if !step.inputs.iter().all(is_equal) {
        return Err(Error::input("this formula is for unequal steps, and a run takes equal ones")
            .with_help("set each ratio to 1"));
    }
    if step.steps() > 1 && !grid.fits {
        return Err(bad!(
            grid.step.span,
            "the steps do not fit the interval, and a multistep method cannot shorten its last"
        ));
    }
    if (step.steps() > 1 || step.highest_derivative() > 1 || step.parts() > 0)
        && !step.is_explicit()
        && stepping.corrections.or(stepping.newton_steps).is_some()
    {
        return Err(Error::input("Euler's predictor is for Runge–Kutta methods")
            .with_help("name a predictor and a mode, as in `pece:ab:2+am:2` or `pecece:ab:2+am:2`"));
    }
    Ok(())
}

/// `fallback` is the number of steps to take if none is given.
pub fn prepare<'a>(
    analysis: &'a Analysis,
    problem: &'a Problem,
    (stepping, start): (&Stepping, &Start),
    fallback: Option<usize>,
) -> Result<Job<'a>> {
    problem.require_initial_values()?;
    let positive = |formula: &Option<Expr>| {
        let value = |formula: &Expr| {
            Some(formula.ball(64)?.to_f64())
                .filter(|value| *value >= 0.0 && value.is_finite())
                .ok_or_else(|| bad!(formula.span, "a tolerance must not be negative"))
        };
        formula.as_ref().map(value).transpose()
    };
    let control = match (positive(&stepping.rtol)?, positive(&stepping.atol)?) {
        (None, None) => None,
        (rtol, atol) if rtol.unwrap_or(0.0) + atol.unwrap_or(0.0) == 0.0 => {
            return Err(Error::input("rtol and atol cannot both be zero"));
        }
        (rtol, atol) => Some(Control {
            rtol: rtol.unwrap_or(0.0),
            atol: atol.or(rtol).unwrap_or(0.0),
            order: analysis.orders()?.each().into_iter().min().unwrap_or(0),
        }),
    };
    let method = if control.is_some() { analysis.with_estimate()? } else { &analysis.method };
    if method.inexact
        && !analysis.method.inexact
        && stepping.digits.is_some_and(|digits| digits > Analysis::DOUBLED_DIGITS - 20)
    {
        return Err(Error::unfinished(format!(
            "step doubling with `{}` gives at most {} digits",
            method.name,
            Analysis::DOUBLED_DIGITS - 20
        )));
    }
    let counts = [stepping.sweeps.map(|own| own.unwrap_or(0)), stepping.corrections, stepping.newton_steps];
    limits::SWEEPS.check(counts.into_iter().flatten().max().unwrap_or(0))?;
    if counts.iter().flatten().count() > 1 {
        return Err(Error::input("ask for sweeps, corrections or Newton steps, and not for two of them"));
    }
    if stepping.guesses_previous && stepping.corrections.or(stepping.newton_steps).is_none() {
        return Err(Error::input("a guess goes with a set number of corrections or Newton steps"));
    }
    if stepping.every == Some(0) {
        return Err(Error::input("`every` takes a number of steps from 1"));
    }
    if stepping.every.is_some() && stepping.trace {
        return Err(Error::input("a trace shows every step, so it cannot be thinned"));
    }
    let grid =
        Grid::new(&problem.start, problem.end.as_ref(), stepping, control.map(|_| Control::FIRST_STEPS).or(fallback))?;
    problem.parts_for(method)?;
    if let Some(step) = method.numbers() {
        require_steppable(step, &grid, stepping).map_err(|error| error.during(&method.name))?;
    }
    Ok(Job {
        method,
        problem,
        starter: start::starter(analysis, problem, &grid, start)?,
        grid,
        control,
        solver: Solver {
            sweeps: stepping.sweeps,
            corrections: stepping.corrections,
            newton_steps: stepping.newton_steps,
            starts_at_y: stepping.guesses_previous,
            tolerance: positive(&stepping.tolerance)?,
        },
        watch: Watch { everything: stepping.trace, ..Watch::default() },
        keep: stepping.every.map_or(Keep::All, |every| Keep::Some { every, also: BTreeSet::new() }),
        window: None,
    })
}
