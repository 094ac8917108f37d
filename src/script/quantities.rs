//! What claims can say of a method. `docs/scripts.md` lists it.

use super::compare::{self, Scope};
use super::session::{Session, Solutions};
use super::verdict::{Judgement, Truth};
use crate::algebra::{Dense, Exact, Function, linear};
use crate::analyze::{Analysis, Number, Properties};
use crate::error::{Error, Result, Span, bad};
use crate::expand::{stiff, taylor};
use crate::method::{Method, Operator, Scheme};
use crate::syntax::script::Claim;
use crate::syntax::{Expr, Kind, unknown_name};
use std::collections::BTreeMap;

const COUNTS: [&str; 13] = [
    "order",
    "local_order",
    "embedded_order",
    "autonomous_order",
    "stage_order",
    "stiff_order",
    "strong_order",
    "weak_order",
    "dispersion_order",
    "dissipation_order",
    "stages",
    "parameters",
    "digits",
];
const NUMBERS: [&str; 7] = [
    "error_norm",
    "real_interval",
    "imaginary_interval",
    "ssp_coefficient",
    "stability_angle",
    "phase_constant",
    "spectral_radius",
];
const PROPERTIES: [&str; 15] = [
    "a_stable",
    "l_stable",
    "algebraically_stable",
    "symplectic",
    "symmetric",
    "stiffly_accurate",
    "fsal",
    "first_same_as_last",
    "reducible",
    "explicit",
    "exact",
    "exact_for_constant_g",
    "sound",
    "equals",
    "underlying",
];

struct Context<'a> {
    session: &'a Session,
    claim: &'a Claim,
    subject: Option<&'a Analysis>,
    /// How many solutions the subject has.
    count: usize,
    scope: Scope,
}

/// With several solutions left, a claim is correct only if it is so for each.
pub fn judge(session: &Session, claim: &Claim) -> Result<Judgement> {
    let none = Solutions::new();
    let solutions = session.subject.as_ref().unwrap_or(&none);
    let truth_of = |subject: Option<&Analysis>| {
        Context { session, claim, subject, count: solutions.len(), scope: Scope::default() }.truth()
    };
    let mut truths: Vec<Truth> = match &solutions[..] {
        [] if session.subject.is_some() => {
            vec![truth_of(None).unwrap_or_else(|_| Truth::of(claim.negated, "no solution"))]
        }
        [] => vec![truth_of(None)?],
        _ => solutions
            .iter()
            .map(|solution| truth_of(Some(solution)))
            .collect::<Result<_>>()
            .map_err(|error| error.at(&claim.relation.span))?,
    };
    let index = truths.iter().position(|truth| truth.holds == claim.negated).unwrap_or(0);
    let is_own = claim
        .relation
        .left
        .names()
        .any(|name| !name.contains('.') && Function::named(name).is_none() && Function::phi_index(name).is_none());
    let subject = solutions.first().filter(|_| is_own).map(|solution| solution.method.name.as_str());
    let mut judgement = Judgement::new(claim, subject, truths.swap_remove(index));
    if solutions.len() > 1 && !judgement.passes() && !claim.relation.left.mentions("solutions") {
        judgement.remark = Some(format!("in solution {} of {}; pick one with `where`", index + 1, solutions.len()));
    }
    Ok(judgement)
}

fn lacks(analysis: &Analysis, what: &str) -> Error {
    Error::input(format!(
        "`{}` has no {}, or that depends on its parameters",
        analysis.method.name,
        what.replace('_', " ")
    ))
}

fn count(analysis: &Analysis, name: &str) -> Result<Option<Number>> {
    let count = match name {
        "order" => Some(analysis.orders()?.main.order),
        "local_order" => Some(analysis.orders()?.main.order + 1),
        "embedded_order" => analysis.orders()?.embedded.as_ref().map(|embedded| embedded.order),
        "autonomous_order" => {
            Some(analysis.orders()?.autonomous.as_ref().map_or(analysis.orders()?.main.order, |(order, _)| *order))
        }
        "stage_order" => analysis.properties()?.map(Properties::stage_order),
        "stiff_order" | "strong_order" => analysis.stiff_order()?.map(|order| order.strong),
        "weak_order" => analysis.stiff_order()?.map(|order| order.weak),
        "stages" => Some(analysis.method.stage_count()),
        "parameters" => Some(analysis.method.free().len()),
        _ => {
            let order = match (name, analysis.stability()?) {
                ("digits", _) => analysis.orders()?.digits,
                ("dispersion_order", Some(stability)) => stability.dispersion.as_ref().map(|(order, _)| *order),
                (_, Some(stability)) => stability.dissipation_order(),
                (_, None) => None,
            };
            return Ok(Some(order.map_or(Number::Infinite, |order| Number::Exact(order.into()))));
        }
    };
    Ok(count.map(|count| Number::Exact(count.into())))
}

