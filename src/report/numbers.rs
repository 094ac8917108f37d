//! Runs as they are shown: `integrate`, its trace, and `converge`.

use crate::algebra::{Ball, Function, Scalar, decimal};
use crate::document::{Document, Inline, Line, Tone, code, counted, equation, parts};
use crate::script::{ConvergenceStudy, Integration};
use crate::step::{Arithmetic, ERROR_DIGITS, Key, Problem, Quantity};
use crate::syntax::Expr;
use rayon::prelude::*;

/// Larger systems are shown by a few of their components; JSON has them all.
const COLUMNS: usize = 12;

/// The digits that are sure, or in `f64` the digits that identify the number.
pub fn value(value: &Ball, arithmetic: Arithmetic) -> String {
    match arithmetic {
        Arithmetic::F64 => format!("{:?}", value.to_f64()),
        Arithmetic::Digits(digits) => value.sure_digits(digits).unwrap_or_else(|| "0".into()),
    }
}

/// The same for the working, in which a residual may be known only to be small: `0e-30` is zero to that place.
pub fn working(own: &Ball, arithmetic: Arithmetic) -> String {
    let is_lost = matches!(arithmetic, Arithmetic::Digits(digits) if own.sure_digits(digits).is_none());
    match own.apply(Function::Abs).bounds().filter(|_| is_lost) {
        Some((_, most)) => format!("0e{}", decimal::exponent(&(most * 2u32)) + 1),
        None => value(own, arithmetic),
    }
}

pub fn time(t: &Ball, arithmetic: Arithmetic) -> String {
    decimal::trim(&value(
        t,
        if let Arithmetic::Digits(digits) = arithmetic {
            Arithmetic::Digits(digits.max(Arithmetic::DEFAULT_DIGITS))
        } else {
            arithmetic
        },
    ))
}

/// `None` for an error that cannot be told from zero.
pub fn error(error: &Ball) -> Option<String> {
    if error.is_zero() { Some("0".into()) } else { error.sure_digits(ERROR_DIGITS).filter(|_| !error.may_vanish()) }
}

pub fn order(order: &Ball) -> Option<String> {
    let hundredths = |value: f64| (100.0 * value).round();
    let (value, radius) = (order.to_f64(), order.radius().to_f64());
    [(2, radius < 1e-4 || hundredths(value - radius) == hundredths(value + radius)), (1, radius < 0.02)]
        .into_iter()
        .find(|(_, sure)| *sure)
        .map(|(places, _)| format!("{value:.places$}"))
}

fn arithmetic(arithmetic: Arithmetic) -> String {
    match arithmetic {
        Arithmetic::F64 => "in f64, whose last digits are rounding error".into(),
        Arithmetic::Digits(digits) => format!("in arbitrary precision, to {}", counted(digits, "digit")),
    }
}

pub fn step_size(step: &Expr) -> Expr {
    let exact = step.exact().ok();
    let short = exact
        .as_ref()
        .and_then(|exact| decimal::terminating(exact.as_rational()?, 4))
        .map(|text| Expr::from_decimal(&text));
    short.or_else(|| exact.as_ref().map(crate::syntax::formula::shortest)).unwrap_or_else(|| step.clone())
}

fn vector(values: &[Ball], arithmetic: Arithmetic) -> String {
    values.iter().take(COLUMNS).map(|entry| working(entry, arithmetic)).collect::<Vec<_>>().join(", ")
}

/// The working as (step, name, values), named as claims name it. Iterates go on until they stop changing in the digits shown.
pub fn trace(run: &Integration) -> Vec<(usize, String, &[Ball])> {
    let names: Vec<String> = run.method.named_stages().into_iter().map(|stage| stage.name).collect();
    let unknown = if let [only] = &run.problem.variables[..] { only } else { "y" };
    // For each stage, its last iterate as shown, and whether that repeated the one before.
    let (mut last, mut lines) = (vec![(String::new(), false); names.len()], Vec::new());
    for (Key { step, quantity }, values) in run.trajectory.records.iter().filter(|_| run.traced) {
        if let Quantity::Iterate(stage, n) = *quantity {
            let shown =
                values.iter().take(COLUMNS).map(|entry| value(entry, run.arithmetic)).collect::<Vec<_>>().join(", ");
            last[stage] =
                (shown.clone(), n > 0 && !run.solver.is_by_hand() && (last[stage].1 || last[stage].0 == shown));
        }
        let label = match *quantity {
            Quantity::Iterate(stage, _) | Quantity::Residual(stage, _) | Quantity::Derivative(stage, _)
                if last[stage].1 =>
            {
                continue;
            }
            // The result has a name too, where its iterates are shown.
            Quantity::Stage(stage) if names[stage] == unknown && stage + 1 == names.len() => continue,
            Quantity::Argument(stage) => format!("Y{}", stage + 1),
            Quantity::Stage(stage) => names[stage].clone(),
            Quantity::Iterate(stage, n) => format!("{}[{n}]", names[stage]),
            Quantity::Residual(stage, n) => format!("F({}[{n}])", names[stage]),
            Quantity::Derivative(stage, n) => format!("F'({}[{n}])", names[stage]),
            Quantity::Result => format!(
                "{unknown}({})",
                run.trajectory.points.get(*step).map_or(String::new(), |(t, _)| time(t, run.arithmetic))
            ),
        };
        lines.push((*step, label, &values[..]));
    }
    lines
}

