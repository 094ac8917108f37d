//! What makes a long answer of `derive` readable: a summary of its families, and names for the parts of their formulas.

use crate::algebra::Exact;
use crate::document::{Block, Document, Inline, Line, counted, equation, listed, parts};
use crate::method::{Entry, Method, Tableau};
use crate::syntax::{Comparison, Expr, Parts, formula};
use std::collections::BTreeMap;

/// From so many solutions on, an answer opens with a summary.
const MANY: usize = 6;
/// A family with an entry of more terms is written in parts.
const LONG: usize = 30;

/// The free symbols of a solution, less the equations that tie them.
fn dimension(method: &Method) -> usize {
    method.free().len().saturating_sub(method.restricted(Comparison::Equal).count())
}

/// That, and whether it is only a bound, since several equations may depend on one another.
pub fn size(method: &Method) -> (usize, bool) {
    (dimension(method), method.restricted(Comparison::Equal).count() > 1)
}

/// The nodes and weights that are simple: short fractions, and nodes that repeat an earlier one.
fn marks(tableau: &Tableau) -> Line {
    let mut marks = Vec::new();
    for (entry, value) in tableau.labelled() {
        let is_short = value.as_rational().is_some() && value.size().1 <= 10;
        let mark = match entry {
            Entry::B(_) if value.is_zero() => Some(Expr::integer(0)),
            Entry::C(0) if value.is_zero() => None,
            Entry::C(_) if is_short => Some(formula::factored(value)),
            Entry::C(i) => (0..i).find(|&j| tableau.c[j] == *value).map(|j| Expr::name(Entry::C(j).symbol())),
            _ => None,
        };
        marks.extend(mark.map(|mark| Inline::Relation(Expr::name(entry.symbol()), "=", mark)));
    }
    listed(marks)
}

/// An entry as what the rest of its row leaves of the row's sum, which is far shorter than its own formula.
fn by_row_sum(tableau: &Tableau, entry: Entry) -> Option<Expr> {
    let (row, place, sum, name): (_, &dyn Fn(usize) -> Entry, _, _) = match entry {
        Entry::A(i, 0) => (&tableau.a[i], &move |j| Entry::A(i, j), tableau.c[i].clone(), Entry::C(i).formula()),
        Entry::B(0) => (&tableau.b, &Entry::B, Exact::one(), Expr::integer(1)),
        _ => return None,
    };
    let others = (1..row.len()).filter(|&j| !row[j].is_zero()).map(|j| place(j).formula().negated());
    (row[0].size().0 > 8 && row.iter().cloned().sum::<Exact>() == sum)
        .then(|| Expr::sum([name].into_iter().chain(others)))
}

impl Document {
    pub fn summary_of_families(&mut self, methods: &[Method]) {
        if methods.len() < MANY {
            return;
        }
        let mut counts: BTreeMap<(usize, bool), usize> = BTreeMap::new();
        for method in methods {
            *counts.entry(size(method)).or_default() += 1;
        }
        let at_least = |is_bound: bool| if is_bound { "at least " } else { "" };
        let each = counts.iter().rev().map(|(&(size, is_bound), count)| {
            format!("{count} with {}{}", at_least(is_bound), counted(size, "parameter"))
        });
        self.text(format!("By size: {}.", each.collect::<Vec<_>>().join(", ")));
        let row = |(i, method): (usize, &Method)| {
            let free = listed(method.free().into_iter().map(|name| Expr::name(name).into()));
            let marks = method.numbers().filter(|_| method.form.is_none()).map(marks).unwrap_or_default();
            let (size, is_bound) = size(method);
            vec![parts![(i + 1).to_string()], parts![format!("{}{size}", at_least(is_bound))], free, marks]
        };
        self.table(&["solution", "parameters", "free", "with"], methods.iter().enumerate().map(row));
    }

    /// Writes a Runge–Kutta family if its formulas are long, and then returns its restrictions in the same names.
    pub fn in_parts(&mut self, method: &Method) -> Option<Vec<Inline>> {
        let tableau =
            method.numbers().filter(|own| own.is_runge_kutta() && own.dense.is_none() && method.form.is_none())?;
        tableau.entries().find(|entry| entry.as_function().is_some_and(|own| own.term_count() > LONG))?;
        let (mut parts, mut written) = (Parts::default(), tableau.map(|_| Expr::integer(0)));
        for (entry, value) in tableau.labelled() {
            written[entry] = by_row_sum(tableau, entry).unwrap_or_else(|| parts.formula(value));
        }
        let mut conditions: Vec<Expr> = method.restrictions.iter().map(|own| parts.formula(&own.value)).collect();
        let mut stem = String::from("u");
        while method.free().iter().chain(method.values.iter().map(|own| &own.0)).any(|name| name.starts_with(&stem)) {
            stem.push('u');
        }
        let definitions = parts.named(&stem, written.entries_mut().chain(&mut conditions).collect());
        self.blocks.push(Block::Tableau(written));
        if !definitions.is_empty() {
            self.text("With:");
            self.equations(definitions.into_iter().map(|(name, part)| equation(Expr::name(name), part)));
        }
        let signs = method.restrictions.iter().map(|own| own.comparison.symbol());
        Some(
            conditions
                .into_iter()
                .zip(signs)
                .map(|(left, sign)| Inline::Relation(left, sign, Expr::integer(0)))
                .collect(),
        )
    }
}
