//! Solutions that differ only in the numbering of their stages.

use crate::algebra::{Bindings, Exact};
use crate::method::{Method, Scheme, Tableau};

/// Whether `other`, renumbered in some way that begins with `order`, is a member of `family`.
fn contains(family: &Tableau, free: &[String], other: &Tableau, order: &mut Vec<usize>) -> bool {
    let i = order.len();
    if i == family.stages() {
        let other = other.renumbered(order);
        // Each free symbol is an entry of the family, and takes its value from there.
        let place = |name: &String| {
            family
                .entries()
                .zip(other.entries())
                .find(|(own, _)| **own == Exact::symbol(name))
                .map(|(_, value)| (name.clone(), value.clone()))
        };
        let Some(place) = free.iter().map(place).collect::<Option<Bindings>>() else { return false };
        return family
            .entries()
            .zip(other.entries())
            .all(|(own, value)| own.substitute(&place).as_ref() == Some(value));
    }
    let fits = |own: &Exact, value: &Exact| !own.is_number() || own == value;
    (0..family.stages()).any(|j| {
        if order.contains(&j)
            || !fits(&family.c[i], &other.c[j])
            || !fits(&family.b[i], &other.b[j])
            || !fits(&family.a[i][i], &other.a[j][j])
        {
            return false;
        }
        let linked = order
            .iter()
            .enumerate()
            .all(|(k, &l)| fits(&family.a[i][k], &other.a[j][l]) && fits(&family.a[k][i], &other.a[l][j]));
        order.push(j);
        let found = linked && contains(family, free, other, order);
        order.pop();
        found
    })
}

/// Sorts the solutions, largest family first and then by their nodes, and keeps the first of each numbering.
pub fn distinct(methods: &mut Vec<Method>) {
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
    for method in std::mem::take(methods) {
        let repeats = |known: &Method| match (&known.scheme, &method.scheme) {
            (Scheme::Tableau(family), Scheme::Tableau(other))
                if family.stages() <= 8
                    && known.restrictions.iter().all(|r| r.comparison == crate::syntax::Comparison::Unequal) =>
            {
                // A smaller family inside a larger one may have members at the larger one's poles, so it stays.
                let (own, theirs) = (known.free(), method.free());
                (theirs.is_empty() || own.len() == theirs.len()) && contains(family, &own, other, &mut Vec::new())
            }
            _ => false,
        };
        if !methods.iter().any(repeats) {
            methods.push(method);
        }
    }
}
