//! From an optimum in `f64` to a method that is exact if it can be, and that `check` confirms.
//!
//! At an optimum some inequalities only just hold, and rounding would break them: one entry of −1e-20 takes an SSP
//! coefficient to zero. So a little of the objective is first given up for a margin in each. Then the free parameters are
//! fixed at the shortest fractions that the margins allow.

use super::conditions::{Condition, Conditions, Set};
use super::descent::Descent;
use super::graph::{Node, Tape};
use super::lift::{self, Isolated};
use super::request::{Bound, Request};
use super::search::{Candidate, Landscape};
use super::verify::{self, Verified};
use crate::algebra::{Ball, Bindings, Exact, Scalar, decimal};
use crate::derive;
use crate::error::Result;
use crate::expand::StageAlgebra;
use crate::method::{Entry, Method};
use crate::solve::{Budget, Deadline};
use crate::syntax::script::{Goal, Sense};
use crate::syntax::{Comparison, Expr, Relation};
use nalgebra::DVector;
use rug::Rational;
use std::collections::BTreeMap;
use std::time::Duration;

/// How many choices of the parameters are tried for one that makes the rest fractions.
const CHOICES: u64 = 24;
/// With more parameters than this they get a common denominator, which keeps the other entries shorter.
const MANY: usize = 8;
/// The digits of a method that is not exact, unless more are asked for.
const DIGITS: usize = 30;
/// What the solver may spend on irrational entries, and the most variables and the highest degree that are worth it.
const PATIENCE: Duration = Duration::from_secs(5);
const FEW: usize = 24;
const DEGREE: usize = 4;

pub struct Finished {
    pub verified: Verified,
    /// The parameters, with their values.
    pub fixed: Vec<(String, Rational)>,
}

pub struct Finish<'a> {
    /// The family, with the inequalities of the request.
    pub family: &'a Method,
    pub request: &'a Request,
    pub landscape: &'a Landscape,
    pub deadline: Deadline,
}

/// A point to be rounded, with what its roundings must meet.
struct Point<'a> {
    x: DVector<f64>,
    equations: &'a [Node],
    test: &'a Conditions,
    least: &'a Bound,
}

/// Parameters at short fractions, and the solution that they give.
struct Rounding {
    fixed: Vec<(String, Rational)>,
    system: Isolated,
    x: DVector<f64>,
}

fn short(value: f64, places: i64, is_decimal: bool) -> Rational {
    let (value, unit) = (Rational::from_f64(value).unwrap_or_default(), decimal::power_of_ten(-places));
    let near = |error: Rational| decimal::simplest_between(&(value.clone() - &error), &(value.clone() + error));
    let simplest = near(unit.clone() / 2u32);
    if is_decimal && *simplest.denom() > 100 { (value / &unit).round() * unit } else { simplest }
}

