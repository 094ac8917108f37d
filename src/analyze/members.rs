//! Whether a property that a family lacks in general is lacking in every member.

use crate::algebra::{Decided, Exact, Undecided};
use crate::method::Method;
use crate::solve::{self, Budget, System, Unknown};
use crate::syntax::Comparison;
use std::time::Duration;

/// These systems are small, and one that is not leaves its property undecided.
const PATIENCE: Duration = Duration::from_secs(2);

/// Whether the values are proved never to vanish together on the family.
pub fn never_vanish(method: &Method, values: &[Exact]) -> bool {
    if values.iter().any(|value| value.is_number() && !value.is_zero()) {
        return true;
    }
    let equations: Vec<Exact> = values.iter().cloned().chain(method.restricted(Comparison::Equal)).collect();
    let poles = method.tableau().map(|tableau| tableau.entries().flat_map(Exact::poles).collect::<Vec<_>>());
    let nonzero: Vec<Exact> = method.restricted(Comparison::Unequal).chain(poles.into_iter().flatten()).collect();
    let unknowns = Exact::variables_of(equations.iter().chain(&nonzero))
        .into_iter()
        .map(|name| Unknown { name, rank: 0 })
        .collect();
    let outcome =
        solve::solve(&System { equations, nonzero, unknowns, ..System::default() }, &Budget { timeout: PATIENCE });
    outcome.is_ok_and(|outcome| outcome.complete && outcome.solutions.is_empty())
}

/// The answer for every member, given the one in general. A member has the property only if `necessary` all vanish.
pub fn for_every_member(method: &Method, in_general: bool, necessary: impl FnOnce() -> Vec<Exact>) -> Decided<bool> {
    if in_general || method.free().is_empty() || never_vanish(method, &necessary()) {
        Ok(in_general)
    } else {
        Err(Undecided::parametric())
    }
}

/// Whether no member has an unused stage or two equal ones.
pub fn is_never_reducible(method: &Method) -> bool {
    let Some(tableau) = method.tableau() else { return false };
    let s = tableau.stages();
    let mut used = vec![false; s];
    // A stage is used if its weights and its entries in the rows known to be used cannot all vanish.
    let is_used = |j: usize, used: &[bool]| {
        let rows = tableau.weight_rows().chain((0..s).filter(|&i| used[i]).map(|i| &tableau.a[i]));
        never_vanish(method, &rows.map(|row| row[j].clone()).collect::<Vec<_>>())
    };
    while let Some(j) = (0..s).rev().find(|&j| !used[j] && is_used(j, &used)) {
        used[j] = true;
    }
    // Equal stages agree in c and in A c.
    let second = crate::algebra::linear::apply(&tableau.a, &tableau.c);
    let differ = |i: usize, j: usize| never_vanish(method, &[&tableau.c[i] - &tableau.c[j], &second[i] - &second[j]]);
    !used.contains(&false) && (0..s).all(|i| (0..i).all(|j| differ(i, j)))
}
