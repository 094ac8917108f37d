//! Methods, read or derived.

use super::report::Report;
use super::stepper::Stepper;
use crate::algebra::Exact;
use crate::analyze::Options;
use crate::check::Analysis;
use crate::cli::Status;
use crate::cli::capture::Captured;
use crate::document::Document;
use crate::error::{Error, Result, Span};
use crate::method::Structure;
use crate::report::json;
use crate::script::Resolver;
use crate::solve::Budget;
use crate::step::{self, Solver};
use crate::syntax::script::{Goal, Sense};
use crate::syntax::{Calls, formula, parse_relations};
use std::sync::Arc;

/// A time-stepping method, or a family of them, with exact coefficients.
#[derive(Clone)]
pub struct Method(Arc<Analysis>);

/// All real Runge–Kutta methods of a shape and an order, the largest family first.
///
/// Each constraint is written as for `kutta derive --set`: `"c2 = 1/2"`, `"c2 < c3"`, `"C(2)"`, `"fsal"`.
/// An empty list is a proof that there is none. A search that has not ended after a minute, or that
/// leaves it open whether there is a solution, is an
/// error of kind [`Unfinished`](crate::ErrorKind::Unfinished).
pub fn derive(structure: Structure, stages: usize, order: usize, constraints: &[&str]) -> Result<Vec<Method>> {
    let relations: Vec<_> = constraints
        .iter()
        .map(|text| parse_relations(&Span::of("constraint", *text), Calls::Constraints))
        .collect::<Result<_>>()?;
    let goal = Goal { sense: Sense::Classical, order, embedded: None, minimize: false };
    let derivation =
        crate::derive::derive(&structure.generic(stages)?, Some(goal), &relations.concat(), &[], &Budget::default())?;
    derivation.require_finished()?;
    derivation.exists().map_err(|reason| Error::unfinished(format!("whether there is one is undecided: {reason}")))?;
    Ok(derivation.methods.into_iter().map(Method::new).collect())
}

impl Method {
    fn new(method: crate::method::Method) -> Method {
        Method(Arc::new(Analysis::new(method, Options::default())))
    }

    /// A method as the command line names it: `"rk4"`, `"gauss:3"`, or the path of a tableau or script.
    pub fn named(name: &str) -> Result<Method> {
        Resolver::default().method(&Span::of("name", name)).map(Method::new)
    }

    /// A tableau in any format that `kutta check` reads, or the last method of a script.
    pub fn parse(text: &str) -> Result<Method> {
        Resolver::default().method_in(&crate::syntax::text::decode("text", text.as_bytes())?, None).map(Method::new)
    }

    /// The number of evaluations of the right-hand side that make up a step.
    pub fn stages(&self) -> usize {
        self.0.method.stage_count()
    }

    /// The classical order of the method as written, to the digits that its coefficients carry. If they are
    /// too few to tell, that is an error of kind [`Unfinished`](crate::ErrorKind::Unfinished).
    pub fn order(&self) -> Result<usize> {
        let main = &self.0.orders()?.main;
        let undecided =
            |reason| Error::unfinished(format!("the order is at least {}, and undecided beyond: {reason}", main.order));
        main.reaches(main.order + 1).map(|_| main.order).map_err(undecided)
    }

    /// All that `kutta check` finds, under the keys of its JSON. The report has passed if no entry is a suspect.
    ///
    /// ```
    /// let report = kutta::Method::named("dopri5")?.check()?;
    /// assert_eq!(report["embedded_order"], kutta::Value::Count(4));
    /// assert!(report.passed() && report.suspects().is_empty());
    /// # Ok::<(), kutta::Error>(())
    /// ```
    pub fn check(&self) -> Result<Report> {
        let findings = self.0.findings()?;
        let output = Captured {
            json: Some(json::check(&findings)),
            fractions: json::fractions(&findings),
            document: Some(Document::of(|own| own.check(1, &findings))),
            ..Captured::default()
        };
        Report::of_command(Status::of(findings.suspects.is_empty()), output)
    }

    /// The free parameters of a family.
    pub fn parameters(&self) -> Vec<String> {
        self.0.method.free()
    }

    /// A coefficient such as `"a21"`, `"b[2]"` or one of a script's own names, as an exact formula in plain infix.
    pub fn coefficient(&self, name: &str) -> Option<String> {
        let value = self.0.method.named_values().remove(name)?;
        Some(
            value
                .as_scalar()
                .as_ref()
                .map_or_else(|| value.formula(), |value: &Exact| formula::factored(value))
                .to_string(),
        )
    }

    /// The tableau as `kutta show --format json` writes it, which [`Method::parse`] reads back.
    pub fn to_json(&self) -> String {
        json::text(json::method(&self.0.method, None))
    }

    /// A stepper in `f64` for a system of `equations` equations. Families, exponential methods, multistep methods and
    /// those with higher derivatives have none.
    pub fn stepper(&self, equations: usize) -> Result<Stepper> {
        let (method, balls) = (&self.0.method, self.0.method.stepping_balls(128)?);
        if !balls.is_runge_kutta() && !balls.uses_jacobian() || balls.carried.is_some() {
            return Err(Error::input(format!(
                "`{}` is {}, and needs more than f and y for a step",
                method.name,
                method.kind()
            )));
        }
        let inner = step::Stepper::new(&balls, equations, Solver::default(), false, f64::MANTISSA_DIGITS)?;
        Ok(Stepper::new(inner, equations))
    }
}

impl std::fmt::Debug for Method {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Method").field(&self.0.method.name).finish()
    }
}