fn number(analysis: &Analysis, name: &str) -> Result<Option<Number>> {
    Ok(match name {
        "error_norm" => analysis.orders()?.main.norm.clone(),
        "ssp_coefficient" => analysis.ssp_coefficient()?,
        "spectral_radius" => analysis.spectral_radius(),
        "real_interval" => analysis.intervals()?.0,
        "imaginary_interval" => analysis.intervals()?.1,
        "stability_angle" => {
            analysis.stability()?.map_or(Some(Number::Exact(90.into())), |stability| stability.angle())
        }
        _ => analysis.stability()?.and_then(|stability| Some(stability.dispersion.clone()?.1)),
    })
}

impl Context<'_> {
    fn truth(mut self) -> Result<Truth> {
        let relation = &self.claim.relation;
        let Some((comparison, right)) = &relation.right else {
            return self.property(&relation.left).map(|holds| Truth::of(holds, holds));
        };
        // A name inside a call, as in R(z), is a variable. Any other must mean something.
        let arguments = [&relation.left, right]
            .into_iter()
            .flat_map(Expr::nodes)
            .filter_map(|node| node.as_call())
            .flat_map(|(_, arguments)| arguments);
        let variables: Vec<&str> = arguments.flat_map(Expr::nodes).filter_map(Expr::as_name).collect();
        let omitted = compare::remainder(right).filter(|(variable, ..)| *variable == "h").map(|(_, length, _)| length);
        let (left, right) = (self.bind(&relation.left, &variables, omitted)?, self.bind(right, &variables, omitted)?);
        self.scope.compare(&left, *comparison, &right)
    }

    /// The method that a name is about, and the name without it: `euler.order` is Euler's order.
    fn owner<'n>(&self, name: &'n str, span: &Span) -> Result<(Option<std::sync::Arc<Analysis>>, &'n str)> {
        let Some((method, name)) = name.rsplit_once('.') else { return Ok((None, name)) };
        Ok((Some(self.session.single(&span.slice(0..method.len().min(span.text().len())))?), name))
    }

    fn bind(&mut self, formula: &Expr, variables: &[&str], omitted: Option<usize>) -> Result<Expr> {
        formula.try_rewrite(&mut |node| {
            let (written, arguments) = match &node.kind {
                Kind::Index(..) => (node.to_string(), &[][..]),
                Kind::List(_) => return Err(unknown_name(node, [""; 0])),
                _ if let Some((name, arguments)) = node.as_call() => (name.to_string(), arguments),
                _ => return Ok(None),
            };
            let (owner, name) = self.owner(&written, &node.span)?;
            let analysis = owner.as_deref().or(self.subject);
            let values = analysis.map(|analysis| analysis.method.named_values()).unwrap_or_default();
            let constant = self.session.constants.iter().rfind(|(known, _)| known == name);
            let is_symbol = ["y", "h", "f", "G"].contains(&name.trim_end_matches('\''))
                || name.strip_prefix("f_").is_some_and(|by| by.chars().all(|c| c == 't' || c == 'y'));
            let value = match (name, arguments, analysis) {
                (_, [], _) if values.contains_key(name) => self.scope.bind(values[name].clone()),
                ("solutions", [], _) => self.scope.bind(Exact::from(self.count)),
                (_, _, Some(analysis))
                    if let Some(value) = self.quantity(analysis, name, arguments, variables, omitted)? =>
                {
                    value
                }
                (_, [], _) if let Some((_, value)) = constant => value.clone(),
                ("charpoly", [problem, x], _) => self.characteristic(problem, x, variables)?,
                ("pi" | "e" | "inf" | "A" | "hA" | "I", [], _) | ("root" | "O", ..) => node.clone(),
                _ if Function::named(name).is_some() || Function::phi_index(name).is_some() => return Ok(None),
                (_, [], _) if is_symbol || name == "i" || variables.contains(&name) => {
                    self.scope.declare(name);
                    node.clone()
                }
                (_, [factor], _) if is_symbol || values.contains_key(name) => {
                    return Err(bad!(node.span, "`{name}` is not a function")
                        .with_help(format!("for a product write `{name}*({factor})`")));
                }
                (.., None) => {
                    return Err(bad!(node.span, "`{name}` means nothing here: no method comes before this claim"));
                }
                _ => {
                    return Err(unknown_name(
                        node,
                        values.keys().map(String::as_str).chain(COUNTS).chain(NUMBERS).chain([
                            "R",
                            "phase_error",
                            "solutions",
                        ]),
                    ));
                }
            };
            Ok(Some(value.at(&node.span)))
        })
    }

    fn quantity(
        &mut self,
        analysis: &Analysis,
        name: &str,
        arguments: &[Expr],
        variables: &[&str],
        omitted: Option<usize>,
    ) -> Result<Option<Expr>> {
        let method = &analysis.method;
        let is_series =
            ["y_next", "local_error"].contains(&name) || method.named_stages().iter().any(|stage| stage.name == name);
        Ok(Some(match (name, arguments) {
            (_, []) if COUNTS.contains(&name) => {
                self.scope.bind_number(count(analysis, name)?.ok_or_else(|| lacks(analysis, name))?)
            }
            (_, []) if NUMBERS.contains(&name) => {
                self.scope.bind_number(number(analysis, name)?.ok_or_else(|| lacks(analysis, name))?)
            }
            ("R", [at]) if at.unsigned().1.as_name() == Some("inf") => self.scope.bind_number(
                analysis.stability()?.map_or(Number::Exact(Exact::zero()), |stability| stability.at_infinity()),
            ),
            ("R", [at]) => {
                let at = self.bind(at, variables, None)?;
                self.stability_function(analysis, at)?
            }
            ("phase_error", [angle]) => {
                // θ − arg R(iθ), by the half-angle formula, which holds on both sides of the imaginary axis.
                let angle = self.bind(angle, variables, None)?;
                self.scope.declare("i");
                let value = self.stability_function(analysis, Expr::name("i").times(angle.clone()))?;
                let (x, y) = compare::complex_parts(&self.scope.exact(&value)?).ok_or_else(|| lacks(analysis, name))?;
                let modulus = self.scope.bind(&x * &x + &y * &y).apply(Function::Sqrt);
                angle.minus(
                    Expr::integer(2)
                        .times(self.scope.bind(y).over(modulus.plus(self.scope.bind(x))).apply(Function::Atan)),
                )
            }
            ("y", [time]) if time.symbolic().is_ok_and(|time| time == Exact::symbol("t") + Exact::symbol("h")) => {
                self.scope.bind(series(method, "y", omitted)?)
            }
            (_, []) if is_series => self.scope.bind(series(method, name, omitted)?),
            _ => return Ok(None),
        }))
    }

    fn stability_function(&mut self, analysis: &Analysis, at: Expr) -> Result<Expr> {
        let Some(stability) = analysis.stability()? else {
            return analysis
                .a_and_l_stable()?
                .0
                .map(|_| at.apply(Function::Exp))
                .ok_or_else(|| lacks(analysis, "usual stability function"));
        };
        let scope = std::cell::RefCell::new(&mut self.scope);
        Ok(stability
            .function
            .formula_with(&at, &|coefficient| scope.borrow_mut().bind_number(stability.number(coefficient))))
    }

    /// det(x I − A) of a problem's linear part. Its roots are the eigenvalues.
    fn characteristic(&mut self, problem: &Expr, x: &Expr, variables: &[&str]) -> Result<Expr> {
        let problem = self.session.problem(&problem.span, &[])?;
        let n = crate::limits::UNKNOWN_STAGES.check(problem.variables.len())?;
        let mut matrix = vec![vec![Exact::zero(); n]; n];
        problem
            .split()?
            .linear
            .iter()
            .try_for_each(|(i, j, entry)| entry.exact().map(|value| matrix[*i][*j] = value))?;
        let x = self.bind(x, variables, None)?;
        let value = Dense::new(linear::reversed_characteristic(&matrix).into_iter().rev().collect())
            .at(&self.scope.exact(&x)?);
        Ok(self.scope.bind(value))
    }

    fn property(&self, property: &Expr) -> Result<bool> {
        let hyphenated = property.span.text().replace('-', "_");
        let (written, arguments) = property.as_call().unwrap_or((&hyphenated, &[]));
        let (owner, name) = self.owner(written, &property.span)?;
        let analysis = owner
            .as_deref()
            .or(self.subject)
            .ok_or_else(|| bad!(property.span, "no method comes before this claim"))?;
        let structural =
            |test: &dyn Fn(&Properties) -> Option<bool>| Ok::<_, Error>(analysis.properties()?.and_then(test));
        let holds = match (name, arguments) {
            ("B" | "C" | "D", [n]) if let Some(n) = n.as_integer() => structural(&|own| {
                let (p, q, r) = own.assumptions;
                Some(
                    n <= if name == "B" {
                        p
                    } else if name == "C" {
                        q
                    } else {
                        r
                    } as i64,
                )
            })?,
            ("equals" | "underlying", [other]) => {
                let other = self.session.single(&other.span)?;
                Some(match (&analysis.method.scheme, &other.method.scheme) {
                    (Scheme::Exponential(own), _) if name == "underlying" => {
                        other.method.tableau().is_some_and(|other| same_tableau(&own.underlying(), &other))
                    }
                    (Scheme::Exponential(own), Scheme::Exponential(other)) => own == other,
                    _ => analysis
                        .method
                        .tableau()
                        .zip(other.method.tableau())
                        .is_some_and(|(own, other)| same_tableau(&own, &other)),
                })
            }
            (_, [_, ..]) => return Err(unknown_name(property, PROPERTIES)),
            _ => match name.to_lowercase().as_str() {
                "a_stable" => analysis.a_and_l_stable()?.0,
                "l_stable" => analysis.a_and_l_stable()?.1,
                "algebraically_stable" => structural(&|own| own.algebraically_stable)?,
                "symplectic" => structural(&|own| Some(own.symplectic))?,
                "symmetric" => structural(&|own| Some(own.symmetric))?,
                "stiffly_accurate" => structural(&|own| Some(own.stiffly_accurate))?,
                "fsal" | "first_same_as_last" => structural(&|own| Some(own.first_same_as_last))?,
                "reducible" => structural(&|own| Some(own.is_reducible()))?,
                "explicit" => Some(analysis.method.kind() == "explicit"),
                "exact" => Some(analysis.orders()?.digits.is_none()),
                "exact_for_constant_g" => analysis.stiff_order()?.map(|order| order.exact_for_constant_g),
                "sound" => Some(analysis.suspects()?.is_empty()),
                _ => {
                    return Err(bad!(
                        property.span,
                        "expected an equation, an inequality or a property, found `{name}`"
                    )
                    .suggest(name, PROPERTIES));
                }
            },
        };
        holds.ok_or_else(|| {
            bad!(
                property.span,
                "kutta does not decide this for `{}`: it is {}, or the answer depends on its parameters",
                analysis.method.name,
                analysis.method.kind()
            )
        })
    }
}

