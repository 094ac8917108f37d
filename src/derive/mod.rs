//! Methods from their conditions: the bridge between `expand`, which writes them, and `solve`, which
//! knows nothing of methods.

mod cases;
mod constraints;
mod descent;
mod equations;
mod feasibility;
mod functions;
mod minimize;
mod renumbering;
#[cfg(test)]
mod tests;
mod weights;

pub use constraints::Constraints;
pub use equations::pinned;
pub use weights::{dense_output, embed};

use crate::algebra::{Decided, Exact, Undecided};
use crate::error::{Error, Result};
use crate::method::Method;
use crate::solve::{self, Budget, Solution, System, Unknown};
use crate::syntax::script::{Goal, Sense};
use crate::syntax::{Comparison, Expr, Relation};
use crate::trees::Coupling;
use equations::Equations;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::time::Instant;

/// What a request came to.
#[derive(Clone, Debug, Default)]
pub struct Derivation {
    pub methods: Vec<Method>,
    /// The order that they have at least, if one was asked for or sought.
    pub order: Option<usize>,
    /// The solutions that are not real, and the real ones that the inequalities ruled out.
    pub complex: usize,
    pub excluded: usize,
    /// Whether the list is proved to be whole.
    pub complete: bool,
    /// Whether the search ran out of time or room.
    pub abandoned: bool,
    pub remarks: Vec<String>,
}

impl Derivation {
    /// Whether there is a solution.
    pub fn exists(&self) -> Decided<bool> {
        if self.methods.iter().any(|method| !method.may_be_empty) {
            Ok(true)
        } else if !self.methods.is_empty() {
            Err(Undecided::because("no family that was found is proved to have a member"))
        } else if self.complete {
            Ok(false)
        } else {
            Err(Undecided::because("none was found, but not every case was settled"))
        }
    }

    pub fn require_finished(&self) -> Result<()> {
        if !self.abandoned {
            return Ok(());
        }
        let error = Error::unfinished(
            "the search ran out of time, or its equations grew past the limit, so the list of solutions is incomplete",
        );
        Err(error.with_help("give more constraints, or a longer --timeout"))
    }

    /// The answers to two cases of one request, together.
    pub fn and(mut self, other: Derivation) -> Derivation {
        self.methods.extend(other.methods);
        self.remarks.extend(other.remarks);
        self.remarks.dedup();
        let (complete, abandoned) = (self.complete && other.complete, self.abandoned || other.abandoned);
        Derivation {
            complex: self.complex + other.complex,
            excluded: self.excluded + other.excluded,
            order: self.order.into_iter().chain(other.order).min(),
            complete,
            abandoned,
            ..self
        }
    }
}

/// All real methods of the form of `method` that meet the goal and the constraints. `constants` are the `let`s of a script.
pub fn derive(
    method: &Method,
    goal: Option<Goal>,
    relations: &[Relation],
    constants: &[(String, Expr)],
    budget: &Budget,
) -> Result<Derivation> {
    let (mut method, started) = (method.tabulated(40).into_owned(), Instant::now());
    if goal.is_some_and(|goal| goal.embedded.is_some()) && method.numbers().is_none_or(|step| step.b_hat.is_none()) {
        method = method.with_unknown_embedded()?;
    }
    let constraints = Constraints::read(&method, relations, constants)?;
    method.a_stable_only |= constraints.a_stable;
    method.zero_stable_only |= constraints.zero_stable && method.steps() > 1;
    if goal.is_some_and(|goal| goal.minimize) && method.form.is_some() {
        return Err(Error::input(format!(
            "the error is minimised for tableaux only, and `{}` is {}",
            method.name,
            method.kind()
        )));
    }
    let mut derivation = match goal {
        _ if method.functions().is_some() => functions::derive(&method, goal, &constraints, budget)?,
        Some(Goal { sense: Sense::Strong | Sense::Weak, .. }) => {
            return Err(Error::input(format!(
                "a stiff order is for exponential methods, and `{}` is {}",
                method.name,
                method.kind()
            )));
        }
        _ => solve_cases(&method, &Equations::for_goal(&method, goal)?, &constraints, budget)?,
    };
    for solved in &mut derivation.methods {
        solved.derived |= goal.is_some();
    }
    derivation.order = goal.map(|goal| goal.order);
    // The equations were those of the entries as kutta rounded them.
    derivation.complete &= !method.inexact;
    renumbering::distinct(&mut derivation, &budget.less(started.elapsed()))?;
    feasibility::filter(&mut derivation, &budget.less(started.elapsed()));
    match goal.filter(|goal| goal.minimize) {
        Some(goal) => minimize::least_error(derivation, goal.order, &budget.less(started.elapsed())),
        None => Ok(derivation),
    }
}

/// The methods of the highest order that the form of `method` allows under the constraints.
pub fn highest_order(
    method: &Method,
    relations: &[Relation],
    constants: &[(String, Expr)],
    budget: &Budget,
) -> Result<Derivation> {
    let started = Instant::now();
    let of_order = |order: usize| {
        let goal = Goal { sense: Sense::Classical, order, embedded: None, minimize: false };
        derive(method, Some(goal), relations, constants, &budget.less(started.elapsed()))
    };
    let (mut order, mut best) = (1, of_order(1)?);
    while best.exists() == Ok(true) {
        let next = of_order(order + 1)?;
        match next.exists() {
            Ok(true) => (order, best) = (order + 1, next),
            Ok(false) => {
                best.remarks.push(format!("Order {order} is the highest that a method of this form has."));
                break;
            }
            Err(reason) => {
                best.remarks.push(format!("Whether order {} can be reached is undecided: {reason}.", order + 1));
                best.abandoned |= next.abandoned;
                break;
            }
        }
    }
    Ok(best)
}