/// Every point that was kept, with all its components.
pub fn csv(run: &Integration) -> Vec<Vec<String>> {
    let mut headings = [std::slice::from_ref(&run.problem.time), &run.problem.variables].concat();
    headings.extend((!run.errors.is_empty()).then(|| "error".into()));
    let row = |(i, (t, y)): (usize, &(Ball, Vec<Ball>))| {
        let mut cells = vec![time(t, run.arithmetic)];
        cells.extend(y.iter().map(|own| value(own, run.arithmetic)));
        let size = |own: &Ball| if own.is_finite() { error(own).unwrap_or_else(|| "0".into()) } else { String::new() };
        cells.extend(run.errors.get(i).map(size));
        cells
    };
    [headings].into_iter().chain(run.trajectory.points.iter().enumerate().map(row)).collect()
}

impl Document {
    fn problem(&mut self, problem: &Problem) {
        if problem.variables.len() > COLUMNS {
            return self.text(format!("A system of {} equations.", problem.variables.len()));
        }
        let slopes = problem
            .variables
            .iter()
            .zip(&problem.rhs)
            .filter(|(name, rhs)| rhs.as_name() != Some(&format!("{name}'")))
            .map(|(name, rhs)| {
                equation(
                    Expr::name(format!("{name}'")),
                    rhs.substitute(&|own| (own == "t").then(|| Expr::name(&problem.time))),
                )
            });
        self.equations(
            slopes.chain(
                problem
                    .variables
                    .iter()
                    .zip(&problem.initial)
                    .map(|(name, value)| equation(Expr::call(name, [problem.start.clone()]), value.clone())),
            ),
        );
        // A script gives them where it defines the problem.
        for warning in problem.warnings.iter().filter(|_| problem.name.is_empty()) {
            self.warning(warning);
        }
    }

    fn trace(&mut self, level: usize, run: &Integration) {
        for records in trace(run).chunk_by(|a, b| a.0 == b.0) {
            let step = records[0].0;
            let start = run.trajectory.points.get(step - 1).map(|(t, _)| time(t, run.arithmetic));
            self.heading(level, format!("Step {step}, from {} = {}", run.problem.time, start.unwrap_or_default()));
            self.table(
                &[],
                records
                    .iter()
                    .map(|(_, label, values)| vec![parts![code(label)], parts![code(vector(values, run.arithmetic))]]),
            );
        }
    }

