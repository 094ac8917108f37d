//! The numbers in source code that no part of the tableau has taken, gathered by name.

use super::pattern;
use super::roles::Unread;
use crate::syntax::{Expr, Kind};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Leftovers {
    /// Each with the indices that it was assigned at.
    assigned: Vec<(String, Vec<String>, Expr)>,
    /// The names that some other value is made from.
    pub used: BTreeSet<String>,
}

/// `d2`, `g21` and `G[2][1]` as a stem and its indices. Two digits are a row and a column.
fn indexed(name: &str, indices: &[String]) -> Option<(String, Vec<usize>)> {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    let runs = pattern!(r"\d+").find_iter(&name[stem.len()..]).map(|run| run.as_str().to_string());
    let mut runs: Vec<String> = runs.chain(indices.iter().cloned()).collect();
    if let ([run], []) = (&runs[..], indices)
        && run.len() == 2
    {
        runs = vec![run[..1].into(), run[1..].into()];
    }
    let numbers: Vec<usize> =
        runs.iter().map(|run| run.parse().ok().filter(|&index| index <= 1000)).collect::<Option<_>>()?;
    (!numbers.is_empty()).then(|| (stem.to_string(), numbers))
}

/// Entries under one stem as a vector or a triangular matrix with the tableau's size, if they make one.
fn array(entries: &BTreeMap<Vec<usize>, Expr>, s: usize, base: usize) -> Option<Expr> {
    let at = |index: Vec<usize>| entries.get(&index).cloned().unwrap_or_else(|| Expr::integer(0));
    let list = |items: Vec<Expr>| Expr::from(Kind::List(items));
    let fits = |index: &usize| (base..base + s).contains(index);
    let array = if entries.len() > 1
        && entries.keys().all(|index| index.len() == 1 && (fits(&index[0]) || index[0] == base + s))
    {
        list((base..base + s + usize::from(entries.contains_key(&vec![base + s]))).map(|i| at(vec![i])).collect())
    } else if entries.keys().all(|index| index.len() == 2 && index.iter().all(fits) && index[1] <= index[0]) {
        list((base..base + s).map(|i| list((base..base + s).map(|j| at(vec![i, j])).collect())).collect())
    } else {
        return None;
    };
    Some(array.at(&entries.values().next()?.span))
}

impl Leftovers {
    pub fn add(&mut self, name: &str, indices: &[String], value: Expr) {
        self.assigned.push((name.into(), indices.to_vec(), value));
    }

    /// The one array among them, if there is just one.
    pub fn only_array(&self) -> Option<&Expr> {
        let mut arrays =
            self.assigned.iter().map(|(.., value)| value).filter(|value| matches!(value.kind, Kind::List(_)));
        arrays.next().filter(|_| arrays.next().is_none())
    }

    /// For a tableau of `s` stages whose indices count from `base`.
    pub fn gathered(self, s: usize, base: usize) -> Vec<Unread> {
        let (mut unread, mut families) = (Vec::<Unread>::new(), BTreeMap::<String, BTreeMap<Vec<usize>, Expr>>::new());
        let mut singles = Vec::new();
        for (name, indices, value) in self.assigned.into_iter().filter(|(name, ..)| !self.used.contains(name)) {
            let place = indexed(&name, &indices).filter(|_| !matches!(value.kind, Kind::List(_)));
            if let Some((stem, index)) = &place {
                families.entry(stem.clone()).or_default().insert(index.clone(), value.clone());
            }
            singles.push((place.map(|(stem, _)| stem), Unread { name, value }));
        }
        for (stem, single) in singles {
            let whole = stem.and_then(|stem| Some(Unread { value: array(&families[&stem], s, base)?, name: stem }));
            let next = whole.unwrap_or(single);
            if unread.iter().all(|known| known.name != next.name) {
                unread.push(next);
            }
        }
        unread
    }
}
