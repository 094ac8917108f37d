//! One run from start to end in one arithmetic, with fixed steps or adaptive ones.

use super::enclosure::{Cancellation, Guard};
use super::real::Real;
use super::system::Compiled;
use super::{Grid, Key, Problem, Root, Solver, Starter, Stepper, Tracer, Watch};
use crate::algebra::{Ball, Function, decimal};
use crate::error::{Error, Result};
use crate::limits;
use crate::method::Method;
use crate::progress::{Interrupt, Task};
use rug::Rational;
use std::collections::{BTreeMap, BTreeSet};

/// So many steps pass between two words on the progress of a run.
const STRIDE: usize = 256;

/// The step size controller. Emitted code runs the same one.
#[derive(Clone, Copy, Debug)]
pub struct Control {
    pub rtol: f64,
    pub atol: f64,
    /// The lower order of the pair.
    pub order: usize,
}

impl Control {
    pub const SAFETY: f64 = 0.9;
    pub const LEAST_FACTOR: f64 = 0.2;
    pub const MOST_FACTOR: f64 = 5.0;
    /// Without a first step, the interval is divided by this.
    pub const FIRST_STEPS: usize = 100;
}

#[derive(Clone)]
pub struct Job<'a> {
    pub method: &'a Method,
    pub problem: &'a Problem,
    /// With `control`, its step is the first one tried.
    pub grid: Grid,
    pub control: Option<Control>,
    pub solver: Solver,
    pub starter: Starter,
    pub watch: Watch,
    pub keep: Keep,
    pub window: Option<Window>,
}

/// Which points of a run are stored.
#[derive(Clone, PartialEq)]
pub enum Keep {
    All,
    /// The first, the last that is reached, each `every`-th, and those after these numbers of steps.
    Some {
        every: usize,
        also: BTreeSet<usize>,
    },
    /// The end alone, or the start if the run does not get there.
    End,
}

impl Keep {
    fn holds(&self, step: usize) -> bool {
        match self {
            Keep::All => true,
            Keep::Some { every, also } => step.is_multiple_of(*every) || also.contains(&step),
            Keep::End => false,
        }
    }
}

/// A part of a run with a fixed step. Its steps keep their numbers.
#[derive(Clone)]
pub struct Window {
    /// How many steps come before it, and y after those, unless that is the initial value.
    pub after: usize,
    pub y: Option<Vec<Rational>>,
    pub last: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Trajectory {
    pub points: Vec<(Ball, Vec<Ball>)>,
    /// After how many steps each of them is reached.
    pub numbers: Vec<usize>,
    /// The working, in the order it was done.
    pub records: Vec<(Key, Vec<Ball>)>,
    pub rejected: usize,
    /// Why the run stopped short, if it did.
    pub failure: Option<Error>,
    /// The steps whose root of the stage equations was not plainly the right one: the first, and how many.
    roots: BTreeMap<Root, (usize, usize)>,
    pub(super) cancellation: Cancellation,
}

impl Trajectory {
    pub fn steps(&self) -> usize {
        self.numbers.last().copied().unwrap_or(0)
    }

    /// The point after so many steps, if it was reached and kept.
    pub fn point(&self, steps: usize) -> Option<&(Ball, Vec<Ball>)> {
        self.points.get(self.numbers.binary_search(&steps).ok()?)
    }