impl Finish<'_> {
    /// The bound on the objective that gives up a share of the slack.
    fn relaxed(&self, best: f64, share: f64) -> Bound {
        let (measure, slack) = (self.request.objective, share * self.request.slack);
        let (comparison, value) = if measure.is_better_large() {
            (Comparison::AtLeast, best * (1.0 - slack))
        } else {
            (Comparison::AtMost, best * (1.0 + slack))
        };
        Bound { measure, comparison, value: Rational::from_f64(value.max(0.0)).unwrap_or_default().into() }
    }

    fn conditions(&self, bound: &Bound, vanishing: &[Node]) -> Result<Conditions> {
        let Landscape { model, polynomial, .. } = self.landscape;
        let more = match bound.measure.axis().zip(polynomial.as_ref()) {
            Some((axis, wanted)) => vec![model.measures.with_polynomial(axis, wanted).0],
            None if bound.value.is_zero() => Vec::new(),
            None => {
                model.measures.bounded(bound.measure, bound.is_from_below(), &Node::constant(bound.value.clone()))?
            }
        };
        let zero = Condition { set: Set::Zero, values: vanishing.to_vec() };
        Ok(Conditions::new(&model.with([more, model.goals.clone(), vec![zero]].concat())))
    }

    /// A point nearby at which every inequality holds with as wide a margin as is found.
    fn inside(&self, x: &DVector<f64>, conditions: &Conditions) -> Option<DVector<f64>> {
        let descent = Descent { cost: &Tape::new([]), conditions, deadline: self.deadline };
        for margin in (0..7).map(|k| self.request.slack * 0.2f64.powi(k)).chain([0.0]) {
            let mut moved = x.clone();
            // Whatever the equations still miss comes back many times larger in the inequalities once they are solved.
            if descent.settle(&mut moved, margin, 200) <= (margin * 1e-4).max(1e-12) {
                return Some(moved);
            }
        }
        None
    }

    /// The simplifying assumptions and the zero weights that nearly hold. The order conditions alone may be tangent to
    /// them, which hides the dimension of the family and slows Newton's method.
    fn nearly_zero(&self, x: &DVector<f64>, within: f64) -> Vec<Node> {
        let step = &self.landscape.model.measures.step;
        let algebra = StageAlgebra::of(step);
        let assumptions = algebra.stage_conditions().take(4).skip(1).chain(algebra.column_conditions().take(2));
        let all: Vec<Node> = assumptions.flatten().chain(step.weight_rows().flatten().cloned()).collect();
        let values = Tape::new(&all).values(x.as_slice());
        all.into_iter().zip(&values).filter(|(_, value)| value.abs() < within).map(|(own, _)| own).collect()
    }

    /// The nodes, the weights and then the rows from the top, as the textbooks choose. Later choices shuffle more and more.
    fn parameters(&self, choice: u64) -> Vec<(&String, &Node)> {
        let (model, mut random) = (&self.landscape.model, fastrand::Rng::with_seed(choice));
        let is_variable = |name: &String| model.variables.iter().any(|(own, _)| own == name);
        let is_node = |name: &String| self.family.numbers().is_some_and(|own| own.c.contains(&Exact::symbol(name)));
        let nodes = model
            .symbols
            .keys()
            .filter(|name| is_node(name) && !is_variable(name))
            .map(|name| (name, Some(Entry::C(0))));
        let mut ranked: Vec<_> = nodes.chain(model.variables.iter().map(|(name, entry)| (name, *entry))).collect();
        ranked.sort_by_cached_key(|(_, entry)| {
            let (class, place) = match *entry {
                Some(Entry::A(i, j)) if i == j => (0, 0),
                Some(Entry::C(_)) | None => (1, 0),
                Some(Entry::B(j)) => (2, 100 - j),
                Some(Entry::A(i, j)) if j > 0 => (3, 100 * i + j),
                Some(Entry::A(..)) => (4, 0),
                Some(Entry::BHat(j) | Entry::Dense(j, _)) => (5, 100 - j),
            };
            match choice % 3 {
                _ if choice == 0 => (class, place),
                0 if (1..4).contains(&class) => (1, random.usize(..)),
                1 if (2..4).contains(&class) => (2, random.usize(..)),
                _ => (class, random.usize(..)),
            }
        });
        ranked.into_iter().map(|(name, _)| (name, &model.symbols[name])).collect()
    }

    /// Roundings of one choice of the parameters that seem to meet the request, the shortest first.
    fn roundings<'a>(
        &'a self,
        point: &'a Point,
        chosen: &'a [(&String, &Node)],
        most: i64,
    ) -> impl Iterator<Item = Rounding> + 'a {
        let values = Tape::new(chosen.iter().map(|own| own.1)).values(point.x.as_slice());
        (1..=most).take_while(|_| !self.deadline.has_passed()).filter_map(move |places| {
            let values: Vec<Rational> = values.iter().map(|&own| short(own, places, chosen.len() > MANY)).collect();
            let system = Isolated::new(point.equations, chosen.iter().map(|own| own.1).zip(&values));
            let x = system
                .solve(&point.x)
                .filter(|x| point.test.violation(x.as_slice(), 0.0, true) <= 1e-12 * (1.0 + x.norm_squared()))?;
            Some(Rounding { fixed: chosen.iter().map(|own| own.0.clone()).zip(values).collect(), system, x })
        })
    }

    /// Each symbol at a value of the variables.
    fn symbols<T: Scalar>(&self, x: &[T], constant: impl Fn(&Exact) -> Option<T>) -> Option<BTreeMap<String, T>> {
        let symbols = &self.landscape.model.symbols;
        Some(symbols.keys().cloned().zip(Tape::new(symbols.values()).evaluate(x, constant)?).collect())
    }

    fn in_fractions(&self, rounding: &Rounding) -> Option<Method> {
        let values: Bindings = self.symbols(&rounding.system.fractions(&rounding.x)?, |own| Some(own.clone()))?;
        self.family.substitute(&values, &BTreeMap::new())
    }

    /// By the exact solver, which finds the square roots of a Gauss or an SDIRK method.
    fn in_radicals(&self, rounding: &Rounding) -> Option<Method> {
        let (Request { order, embedded, relations, constants, .. }, model) = (self.request, &self.landscape.model);
        let fix = |(name, value): &(String, Rational)| Relation {
            left: Expr::name(name),
            right: Some((Comparison::Equal, Expr::rational(value))),
            span: Default::default(),
        };
        let relations: Vec<Relation> = relations.iter().cloned().chain(rounding.fixed.iter().map(fix)).collect();
        let goal = Goal { sense: Sense::Classical, order: *order, embedded: *embedded, minimize: false };
        let found =
            derive::derive(self.family, Some(goal), &relations, constants, &Budget { timeout: PATIENCE }).ok()?;
        // Any numbering of the stages will do, so they are compared by their sorted entries.
        let sorted = |mut entries: Vec<f64>| (entries.sort_by(f64::total_cmp), DVector::from_vec(entries)).1;
        let wanted = sorted(Tape::new(model.measures.step.entries()).values(rounding.x.as_slice()).data.into());
        let is_it = |method: &Method| {
            let simple =
                |own: &Exact| own.to_f64().filter(|_| own.field().is_none_or(|field| field.degree() <= DEGREE));
            let entries = method.numbers().and_then(|own| own.entries().map(simple).collect::<Option<Vec<f64>>>());
            entries.is_some_and(|own| own.len() == wanted.len() && (sorted(own) - &wanted).amax() < 1e-7)
        };
        found.methods.into_iter().find(is_it)
    }

    fn in_decimals(&self, rounding: &Rounding) -> Option<Method> {
        let digits = self.request.digits.unwrap_or(0).max(DIGITS);
        let bits = 2 * decimal::bits(digits);
        let x = rounding.system.digits(&rounding.x, bits)?;
        let (step, constant) = (&self.landscape.model.measures.step, |own: &Exact| own.to_ball(bits));
        let written = |own: &Node| {
            let value: Ball = Tape::new([own]).evaluate(&x, constant)?.remove(0);
            let is_zero = value.midpoint().log_size().is_none_or(|size| size < -0.75 * f64::from(bits));
            Some(if is_zero { Expr::integer(0) } else { Expr::decimal(&value.to_rational()?, digits) })
        };
        let typed = step.try_map(|own| written(own).ok_or(())).ok()?;
        let values: Bindings = self
            .symbols(&x, constant)?
            .into_iter()
            .map(|(name, own)| Some((name, own.to_rational()?.into())))
            .collect::<Option<_>>()?;
        let mut family = self.family.clone();
        family.restrictions.retain(|own| own.comparison != Comparison::Equal);
        let mut method = family.substitute(&values, &BTreeMap::new())?;
        *method.numbers_mut()? = typed.map(|own| own.as_literal().map_or_else(Exact::zero, |(value, _)| value.into()));
        for (_, value) in &mut method.values {
            *value = Exact::from(Expr::decimal(value.as_scalar()?.as_rational()?, digits).as_literal()?.0).into();
        }
        Some(Method { typed: Some(typed), inexact: true, ..method })
    }

    /// The first rounding that `make` turns into a method which passes the check. `most` limits the decimal places.
    fn first(
        &self,
        point: &Point,
        choices: u64,
        most: i64,
        make: fn(&Self, &Rounding) -> Option<Method>,
    ) -> Option<Finished> {
        let tangents = lift::tangents(&Tape::new(point.equations), point.x.as_slice())?;
        let mut tried: Vec<Vec<&String>> = Vec::new();
        for choice in 0..choices {
            let all = self.parameters(choice);
            let nodes: Vec<&Node> = all.iter().map(|own| own.1).collect();
            let chosen =
                lift::coordinates(&tangents, &nodes, point.x.as_slice(), if choice % 2 == 0 { 2e-3 } else { 2e-2 });
            let mut chosen: Vec<(&String, &Node)> = chosen.into_iter().map(|k| all[k]).collect();
            chosen.sort_by(|a, b| crate::algebra::natural_order(a.0, b.0));
            let names = chosen.iter().map(|own| own.0).collect();
            if tried.contains(&names) {
                continue;
            }
            tried.push(names);
            for rounding in self.roundings(point, &chosen, most).take(3) {
                let Some(method) = make(self, &rounding) else { break };
                if let Some(verified) = verify::verified(method, self.request, point.least, self.family.a_stable_only) {
                    return Some(Finished { verified, fixed: rounding.fixed });
                }
            }
        }
        None
    }

    /// `best` is the value of the objective at the candidate.
    pub fn run(&self, candidate: &Candidate, best: f64) -> Result<Option<Finished>> {
        let model = &self.landscape.model;
        let mut x = candidate.x.rows(0, model.variables.len()).into_owned();
        model.scale_estimate(&mut x)?;
        let (least, test) = (&self.relaxed(best, 1.0), &self.conditions(&self.relaxed(best, 0.9), &[])?);
        let at = |x: DVector<f64>, equations| Point { x, equations, test, least };
        // The optimum itself may be in short fractions, as that of SSP(10, 4) is.
        if let Some(found) = self.first(&at(x.clone(), &model.equations), 1, 4, Self::in_fractions) {
            return Ok(Some(found));
        }
        let mut vanishing = Vec::from([0.0, 1e-5, 1e-3].map(|within| self.nearly_zero(&x, within)));
        vanishing.dedup_by_key(|own| own.len());
        if self.request.order >= 5 && vanishing.len() > 1 {
            vanishing.swap(0, 1);
        }
        let equations: Vec<Vec<Node>> = vanishing.iter().map(|own| [&model.equations[..], own].concat()).collect();
        let mut points = Vec::new();
        for (vanishing, equations) in vanishing.iter().zip(&equations) {
            let inside = self.inside(&x, &self.conditions(&self.relaxed(best, 0.6), vanishing)?);
            points.extend(inside.or_else(|| vanishing.is_empty().then(|| x.clone())).map(|x| at(x, equations)));
        }
        let by = |choices: u64, make| points.iter().find_map(|point| self.first(point, choices, 13, make));
        let radicals = || by(u64::from(model.variables.len() <= FEW), Self::in_radicals);
        Ok(by(CHOICES, Self::in_fractions).or_else(radicals).or_else(|| by(3, Self::in_decimals)))
    }
}
