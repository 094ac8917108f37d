//! Solving for the coefficients of an exponential method, which are functions of hA.
//!
//! A stiff condition is a sum of products, one factor for each arbitrary matrix. While its unknown
//! functions are all in one factor it is a linear system for them, with numbers for coefficients, and
//! is solved in full. Functions that this leaves open are sought among combinations of φ-functions,
//! whose coefficients, like the nodes, go to the polynomial solver.

use super::Derivation;
use super::constraints::Constraints;
use super::equations::Equations;
use crate::algebra::{Bindings, Exact};
use crate::classes::exponential::Tensor;
use crate::classes::exponential::conditions::{Stiff, StiffConditions};
use crate::error::{Error, Result};
use crate::expand::classical_equations;
use crate::method::{Basis, Exponential, Method, Operator};
use crate::solve::Budget;
use crate::syntax::Comparison;
use crate::syntax::script::{Goal, Sense};
use std::collections::BTreeMap;

fn scheme(method: &Method) -> Result<&Exponential> {
    method.functions().ok_or_else(|| Error::input("expected an exponential method"))
}

fn unknown_functions(operator: &Operator) -> impl Iterator<Item = (&String, &Exact)> {
    operator.terms().iter().filter_map(
        |(basis, coefficient)| if let Basis::Unknown(name) = basis { Some((name, coefficient)) } else { None },
    )
}

/// What must vanish. For the classical order that is only the ψⱼ, which make the local error small for any A.
fn residuals(method: &Method, goal: Option<Goal>, stated: &[Operator]) -> Result<Vec<Tensor>> {
    let exponential = scheme(method)?;
    let mut all: Vec<Tensor> = stated.iter().map(Tensor::from).collect();
    if let Some(Goal { sense, order, .. }) = goal {
        let conditions = StiffConditions::through(order)?;
        let wanted = |condition: &Stiff| sense != Sense::Classical || conditions.is_quadrature(*condition);
        for (n, condition) in (1..=order)
            .flat_map(|n| conditions.of_order(n).into_iter().filter(wanted).map(move |condition| (n, condition)))
        {
            all.extend(conditions.residuals(
                exponential,
                &exponential.b,
                condition,
                sense == Sense::Weak && n == order,
            ));
        }
    }
    all.retain(|residual| !residual.is_zero());
    Ok(all)
}

/// An unknown function that some condition determines, its value, and the pivot that this divides by.
fn determined(residuals: &[Tensor]) -> Option<(String, Operator, Exact)> {
    let mut candidates = Vec::new();
    for residual in residuals {
        let mut places = (0..residual.rank())
            .filter(|&place| residual.terms().any(|(factors, _)| matches!(factors[place], Basis::Unknown(_))));
        let (Some(place), None) = (places.next(), places.next()) else { continue };
        // The value at 0 of a function still unknown, such as b2(0), may yet turn out to vanish.
        let is_settled = |equation: &Operator| equation.free().iter().all(|name| !name.ends_with("(0)"));
        for equation in residual.slices(place).into_iter().filter(is_settled) {
            let simplest = unknown_functions(&equation)
                .min_by_key(|(name, pivot)| (pivot.size().2, pivot.size().0, (*name).clone()));
            candidates.extend(simplest.map(|(name, pivot)| {
                (name.clone(), Operator::unknown(name).minus(&equation.scale(&(Exact::one() / pivot))), pivot.clone())
            }));
        }
    }
    candidates.into_iter().min_by_key(|(_, value, pivot)| (pivot.size().2, unknown_functions(value).count()))
}

/// Puts Σ xₖ φₖ, with unknown numbers xₖ, in for each function that the residuals still involve.
fn ansatz(method: &Method, residuals: &[Tensor], order: usize) -> Result<BTreeMap<String, Operator>> {
    let exponential = scheme(method)?;
    let mut bases: BTreeMap<String, Vec<Basis>> = BTreeMap::new();
    for residual in residuals {
        for (factors, coefficient) in residual.terms() {
            coefficient
                .variables()
                .iter()
                .filter_map(|name| name.strip_suffix("(0)"))
                .for_each(|name| _ = bases.entry(name.into()).or_default());
            for (place, factor) in factors.iter().enumerate() {
                let Basis::Unknown(name) = factor else { continue };
                let basis = bases.entry(name.clone()).or_default();
                for known in residual
                    .terms()
                    .map(|(factors, _)| factors[place])
                    .filter(|known| matches!(known, Basis::Phi { .. }))
                {
                    if !basis.contains(known) {
                        basis.push(known.clone());
                    }
                }
            }
        }
    }
    let combination = |(name, mut basis): (String, Vec<Basis>)| {
        if basis.is_empty() {
            let stage = exponential
                .a
                .iter()
                .position(|row| row.iter().any(|entry| entry.free().contains(&name)))
                .filter(|_| !exponential.b.iter().any(|b| b.free().contains(&name)));
            basis.push(Basis::Phi {
                scale: stage.map(|i| exponential.c[i].taylor(0)).filter(|c| !c.is_zero()).unwrap_or_else(Exact::one),
                k: order.max(2) as i32 - 1,
            });
        }
        let sum = basis
            .into_iter()
            .enumerate()
            .map(|(k, basis)| Operator::term(basis, Exact::symbol(&format!("{name}_{}", k + 1))))
            .sum();
        (name, sum)
    };
    Ok(bases.into_iter().map(combination).collect())
}

