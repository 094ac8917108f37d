//! Whether a family has a real member that meets its inequalities and equations, and is A-stable if it must be.
//!
//! One member proves that it has. For the contrary, each open cell of the parameters is tried at one point, since
//! nothing changes within a cell, and then each wall on which members could lie is solved for and asked in turn.

use super::Derivation;
use super::constraints::Constraints;
use super::equations::Equations;
use crate::algebra::{Bindings, Decided, Dense, Exact, Undecided, any_holds};
use crate::analyze::Options;
use crate::check::{Analysis, Stable};
use crate::error::Result;
use crate::method::Method;
use crate::solve::{Budget, Cells};
use crate::syntax::Comparison;
use std::collections::BTreeMap;

/// How many scattered points are tried before the cells, and how many walls deep the search goes.
const TRIALS: u64 = 120;
const DEPTH: usize = 6;

fn too_hard() -> Undecided {
    Undecided::because("its conditions are too large to decide")
}

/// The sense in which the members must be stable. An A-stable method is zero-stable.
fn demanded(method: &Method) -> Option<Stable> {
    method.a_stable_only.then_some(Stable::A).or(method.zero_stable_only.then_some(Stable::Zero))
}

fn is_stable(method: &Method, sense: Stable) -> Decided<bool> {
    sense.holds(Analysis::new(method.clone(), Options::default()).stability().map_err(|_| too_hard())?)
}

/// The coefficients of R, or of π, in the parameters.
fn stability_coefficients(method: &Method) -> Option<Vec<Exact>> {
    let analysis = Analysis::new(method.clone(), Options::default());
    let stability = analysis.stability().ok()?;
    let rows = match stability.root_condition() {
        Some(own) => own.polynomial().ok()?.rows.clone(),
        None => <[Dense; 2]>::from(stability.polynomials()?).into(),
    };
    Some(rows.into_iter().flat_map(Dense::into_coefficients).collect())
}

/// Off the zeros of these, the stability that is asked for does not change.
pub fn stability_walls(method: &Method) -> Option<Vec<Exact>> {
    demanded(method)?.walls(Analysis::new(method.clone(), Options::default()).stability().ok()?)
}

/// The members of the family on which a value vanishes, whether or not that fixes a parameter.
pub fn on_wall(method: &Method, wall: &Exact, budget: &Budget) -> Result<Derivation> {
    let unknown = Method { parameters: Vec::new(), ..method.clone() };
    let mut found = super::solve_scalars(&unknown, Equations::of(vec![wall.clone()]), &Constraints::default(), budget)?;
    for member in &mut found.methods {
        member.parameters = member.free().into_iter().filter(|name| method.parameters.contains(name)).collect();
    }
    Ok(found)
}

/// The values whose sign the family restricts.
pub fn inequalities(method: &Method) -> Vec<Exact> {
    let is_order = |comparison: Comparison| !matches!(comparison, Comparison::Equal | Comparison::Unequal);
    method.restrictions.iter().filter(|own| is_order(own.comparison)).map(|own| own.value.clone()).collect()
}

fn is_member(method: &Method, point: &Bindings) -> bool {
    let holds = |own: &crate::method::Restriction| {
        own.value.substitute(point).is_some_and(|value| {
            value.sign().map_or(own.comparison == Comparison::Unequal, |sign| own.comparison.holds(sign))
        })
    };
    method.restrictions.iter().all(holds)
        && demanded(method).is_none_or(|sense| {
            method.substitute(point, &BTreeMap::new()).is_some_and(|member| is_stable(&member, sense) == Ok(true))
        })
}

/// The same points in every run, most of them where the coefficients of useful methods lie.
fn scattered(names: &[String], trial: u64) -> Bindings {
    let value = |k: u64| {
        let mixed = (trial * 64 + k + 1)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            .rotate_left(29)
            .wrapping_mul(0xbf58_476d_1ce4_e5b9)
            >> 33;
        let (least, width) = [(0, 97), (0, 200), (-200, 400), (-900, 1800)][(trial % 4) as usize];
        Exact::ratio(least + (mixed % width) as i64, 97)
    };
    names.iter().zip(0..).map(|(name, k)| (name.clone(), value(k))).collect()
}

/// Scattered points, with the variables that have bounds of their own moved within those.
fn trials(method: &Method, names: &[String]) -> Vec<Bindings> {
    let mut points: Vec<Bindings> = (0..TRIALS).map(|trial| scattered(names, trial)).collect();
    for name in names {
        let own: Vec<_> = method.restrictions.iter().filter(|own| own.value.variables() == [name.clone()]).collect();
        let is_within = |point: &Bindings| {
            own.iter().all(|own| {
                own.value
                    .substitute(point)
                    .and_then(|value| value.sign())
                    .is_some_and(|sign| own.comparison.holds(sign))
            })
        };
        let bounds: Vec<Exact> = own.iter().map(|own| own.value.clone()).collect();
        let mut within = Cells::new(&bounds, std::slice::from_ref(name))
            .and_then(|cells| cells.points(1))
            .into_iter()
            .flatten()
            .collect::<Vec<_>>();
        within.retain(is_within);
        for (point, inside) in points.iter_mut().filter(|point| !is_within(point)).zip(within.iter().cycle()) {
            point.extend(inside.clone());
        }
    }
    points
}