    pub fn warnings(&self) -> Vec<String> {
        let warning = |kind: Root, text: &str| {
            let (first, count) = self.roots.get(&kind)?;
            let others = if *count > 1 { format!(" and {} more", count - 1) } else { String::new() };
            Some(format!("in step {first}{others} {text}"))
        };
        let followed = warning(
            Root::Followed,
            "Newton's method from its usual start missed the root of the stage equations that is continuous from h = 0, so that root was followed from there",
        );
        let doubtful = warning(
            Root::Doubtful,
            "kutta could not tell whether the root of the stage equations that it took is the one continuous from h = 0: take a smaller step",
        );
        doubtful.into_iter().chain(followed).collect()
    }
}

struct Run<'a, T: Real> {
    job: &'a Job<'a>,
    stepper: Stepper<T>,
    system: Compiled<'a, T>,
    /// The same for the method that makes the starting values.
    starter: Option<(Stepper<T>, Compiled<'a, T>)>,
    tracer: Tracer<T>,
    y: Vec<T>,
    y_next: Vec<T>,
    steps: usize,
    /// That of the last attempt.
    root: Root,
    /// The time of y.
    now: Ball,
    task: Option<Task>,
    interrupt: Interrupt,
    trajectory: Trajectory,
}

/// Under a `guard`, the right-hand side is enclosed in balls and taken at beyond their edge.
pub fn run<T: Real>(job: &Job, bits: u32, guard: Guard) -> Result<Trajectory> {
    let Job { method, problem, grid, .. } = job;
    method.require_numbers()?;
    let n = problem.variables.len();
    let kept = match job.keep {
        Keep::All => grid.count + 1,
        Keep::Some { every, .. } => grid.count / every + 1,
        Keep::End => 1,
    };
    limits::STORED_BYTES.check(kept.saturating_mul(n + 1).saturating_mul(64 + bits as usize / 8))?;
    let all_stages = job.control.is_some() || job.watch.everything || !job.watch.claimed.is_empty();
    let stepper = Stepper::of(method, problem, job.solver, all_stages, bits)?;
    let number = |formula: &crate::syntax::Expr| Ok(T::from_ball(&formula.ball(bits + 8)?, bits));
    let y: Vec<T> = match job.window.as_ref().and_then(|window| window.y.as_ref()) {
        Some(given) => given.iter().map(|value| T::from_ball(&Ball::rational(value, bits + 8), bits)).collect(),
        None => problem.initial.iter().map(number).collect::<Result<_>>()?,
    };
    let system = Compiled::new(problem, method, bits, guard)?;
    let mut starter = None;
    if let Some(own) = job.starter.method.as_ref().filter(|_| method.steps() > 1) {
        let stepper = Stepper::of(own, problem, Solver::default(), false, bits)?;
        starter = Some((stepper, Compiled::new(problem, own, bits, guard)?));
    }
    let mut run = Run {
        job,
        stepper,
        system,
        starter,
        tracer: Tracer::new(method, &job.watch, bits),
        y_next: y.clone(),
        y,
        steps: job.window.as_ref().map_or(0, |window| window.after),
        root: Root::Continuous,
        now: grid.start.ball(bits + 32)?,
        task: None,
        interrupt: Interrupt::current(),
        trajectory: Trajectory::default(),
    };
    run.keep();
    let outcome = match job.control {
        Some(control) => run.adaptive(control, number(&grid.start)?, number(&grid.end)?, number(&grid.step)?),
        None => run.fixed(number(&grid.step)?),
    };
    run.interrupt.check()?;
    if job.keep != Keep::End && run.trajectory.steps() < run.steps {
        run.keep();
    }
    let records =
        run.tracer.records.iter().map(|(key, values)| (*key, values.iter().map(T::to_ball).collect())).collect();
    let cancellation = run.starter.iter().fold(run.system.cancellation(), |all, own| all.and(own.1.cancellation()));
    Ok(Trajectory { records, failure: outcome.err(), cancellation, ..run.trajectory })
}

impl<T: Real> Run<'_, T> {
    fn keep(&mut self) {
        if self.job.keep == Keep::End {
            self.trajectory.points.clear();
            self.trajectory.numbers.clear();
        }
        self.trajectory.points.push((self.now.clone(), self.y.iter().map(T::to_ball).collect()));
        self.trajectory.numbers.push(self.steps);
    }

    fn attempt(&mut self, t: &T, h: &T, error: Option<&mut [T]>) -> Result<()> {
        self.tracer.begin(self.steps + 1);
        let results = (&mut self.y_next[..], error);
        self.root = self.stepper.step(&mut self.system, (t, h), &self.y, results, &mut self.tracer)?;
        if self.y_next.iter().all(T::is_finite) { Ok(()) } else { Err(Error::unfinished("the solution overflows")) }
    }

    /// One of the first steps of a multistep method, which ends at `end`.
    fn start(&mut self, t: &T, h: &T, end: &Ball) -> Result<()> {
        let (bits, step) = (t.bits(), self.steps + 1);
        let given: Vec<_> = self.job.starter.given.range((step, 0)..(step + 1, 0)).collect();
        self.tracer.begin(step);
        self.stepper.pass(&mut self.system, (t, h), &self.y, &mut self.tracer)?;
        match &mut self.starter {
            _ if given.len() == self.y.len() => {}
            Some((stepper, system)) => {
                self.root = stepper.step(system, (t, h), &self.y, (&mut self.y_next, None), &mut Tracer::idle())?;
            }
            None => {
                for (value, exact) in self.y_next.iter_mut().zip(self.job.problem.exact_at(end)?.iter().flatten()) {
                    *value = T::from_ball(exact, bits);
                }
            }
        }
        for ((_, component), value) in given {
            self.y_next[*component] = T::from_ball(&value.ball(bits + 8)?, bits);
        }
        if self.y_next.iter().all(T::is_finite) {
            Ok(())
        } else {
            Err(Error::unfinished("a starting value is not finite"))
        }
    }