/// The solutions in each of the cases that the constraints allow, within one budget.
fn solve_cases(
    method: &Method,
    conditions: &Equations,
    constraints: &Constraints,
    budget: &Budget,
) -> Result<Derivation> {
    let (started, (cases, are_all)) = (Instant::now(), constraints.cases(method));
    let mut total = Derivation { complete: are_all, ..Derivation::default() };
    if !are_all {
        total.remarks.push("Not all the ways for these stages to mirror each other were tried.".into());
    }
    for case in &cases {
        let left = budget.less(started.elapsed());
        total = total.and(solve_scalars(method, conditions.clone(), &constraints.in_case(case), &left)?);
        if total.abandoned && left.timeout.is_zero() {
            break;
        }
    }
    Ok(total)
}

/// The symbols with their ranks: what is left free by preference is a parameter, then γ, a node, and a weight.
fn ranked(method: &Method, equations: &[Exact]) -> Vec<Unknown> {
    let of_functions = method.functions().map(|step| Exact::variables_of(&step.nodes()));
    let nodes = method.numbers().map(|step| Exact::variables_of(&step.c)).or(of_functions).unwrap_or_default();
    let weights = method.numbers().map(|step| Exact::variables_of(&step.b)).unwrap_or_default();
    let rank = |name: &String| {
        [weights.contains(name), nodes.contains(name), name == "gamma", method.parameters.contains(name)]
            .iter()
            .rposition(|&is| is)
            .map_or(0, |i| i as u8 + 1)
    };
    let symbols: Vec<Exact> = method
        .free()
        .iter()
        .map(|name| Exact::symbol(name))
        .chain(method.restrictions.iter().map(|restriction| restriction.value.clone()))
        .collect();
    let mut ranked: Vec<Unknown> = Exact::variables_of(symbols.iter().chain(equations))
        .into_iter()
        .map(|name| Unknown { rank: rank(&name), name })
        .collect();
    // Textbooks keep the first nodes free, but the last weights.
    ranked.sort_by_key(|unknown| unknown.rank);
    let first_node = ranked.partition_point(|unknown| unknown.rank < 2);
    ranked[first_node..].reverse();
    ranked
}

/// The member of the method's family that a solution gives.
fn member(method: &Method, solution: &Solution) -> Option<Method> {
    let mut method = method.substitute(&solution.values, &BTreeMap::new())?;
    for pole in solution.poles() {
        method.restrict(pole, Comparison::Unequal)?;
    }
    for relation in &solution.relations {
        method.restrict(relation.clone(), Comparison::Equal)?;
    }
    // The conditions were those of a W-method, and its order with the true Jacobian may be higher.
    if let Some(step) = method.numbers_mut().filter(|step| step.coupling == Coupling::Approximate) {
        step.coupling = Coupling::Any;
    }
    if method.numbers().is_some_and(|step| step.node_defects().iter().all(Exact::is_zero)) {
        method.row_sums = false;
    }
    Some(method)
}

fn solve_scalars(
    method: &Method,
    mut equations: Equations,
    constraints: &Constraints,
    budget: &Budget,
) -> Result<Derivation> {
    let mut method = method.clone();
    let mut possible = true;
    for restriction in &constraints.restrictions {
        possible &= method.restrict(restriction.value.clone(), restriction.comparison).is_some();
    }
    let with = |comparison: Comparison| method.restricted(comparison);
    equations.vanishing.extend(
        constraints.equations.iter().cloned().chain(with(Comparison::Equal)).chain((!possible).then(Exact::one)),
    );
    let system = System {
        unknowns: ranked(&method, &equations.vanishing),
        consequences: equations.consequences(&method),
        nonzero: with(Comparison::Unequal).chain(equations.nonzero).collect(),
        equations: equations.vanishing,
    };
    let mut outcome = solve::solve(&system, budget)?;
    method.restrictions.retain(|restriction| restriction.comparison != Comparison::Equal);
    // A parameter is meant to stay free, so its special values count only if nothing else is left.
    let keeps_parameters =
        |solution: &Solution| method.parameters.iter().all(|name| !solution.values.contains_key(name));
    let members = |solutions: &[Solution]| -> Vec<Method> {
        solutions.par_iter().filter_map(|solution| member(&method, solution)).collect()
    };
    let general: Vec<Solution> =
        outcome.solutions.iter().filter(|solution| keeps_parameters(solution)).cloned().collect();
    let is_left = |member: &Method| feasibility::has_member(member, budget) != Ok(false);
    if general.len() < outcome.solutions.len() && members(&general).iter().any(is_left) {
        outcome.solutions = general;
    }
    let methods = members(&outcome.solutions);
    let excluded = outcome.solutions.len() - methods.len();
    Ok(Derivation {
        methods,
        order: None,
        complex: outcome.complex,
        excluded,
        complete: outcome.complete,
        abandoned: !outcome.complete,
        remarks: Vec::new(),
    })
}