/// Embedded weights count if both have them.
fn same_tableau(a: &crate::method::Tableau, b: &crate::method::Tableau) -> bool {
    let directions = !a.is_linearly_implicit() && !b.is_linearly_implicit() || a.directions == b.directions;
    a.a == b.a && a.c == b.c && directions && a.weight_rows().zip(b.weight_rows()).all(|(a, b)| a == b)
}

/// A stage, `y_next`, the `local_error` or the solution `y`, in powers of h below `omitted`.
fn series(method: &Method, name: &str, omitted: Option<usize>) -> Result<Operator> {
    let omitted = omitted.ok_or_else(|| {
        Error::input(format!("`{name}` is a series in h here")).with_help("end the right side with + O(h^n)")
    })?;
    let h = Exact::symbol("h");
    if let Scheme::Exponential(exponential) = &method.scheme {
        let expansion = stiff::expand(exponential, omitted.max(2) - 1)?;
        let symbol =
            |j: usize| h.pow(j) * Exact::symbol(&if j == 0 { "y".into() } else { stiff::derivative_of_g(j - 1) });
        let sum = |coefficients: &[Operator]| {
            coefficients.iter().enumerate().map(|(j, coefficient)| coefficient.scale(&symbol(j))).sum::<Operator>()
        };
        let all: BTreeMap<&str, Operator> = [
            ("y", sum(&expansion.solution)),
            ("local_error", sum(&expansion.local_error)),
            ("y_next", sum(&expansion.solution).plus(&sum(&expansion.local_error))),
        ]
        .into();
        let exact_stages = name == "y" || expansion.stage_errors_from >= omitted;
        return all.get(name).filter(|_| exact_stages).cloned().ok_or_else(|| {
            Error::input("to this order the series has terms in the Jacobian, which does not commute with A")
                .with_help("claim the stiff order instead")
        });
    }
    let tableau =
        method.tableau().ok_or_else(|| Error::input(format!("`{}` has no exact tableau to expand", method.name)))?;
    let stage = method.named_stages().into_iter().find(|stage| stage.name == name);
    let expansion = taylor::expand(
        method,
        &tableau,
        omitted.saturating_sub(stage.map_or(1, |stage| stage.power.max(0) as usize)).max(1),
    )?;
    let series = match name {
        "y" => expansion.solution,
        "y_next" => expansion.y_next,
        "local_error" => expansion.y_next - expansion.solution,
        _ => {
            expansion
                .stages
                .into_iter()
                .find(|(own, ..)| own == name)
                .ok_or_else(|| Error::input(format!("`{name}` has no series in h")))?
                .1
        }
    };
    Ok(series.at(&h).into())
}
