//! Solutions that differ only in the numbering of their stages.

use super::{Derivation, feasibility};
use crate::algebra::{Bindings, Exact};
use crate::error::Result;
use crate::method::{Method, Tableau};
use crate::solve::{Budget, Deadline, GRACE};
use crate::syntax::Comparison;

/// If `other`, renumbered in some way that begins with `order`, is a member of `known` in general: the values
/// that `known` must not have vanish, as they are on `other`.
fn locate(known: &Method, family: &Tableau, other: &Tableau, order: &mut Vec<usize>) -> Option<Vec<Exact>> {
    let i = order.len();
    if i == family.stages() {
        let other = other.renumbered(order);
        // Each free symbol is an entry of the family, and takes its value from there.
        let place = |name: String| {
            let (_, value) = family.entries().zip(other.entries()).find(|(own, _)| **own == Exact::symbol(&name))?;
            Some((name, value.clone()))
        };
        let place: Bindings = known.free().into_iter().map(place).collect::<Option<_>>()?;
        let agrees = |(own, value): (&Exact, &Exact)| own.substitute(&place).as_ref() == Some(value);
        family.entries().zip(other.entries()).all(agrees).then_some(())?;
        return known
            .restricted(Comparison::Unequal)
            .map(|own| own.substitute(&place).filter(|own| !own.is_zero()))
            .collect();
    }
    let fits = |own: &Exact, value: &Exact| !own.is_number() || own == value;
    for j in 0..family.stages() {
        let is_alike =
            fits(&family.c[i], &other.c[j]) && fits(&family.b[i], &other.b[j]) && fits(&family.a[i][i], &other.a[j][j]);
        let is_linked =
            |(k, &l): (usize, &usize)| fits(&family.a[i][k], &other.a[j][l]) && fits(&family.a[k][i], &other.a[l][j]);
        if order.contains(&j) || !is_alike || !order.iter().enumerate().all(is_linked) {
            continue;
        }
        order.push(j);
        let found = locate(known, family, other, order);
        order.pop();
        if found.is_some() {
            return found;
        }
    }
    None
}

/// If `method` repeats `known` in general: the values on whose zeros it has members that `known` lacks.
fn exceptions(known: &Method, method: &Method) -> Option<Vec<Exact>> {
    let (family, other) = (known.numbers()?, method.numbers()?);
    // A smaller family inside a larger one is a case of its own, and stays.
    let is_comparable = method.free().is_empty() || known.free().len() == method.free().len();
    if family.stages() > 8
        || known.form.is_some()
        || !is_comparable
        || known.restrictions.iter().any(|own| own.comparison != Comparison::Unequal)
    {
        return None;
    }
    let mut factors: Vec<Exact> =
        locate(known, family, other, &mut Vec::new())?.iter().flat_map(Exact::factors).collect();
    factors.retain(|factor| method.restricted(Comparison::Unequal).all(|excluded| !(factor / excluded).is_number()));
    Some(factors)
}

/// Largest family first, and then by the nodes.
fn sort(methods: &mut [Method]) {
    let nodes = |method: &Method| -> Vec<f64> {
        method.tableau().map_or(Vec::new(), |tableau| {
            tableau.c.iter().chain(&tableau.b).map(|c| c.to_f64().unwrap_or(f64::NEG_INFINITY)).collect()
        })
    };
    methods.sort_by(|a, b| {
        b.free()
            .len()
            .cmp(&a.free().len())
            .then_with(|| nodes(a).partial_cmp(&nodes(b)).unwrap_or(std::cmp::Ordering::Equal))
    });
}

/// Sorts the solutions and keeps the first of each numbering. Of a family that is dropped, the members at the
/// poles of the one that is kept remain.
pub fn distinct(derivation: &mut Derivation, budget: &Budget) -> Result<()> {
    let mut pending = std::mem::take(&mut derivation.methods);
    sort(&mut pending);
    let deadline = Deadline::after(&Budget { timeout: budget.timeout + GRACE });
    while !pending.is_empty() {
        if derivation.abandoned && deadline.has_passed() {
            derivation.methods.append(&mut pending);
            break;
        }
        let method = pending.remove(0);
        let least = derivation.methods.iter().filter_map(|known| exceptions(known, &method)).min_by_key(Vec::len);
        let walls = least.iter().flatten().map(|wall| feasibility::on_wall(&method, wall, budget));
        let left: Vec<Derivation> = walls.collect::<Result<_>>()?;
        let is_smaller = |own: &Method| own.free().len() < method.free().len();
        if least.is_none() || !left.iter().all(|found| found.complete && found.methods.iter().all(is_smaller)) {
            derivation.methods.push(method);
        } else if !left.is_empty() {
            pending.extend(left.into_iter().flat_map(|found| found.methods));
            sort(&mut pending);
        }
    }
    Ok(())
}