fn attempt(method: &Method, goal: Option<Goal>, constraints: &Constraints, budget: &Budget) -> Result<Derivation> {
    let parameters = &method.parameters;
    let (mut method, mut stated) = (method.clone(), constraints.operators.clone());
    let put = |method: &mut Method, stated: &mut Vec<Operator>, functions: BTreeMap<String, Operator>| {
        stated.iter_mut().for_each(|operator| *operator = operator.replace(&functions));
        *method = method
            .substitute(&Bindings::new(), &functions)
            .ok_or_else(|| Error::input("the solution has a pole at hA = 0"))?;
        Ok::<(), Error>(())
    };
    // With numbers for nodes, no case is lost by dividing or by taking the φ-functions as independent.
    let mut general = scheme(&method)?.nodes().iter().all(Exact::is_number);
    // A parameter is meant to stay free, so its special values do not count if there is a solution for all others.
    let is_parametric = |value: &Exact| value.variables().iter().all(|name| parameters.contains(name));
    let mut general_in_parameters = scheme(&method)?.nodes().iter().all(is_parametric);
    while let Some((name, value, pivot)) = determined(&residuals(&method, goal, &stated)?) {
        general &= pivot.is_number();
        general_in_parameters &= is_parametric(&pivot);
        put(&mut method, &mut stated, BTreeMap::from([(name, value)]))?;
        method.restrict(pivot, Comparison::Unequal);
    }
    let guessed = ansatz(&method, &residuals(&method, goal, &stated)?, goal.map_or(2, |goal| goal.order))?;
    let remark = (!guessed.is_empty()).then(|| {
        let names = guessed.keys().cloned().collect::<Vec<_>>().join(", ");
        format!("The conditions do not determine {names}, so kutta looked among combinations of φ-functions. Other solutions exist beside any found.")
    });
    let is_guessed = !guessed.is_empty();
    put(&mut method, &mut stated, guessed)?;
    let mut equations: Vec<Exact> = residuals(&method, goal, &stated)?
        .iter()
        .flat_map(|residual| residual.terms().map(|(_, coefficient)| coefficient.clone()))
        .collect();
    if let Some(goal) = goal.filter(|goal| goal.sense == Sense::Classical) {
        equations.extend(classical_equations(scheme(&method)?, goal.order)?);
    }
    if let Some(open) = Exact::variables_of(&equations).into_iter().find(|name| name.ends_with("(0)")) {
        return Err(Error::unfinished(format!("the conditions bear on {open} alone, not on the function"))
            .with_help("ask for a stiff order, or give that coefficient"));
    }
    let mut derivation = super::solve_scalars(&method, Equations::of(equations), constraints, budget)?;
    let keeps_parameters = derivation.methods.iter().any(|solved| solved.parameters == *parameters);
    derivation.complete &= !is_guessed && (general || general_in_parameters && keeps_parameters);
    derivation.remarks.extend(remark.filter(|_| !derivation.methods.is_empty()));
    Ok(derivation)
}

pub fn derive(method: &Method, goal: Option<Goal>, constraints: &Constraints, budget: &Budget) -> Result<Derivation> {
    if goal.is_some_and(|goal| goal.embedded.is_some()) {
        return Err(Error::input("embedded weights are not solved for in exponential methods")
            .with_help("type them as `y_hat = …`"));
    }
    // Equations among the nodes come first, since equal nodes make φ-functions equal.
    let mut total = super::solve_scalars(method, Equations::default(), &constraints.scalars(), budget)?;
    for start in std::mem::take(&mut total.methods) {
        let scalars = method
            .free()
            .into_iter()
            .filter_map(|name| Some((name.clone(), start.named_scalars().get(&name)?.clone())))
            .collect();
        let rest = constraints.functions(&scalars);
        let has_functions = scheme(&start)?.entries().any(|operator| unknown_functions(operator).next().is_some());
        let found = match goal {
            Some(goal) if goal.sense == Sense::Classical && !has_functions => super::solve_scalars(
                &start,
                Equations::of(classical_equations(scheme(&start)?, goal.order)?),
                &rest,
                budget,
            )?,
            // An order alone does not determine a function, so the strongest form that can be met is taken.
            Some(goal) if goal.sense == Sense::Classical => {
                let mut found = Derivation::default();
                for (sense, form) in [
                    (Sense::Strong, "the stiff conditions in their strong form"),
                    (Sense::Weak, "the stiff conditions in their weak form"),
                    (Sense::Classical, "the conditions ψ on the weights, and the classical ones"),
                ] {
                    found = attempt(&start, Some(Goal { sense, ..goal }), &rest, budget)?;
                    let keeps_parameters = |solved: &Method| solved.parameters == start.parameters;
                    if found.methods.iter().any(keeps_parameters) || sense == Sense::Classical {
                        found.remarks.insert(0, format!("Solved from {form}."));
                        break;
                    }
                }
                Derivation { complete: found.complete && !found.methods.is_empty(), ..found }
            }
            _ => attempt(&start, goal, &rest, budget)?,
        };
        total = total.and(found);
    }
    Ok(total)
}