    pub fn integration(&mut self, level: usize, run: &Integration) {
        let (problem, points) = (&run.problem, &run.trajectory.points);
        self.heading(
            level,
            if problem.name.is_empty() {
                format!("Integration with {}", run.method.name)
            } else {
                format!("{} with {}", problem.name, run.method.name)
            },
        );
        if run.method.shows_reading {
            self.reading(&run.method);
        }
        self.problem(problem);
        let mut how = match run.control {
            Some(control) => parts![format!(
                "{} taken and {} rejected, with rtol {:e} and atol {:e}",
                counted(run.trajectory.steps(), "step"),
                run.trajectory.rejected,
                control.rtol,
                control.atol
            )],
            None => parts![
                format!("{} of ", counted(run.grid.count, "step")),
                step_size(&run.grid.step),
                if run.grid.fits { "" } else { ", the last one shorter" }
            ],
        };
        how.push(format!(", {}.", arithmetic(run.arithmetic)).into());
        how.extend(run.solver.sweeps.map(|count| {
            format!(
                " Stages by a linearised predictor and {}.",
                count.map_or("fixed-point sweeps".into(), |count| counted(count, "fixed-point sweep"))
            )
            .into()
        }));
        let guess = if run.solver.starts_at_y { "the previous value" } else { "Euler's predictor" };
        for (count, noun) in [(run.solver.corrections, "correction"), (run.solver.newton_steps, "Newton step")] {
            how.extend(count.map(|count| format!(" Stages by {} from {guess}.", counted(count, noun)).into()));
        }
        how.extend(run.notes.iter().map(|note| format!(" {note}").into()));
        how.extend((run.method.functions().is_some() && problem.linear.is_none()).then(|| {
            " No A was given, so it is the part of the right-hand side that is linear with constant coefficients."
                .into()
        }));
        self.paragraph(how);
        if !run.derivatives.is_empty() {
            self.heading(level + 1, "Total derivatives");
            let time = |name: &str| (name == "t").then(|| Expr::name(&problem.time));
            let shown = |(name, formula): &(String, Expr)| equation(Expr::name(name), formula.substitute(&time));
            self.equations(run.derivatives.iter().take(COLUMNS * COLUMNS).map(shown));
            if !run.closed_derivatives.is_empty() {
                self.text("With the lower ones put in:");
                self.equations(run.closed_derivatives.iter().map(shown));
            }
        }
        if run.traced {
            self.trace(level + 1, run);
            self.heading(level + 1, "Result");
        }
        let n = problem.variables.len();
        let columns: Vec<usize> = if n <= COLUMNS { (0..n).collect() } else { vec![0, n / 2, n - 1] };
        let headings: Vec<&str> = [problem.time.as_str()]
            .into_iter()
            .chain(columns.iter().map(|&i| problem.variables[i].as_str()))
            .chain((!run.errors.is_empty()).then_some("error"))
            .collect();
        let row = |(i, (t, y)): (usize, &(Ball, Vec<Ball>))| -> Vec<Line> {
            let error = run
                .errors
                .get(i)
                .map(|own| if own.is_finite() { error(own).unwrap_or_else(|| "0".into()) } else { "undefined".into() });
            [time(t, run.arithmetic)]
                .into_iter()
                .chain(columns.iter().map(|&j| value(&y[j], run.arithmetic)))
                .chain(error)
                .map(|text| parts![Inline::Code(text)])
                .collect()
        };
        self.table(&headings, points.par_iter().with_min_len(100).enumerate().map(row).collect::<Vec<_>>());
        for warning in run.warnings.iter().cloned().chain(run.trajectory.warnings()) {
            self.warning(&warning);
        }
        if let Some(failure) = &run.trajectory.failure {
            self.paragraph(parts![
                Inline::Status(Tone::Caution, "The run stopped".into()),
                format!(" in {}.", failure.message())
            ]);
        }
    }

    pub fn convergence(&mut self, level: usize, study: &ConvergenceStudy) {
        self.heading(
            level,
            if study.problem.name.is_empty() {
                "Convergence".into()
            } else {
                format!("Convergence on {}", study.problem.name)
            },
        );
        self.problem(&study.problem);
        let truth = if study.problem.exact.iter().any(Option::is_some) {
            "the exact solution"
        } else {
            "a reference run with Radau IIA"
        };
        let how = if study.arithmetic == Arithmetic::F64 { "f64" } else { "arbitrary precision" };
        self.text(format!(
            "Errors in the maximum norm against {truth}, in {how}. The local error is that of the first step."
        ));
        for method in &study.methods {
            let stiff = method
                .stiff_order
                .map_or(String::new(), |(strong, weak)| format!("; stiff order {strong} strong, {weak} weak"));
            let least = if method.is_open { "at least " } else { "" };
            let global = if method.divergence.is_some() {
                "no predicted order".into()
            } else {
                format!("predicted order {least}{}", method.order)
            };
            self.heading(
                level + 1,
                format!("{}: {global}, local order {least}{}{stiff}", method.name, method.local_order),
            );
            if let Some(start) = &method.start {
                let source = if start == "exact" { "from the exact solution".into() } else { format!("by {start}") };
                self.text(format!(
                    "The starting values are {source}. The local error is that of the first step after accurate ones."
                ));
            }
            if let Some(warning) = &method.divergence {
                self.warning(warning);
            }
            let row = |(i, own): (usize, &crate::step::Level)| {
                let pair = |local: bool| {
                    let size = if local { &own.local } else { &own.global }
                        .as_ref()
                        .map_or("failed".into(), |size| error(size).unwrap_or_else(|| "too small to tell".into()));
                    [
                        parts![code(size)],
                        parts![method.convergence.observed(i, local).as_ref().and_then(order).unwrap_or_default()],
                    ]
                };
                [[parts![own.grid.count.to_string()], parts![step_size(&own.grid.step)]], pair(false), pair(true)]
                    .concat()
            };
            self.table(
                &["steps", "h", "global error", "order", "local error", "order"],
                method.convergence.levels.iter().enumerate().map(row),
            );
            for own in &method.convergence.levels {
                for warning in &own.warnings {
                    self.warning(&format!("with {}, {warning}", counted(own.grid.count, "step")));
                }
            }
            if let Some((own, Err(failure))) =
                method.convergence.levels.iter().map(|own| (own, &own.global)).rfind(|(_, global)| global.is_err())
            {
                self.text(format!("With {} the run failed in {}.", counted(own.grid.count, "step"), failure.message()));
            }
        }
        if study.methods.iter().any(|method| method.stiff_order.is_some()) {
            self.text(
                "A stiff order is a guarantee for a whole class of problems, so a method may do better on one of them.",
            );
        }
    }
}
