//! The constraints that are no single set of equations, but hold in any of several cases.

use crate::algebra::Exact;
use crate::expand::StageAlgebra;
use crate::method::{Restriction, Tableau};
use crate::syntax::Comparison;

/// Past this many ways for a method to be symmetric, the rest are not tried.
const MOST_MIRRORS: usize = 1200;

#[derive(Clone, Default)]
pub struct Case {
    /// Values that must vanish.
    pub equations: Vec<Exact>,
    pub restrictions: Vec<Restriction>,
}

impl Case {
    pub fn and(&self, other: &Case) -> Case {
        Case {
            equations: [&self.equations[..], &other.equations].concat(),
            restrictions: [&self.restrictions[..], &other.restrictions].concat(),
        }
    }

    pub fn is_contradictory(&self) -> bool {
        self.equations.iter().any(|value| value.is_number() && !value.is_zero())
            || self.restrictions.iter().any(|own| own.value.sign().is_some_and(|sign| !own.comparison.holds(sign)))
    }
}

/// R(∞) = value, for each degree that Q can have. It loses some where A is singular, as in the trapezoidal rule.
pub fn at_infinity(tableau: &Tableau, value: &Exact) -> Vec<Case> {
    let (p, q) = StageAlgebra::of(tableau).stability_function().polynomials();
    let case = |degree: usize| {
        let higher = (degree + 1..=p.degree().max(q.degree())).flat_map(|k| [p.coefficient(k), q.coefficient(k)]);
        Case {
            equations: [p.coefficient(degree) - q.coefficient(degree) * value].into_iter().chain(higher).collect(),
            restrictions: vec![Restriction { value: q.coefficient(degree), comparison: Comparison::Unequal }],
        }
    };
    (0..=q.degree()).rev().map(case).collect()
}

/// The lengths of a permutation's cycles, sorted.
fn cycle_type(permutation: &[usize]) -> Vec<usize> {
    let length = |start: usize| {
        let (mut at, mut length) = (permutation[start], 1);
        while at != start {
            (at, length) = (permutation[at], length + 1);
        }
        length
    };
    let mut lengths: Vec<usize> = (0..permutation.len()).map(length).collect();
    lengths.sort();
    lengths
}

struct Mirrors<'a> {
    tableau: &'a Tableau,
    found: Vec<Vec<usize>>,
    /// How many more complete permutations may be looked at.
    allowance: usize,
}

impl Mirrors<'_> {
    /// Extends `mirror` in every way that the numbers among the nodes and weights allow, the reversed numbering first.
    /// An odd power of a mirror is one too, so those whose cycles have a power of two for length are enough.
    fn extend(&mut self, mirror: &mut Vec<usize>) {
        let (i, Tableau { b, c, .. }) = (mirror.len(), self.tableau);
        if i == b.len() {
            self.allowance -= 1;
            self.found.extend(cycle_type(mirror).iter().all(|length| length.is_power_of_two()).then(|| mirror.clone()));
            return;
        }
        for image in (0..b.len()).rev() {
            let needed =
                Case { equations: vec![&c[i] + &c[image] - Exact::one(), &b[i] - &b[image]], ..Case::default() };
            if self.allowance > 0 && !mirror.contains(&image) && !needed.is_contradictory() {
                mirror.push(image);
                self.extend(mirror);
                mirror.pop();
            }
        }
    }
}

/// The ways for a method to be its own adjoint: which stages it uses, and which of them mirror which. If the
/// request does not depend on the numbering, one way of each shape will do. The flag says whether these are all.
pub fn symmetric(tableau: &Tableau, is_unnumbered: bool) -> (Vec<Case>, bool) {
    let (s, mut cases, mut shapes) = (tableau.stages(), Vec::new(), Vec::new());
    let mut allowance = 2 * MOST_MIRRORS;
    // The stages that may be unused, from the last, and each set of them by its bits.
    let optional: Vec<usize> = (0..s).rev().filter(|&j| !tableau.b[j].is_number() || tableau.b[j].is_zero()).collect();
    for unused in 0..1usize << optional.len().min(12) {
        let is_used =
            |j: &usize| optional.iter().take(12).position(|own| own == j).is_none_or(|bit| unused >> bit & 1 == 0);
        let (used, idle): (Vec<usize>, Vec<usize>) = (0..s).partition(is_used);
        let rows = || used.iter().map(|&i| &tableau.a[i]).chain([&tableau.b]);
        let zeros = Case {
            equations: rows().flat_map(|row| idle.iter().map(|&j| row[j].clone())).collect(),
            ..Case::default()
        };
        if used.is_empty() || zeros.is_contradictory() || is_unnumbered && !(unused + 1).is_power_of_two() {
            continue;
        }
        let part = tableau.renumbered(&used);
        let mut mirrors = Mirrors { tableau: &part, found: Vec::new(), allowance };
        mirrors.extend(&mut Vec::new());
        allowance = mirrors.allowance;
        for mirror in mirrors.found {
            if !is_unnumbered || !shapes.contains(&cycle_type(&mirror)) {
                shapes.push(cycle_type(&mirror));
                cases
                    .push(zeros.and(&Case { equations: StageAlgebra::of(&part).symmetry(&mirror), ..Case::default() }));
            }
        }
    }
    let are_all = allowance > 0 && optional.len() <= 12 && cases.len() <= MOST_MIRRORS;
    cases.truncate(MOST_MIRRORS);
    (cases, are_all)
}