/// The points of a hypersurface that lie over a point of its other variables.
fn lifted(relation: &Exact, name: &str, below: &Bindings) -> Vec<Bindings> {
    let roots = relation.substitute(below).and_then(|own| own.lowest_terms().0.polynomial_in(name)?.real_roots());
    let point = |root| below.clone().into_iter().chain([(name.to_string(), Exact::from(&root))]).collect();
    roots.into_iter().flatten().map(point).collect()
}

pub fn has_member(method: &Method, budget: &Budget) -> Decided<bool> {
    search(method, budget, DEPTH)
}

fn search(method: &Method, budget: &Budget, depth: usize) -> Decided<bool> {
    let relations: Vec<Exact> = method.restricted(Comparison::Equal).collect();
    let (mut values, mut function) = ([inequalities(method), relations.clone()].concat(), Vec::new());
    if let Some(sense) = demanded(method) {
        match is_stable(method, sense) {
            Ok(false) => return Ok(false),
            Ok(true) => {
                return search(
                    &Method { a_stable_only: false, zero_stable_only: false, ..method.clone() },
                    budget,
                    depth,
                );
            }
            Err(_) => function = stability_coefficients(method).ok_or_else(too_hard)?,
        }
    }
    let mut names = Exact::variables_of(values.iter().chain(&function));
    if names.is_empty() {
        return Ok(true);
    }
    // With a relation, its variable of least degree is solved for, and comes last.
    let degree =
        |name: &String| relations.first()?.polynomial_in(name).map(|own| own.degree()).filter(|&degree| degree > 0);
    let solved = names.iter().filter(|name| degree(name).is_some()).min_by_key(|name| degree(name)).cloned();
    names.sort_by_key(|name| Some(name) == solved.as_ref());
    let free = names.len() - usize::from(solved.is_some());
    let is_witness = |point: &Bindings| match &solved {
        Some(name) => lifted(&relations[0], name, point).iter().any(|point| is_member(method, point)),
        None => is_member(method, point),
    };
    if relations.len() <= 1 && trials(method, &names[..free]).iter().any(is_witness) {
        return Ok(true);
    }
    if depth == 0 || budget.timeout.is_zero() {
        return Err(too_hard());
    }
    let on = |wall: &Exact| {
        let found = on_wall(method, wall, budget).map_err(|_| too_hard())?;
        let beyond = if found.complete { Ok(false) } else { Err(too_hard()) };
        any_holds(found.methods.iter().map(|member| search(member, budget, depth - 1)).chain([beyond]))
    };
    if relations.len() > 1 {
        // A slice can show a member, but not that there is none.
        let slice = |trial: u64| Exact::symbol(&names[0]) - &scattered(&names[..1], trial)[&names[0]];
        return if depth + 2 > DEPTH && (0..4).any(|trial| on(&slice(trial)) == Ok(true)) {
            Ok(true)
        } else {
            Err(too_hard())
        };
    }
    let mut walls: Vec<Exact> =
        method.restricted(Comparison::AtMost).chain(method.restricted(Comparison::AtLeast)).collect();
    if demanded(method).is_some() {
        walls.extend(stability_walls(method).ok_or_else(too_hard)?);
    }
    values.extend(walls.iter().cloned());
    // What must not vanish bounds the cells too, so that no point is chosen on it.
    values.extend(
        method.restricted(Comparison::Unequal).filter(|own| own.variables().iter().all(|name| names.contains(name))),
    );
    let points = Cells::new(&values, &names).and_then(|cells| cells.points(free)).ok_or_else(too_hard)?;
    if points.iter().any(is_witness) {
        return Ok(true);
    }
    // Where its slope vanishes, a hypersurface need not lie over any open cell.
    walls.extend(solved.map(|name| relations[0].derivative(&name)));
    any_holds(walls.iter().filter(|wall| !wall.is_number()).map(on))
}

/// Drops the solutions that are proved to have no member, and marks those that may have none.
pub fn filter(derivation: &mut Derivation, budget: &Budget) {
    let started = std::time::Instant::now();
    for mut method in std::mem::take(&mut derivation.methods) {
        let answer = has_member(&method, &budget.less(started.elapsed()));
        if answer == Ok(false) {
            derivation.excluded += 1;
            continue;
        }
        method.may_be_empty = answer.is_err();
        method.a_stable_only = method.a_stable_only && is_stable(&method, Stable::A).is_err();
        method.zero_stable_only = method.zero_stable_only && is_stable(&method, Stable::Zero).is_err();
        derivation.methods.push(method);
    }
}