    fn accept(&mut self, t: Ball, is_last: bool) -> Result<()> {
        self.tracer.result(&mut self.y_next);
        std::mem::swap(&mut self.y, &mut self.y_next);
        (self.steps, self.now) = (self.steps + 1, t);
        if self.root != Root::Continuous {
            self.trajectory.roots.entry(self.root).or_insert((self.steps, 0)).1 += 1;
        }
        if is_last || self.job.keep.holds(self.steps) {
            self.keep();
        }
        if self.steps.is_multiple_of(STRIDE) {
            let text = format!("step {}, at t = {:.6}", self.steps, self.now.to_f64());
            self.task.get_or_insert_with(|| Task::new("")).say(text);
        }
        self.interrupt.check()
    }

    fn in_step(&self, error: Error, t: &T) -> Error {
        error.during(format!(
            "step {}, from t = {}",
            self.steps + 1,
            decimal::trim(&decimal::round_float(&t.to_ball().to_float(64), 10))
        ))
    }

    fn fixed(&mut self, mut h: T) -> Result<()> {
        let (grid, bits) = (&self.job.grid, h.bits());
        let last = self.job.window.as_ref().map_or(grid.count, |window| window.last);
        let mut times = grid.times(bits + 32)?.take(last + 1).skip(self.steps);
        self.now = times.next().unwrap_or_else(|| Ball::zero(bits));
        for next in times {
            let (t, is_last) = (T::from_ball(&self.now, bits), self.steps + 1 == grid.count);
            if is_last && !grid.fits {
                h = T::from_ball(&(&next - &self.now), bits);
            }
            if self.steps + 1 < self.job.method.steps() {
                self.start(&t, &h, &next).map_err(|error| self.in_step(error, &t))?;
            } else {
                self.attempt(&t, &h, None).map_err(|error| self.in_step(error, &t))?;
                self.stepper.accept(&self.y);
            }
            self.accept(next, is_last)?;
        }
        Ok(())
    }

    /// The root mean square of the error over atol + rtol·|y|.
    fn error_norm(&self, error: &[T], control: Control) -> T {
        let mut sum = error[0].like(0.0);
        for ((error, before), after) in error.iter().zip(&self.y).zip(&self.y_next) {
            let [before, after] = [before, after].map(|y| y.clone().of(Function::Abs));
            let mut scale = sum.like(control.atol);
            scale.add_product(&sum.like(control.rtol), if before > after { &before } else { &after });
            let ratio = if error.is_zero() { error.clone() } else { error.over(&scale) };
            sum.add_product(&ratio, &ratio);
        }
        sum.over(&sum.like(error.len() as f64)).of(Function::Sqrt)
    }

    fn adaptive(&mut self, control: Control, mut t: T, end: T, mut h: T) -> Result<()> {
        let (mut error, one) = (self.y.clone(), t.like(1.0));
        let (least, most, exponent) = (
            one.like(Control::LEAST_FACTOR),
            one.like(Control::MOST_FACTOR),
            one.like(-1.0).over(&one.like(control.order as f64 + 1.0)),
        );
        let most_steps = limits::steps(matches!(self.job.keep, Keep::Some { .. }));
        loop {
            most_steps.check(self.steps + self.trajectory.rejected).map_err(|error| self.in_step(error, &t))?;
            limits::STORED_BYTES
                .check(self.trajectory.points.len() * (self.y.len() + 1) * (64 + t.bits() as usize / 8))?;
            let left = end.minus(&t);
            let is_last = h.over(&left) >= one;
            if is_last {
                h = left;
            }
            let outcome = self.attempt(&t, &h, Some(&mut error));
            let mut factor = least.clone();
            if outcome.is_ok() {
                let mut norm = self.error_norm(&error, control);
                if norm <= one {
                    t += &h;
                    let time = if is_last { self.job.grid.end.ball(t.bits() + 32)? } else { t.to_ball() };
                    self.accept(time, is_last)?;
                    if is_last {
                        return Ok(());
                    }
                } else {
                    self.trajectory.rejected += 1;
                }
                norm.raise(&exponent);
                factor =
                    Some(norm.times(&one.like(Control::SAFETY))).filter(|factor| *factor > least).unwrap_or(factor);
            } else {
                self.trajectory.rejected += 1;
            }
            h *= if factor < most { &factor } else { &most };
            // Below this a step would not move t in f64. The same floor in any precision keeps the runs alike.
            if h.log_size() < t.log_size().max(self.job.grid.step.ball(16)?.to_f64().abs().log2() - 100.0) - 52.0 {
                let cause = outcome.err().unwrap_or_else(|| Error::unfinished("the step has shrunk to nothing: the solution may have a pole here, or the tolerance is too tight"));
                return Err(self.in_step(cause, &t));
            }
        }
    }
}
