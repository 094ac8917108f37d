//! Which equation to solve for which unknown.

use super::branch::Branch;
use crate::algebra::Poly;
use std::cmp::Reverse;

#[derive(Clone, Copy, PartialEq)]
pub enum Strategy {
    /// Weights before the matrix, as by hand. It leaves the parameters free that the textbooks do.
    Textbook,
    /// Whatever keeps the equations shortest.
    Sparse,
}

/// An equation that is linear in a variable, and so can be solved for it.
pub struct Pivot {
    pub equation: Poly,
    pub variable: usize,
    /// The factors of its coefficient that may vanish. Each opens a case.
    pub doubtful: Vec<Poly>,
}

/// The least is eliminated first, and the fields count in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    /// Whether the equation has an unknown of lower rank, which should be solved for instead.
    passes_over_another: bool,
    lowest_rank: Reverse<u8>,
    /// The degree in the unknowns of that rank. Solving an equation that is linear in them keeps the others linear too.
    degree: Option<u64>,
    /// An estimate of how much the other equations grow.
    growth: usize,
    variable: usize,
}

/// For each variable, how many terms of a polynomial have each of its powers.
type Profile = Vec<Vec<usize>>;

fn profile(poly: &Poly) -> Profile {
    let mut profile = vec![Vec::new(); poly.ring().size()];
    for term in 0..poly.term_count() {
        for (counts, power) in profile.iter_mut().zip(poly.exponents(term)) {
            counts.resize(counts.len().max(power as usize + 1), 0);
            counts[power as usize] += 1;
        }
    }
    profile
}

/// The terms of the other equations once equation `index` is solved for a variable, if none cancel. It is Markowitz's
/// count for sparse matrices (Management Science 3, 1957), for polynomials.
fn fill(profiles: &[Profile], index: usize, variable: usize) -> f64 {
    let [above, below] = [0, 1].map(|power| profiles[index][variable][power].max(1) as f64);
    let mut terms = 0.0;
    for (_, other) in profiles.iter().enumerate().filter(|(i, _)| *i != index) {
        let counts = &other[variable];
        for (power, &count) in counts.iter().enumerate() {
            terms += count as f64 * above.powi(power as i32) * below.powi((counts.len() - 1 - power) as i32);
        }
    }
    terms
}

/// `ranks` has that of each variable. Those of a higher rank are left free by preference.
pub fn best(branch: &Branch, ranks: &[u8], strategy: Strategy) -> Option<Pivot> {
    let equations = || branch.equations.iter().map(|equation| &equation.poly);
    let profiles: Vec<Profile> = equations().map(profile).collect();
    let mut candidates = Vec::new();
    for (index, equation) in equations().enumerate() {
        let unknowns = branch.unknowns_in(equation);
        let lowest = unknowns.iter().map(|&v| ranks[v]).min()?;
        let low_degree =
            |exponents: Vec<u64>| unknowns.iter().filter(|&&v| ranks[v] == lowest).map(|&v| exponents[v]).sum();
        let degree = (0..equation.term_count()).map(|i| low_degree(equation.exponents(i))).max();
        for &variable in unknowns.iter().filter(|&&v| profiles[index][v].len() == 2) {
            let coefficient = equation.coefficient_of(variable, 1);
            let doubt = branch.stripped(coefficient.clone());
            let doubt =
                if branch.unknowns_in(&doubt).is_empty() { 0 } else { doubt.term_count() * doubt.total_degree() };
            let textbook = Cost {
                passes_over_another: ranks[variable] > lowest,
                lowest_rank: Reverse(lowest),
                degree,
                growth: equation.term_count() * (1 + doubt) + coefficient.term_count(),
                variable,
            };
            let unranked = Cost { lowest_rank: Reverse(0), degree: None, growth: 0, ..textbook };
            let cost = match strategy {
                Strategy::Textbook => textbook,
                Strategy::Sparse if doubt == 0 && equation.term_count() <= 2 => unranked,
                // The two lowest ranks count as one.
                Strategy::Sparse => Cost {
                    passes_over_another: ranks[variable] > lowest.max(1),
                    growth: (fill(&profiles, index, variable) * (1 + doubt) as f64) as usize,
                    ..unranked
                },
            };
            candidates.push((cost, equation));
        }
    }
    let (Cost { variable, .. }, equation) = candidates.into_iter().min_by_key(|(cost, _)| *cost)?;
    let doubtful = branch.doubtful_factors(&equation.coefficient_of(variable, 1));
    Some(Pivot { equation: equation.clone(), variable, doubtful })
}
