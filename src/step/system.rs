//! What a stepper asks of a differential equation.

use super::Problem;
use super::enclosure::{Cancellation, Guard};
use super::program::Program;
use super::real::{Matrix, Real};
use crate::error::{Error, Result};

pub trait System<T> {
    fn slope(&mut self, t: &T, y: &[T], out: &mut [T]) -> Result<()>;
    /// ∂f/∂y, into a matrix that is zero at first and is only ever filled by this.
    fn jacobian(&mut self, t: &T, y: &[T], out: &mut Matrix<T>) -> Result<()>;
    /// ∂f/∂t.
    fn drift(&mut self, t: &T, y: &[T], out: &mut [T]) -> Result<()>;

    /// Whether f is known to be linear in y, so that the stage equations have one root.
    fn is_linear(&self) -> bool {
        false
    }

    /// log₂ of the rounding error in each component of f, if that can be known.
    fn rounding(&mut self, _t: &T, _y: &[T]) -> Option<Vec<f64>> {
        None
    }
}

/// A problem's formulas in one arithmetic. Derivatives are compiled when they are first needed.
pub struct Compiled<'a, T> {
    problem: &'a Problem,
    slope: Program<T>,
    jacobian: Option<Program<T>>,
    drift: Option<Program<T>>,
    guard: Guard,
}

impl<'a, T: Real> Compiled<'a, T> {
    /// With `nonlinear` the slope is g, the right-hand side less A y.
    pub fn new(problem: &'a Problem, nonlinear: bool, bits: u32, guard: Guard) -> Result<Compiled<'a, T>> {
        let formulas = if nonlinear { &problem.split()?.remainder } else { &problem.rhs };
        Ok(Compiled {
            problem,
            slope: Program::compile(formulas, &problem.variables, bits, guard)?,
            jacobian: None,
            drift: None,
            guard,
        })
    }

    pub fn cancellation(&self) -> Cancellation {
        self.jacobian
            .iter()
            .chain(&self.drift)
            .map(Program::cancellation)
            .fold(self.slope.cancellation(), Cancellation::and)
    }
}

/// Stores a value, unless it is not a finite number.
fn store<T: Real>(to: &mut T, value: &T, what: &str, (t, y): (&T, &[T])) -> Result<()> {
    if value.is_finite() {
        to.set(value);
        return Ok(());
    }
    let show =
        |x: &T| crate::algebra::decimal::trim(&crate::algebra::decimal::round_float(&x.to_ball().to_float(64), 6));
    let shown: Vec<String> = y.iter().take(4).map(show).chain((y.len() > 4).then(|| "…".into())).collect();
    let cause = if super::real::log_norm(y) > 100.0 {
        "the solution has blown up"
    } else {
        "a pole, or an argument outside a function's domain"
    };
    Err(Error::unfinished(format!(
        "{what} is not a finite number at t = {}, y = {}: {cause}",
        show(t),
        shown.join(", ")
    )))
}

impl<T: Real> System<T> for Compiled<'_, T> {
    fn slope(&mut self, t: &T, y: &[T], out: &mut [T]) -> Result<()> {
        out.iter_mut()
            .zip(self.slope.run(t, y))
            .try_for_each(|(out, value)| store(out, value, "the right-hand side", (t, y)))
    }

    fn jacobian(&mut self, t: &T, y: &[T], out: &mut Matrix<T>) -> Result<()> {
        let entries = self.problem.jacobian();
        let program = match &mut self.jacobian {
            Some(program) => program,
            empty => empty.insert(Program::compile(
                entries.iter().map(|(.., formula)| formula),
                &self.problem.variables,
                t.bits(),
                self.guard,
            )?),
        };
        entries
            .iter()
            .zip(program.run(t, y))
            .try_for_each(|(&(i, j, _), value)| store(&mut out[i][j], value, "the Jacobian", (t, y)))
    }

    fn drift(&mut self, t: &T, y: &[T], out: &mut [T]) -> Result<()> {
        let program = match &mut self.drift {
            Some(program) => program,
            empty => {
                empty.insert(Program::compile(&self.problem.drift(), &self.problem.variables, t.bits(), self.guard)?)
            }
        };
        out.iter_mut().zip(program.run(t, y)).try_for_each(|(out, value)| store(out, value, "∂f/∂t", (t, y)))
    }

    fn is_linear(&self) -> bool {
        self.problem.is_linear()
    }

    fn rounding(&mut self, t: &T, y: &[T]) -> Option<Vec<f64>> {
        Some(self.slope.enclose(t, y).map(|ball| ball.radius().log_size().unwrap_or(f64::NEG_INFINITY)).collect())
    }
}
