//! What the order conditions of a Runge–Kutta method force on its stages.
//!
//! Cut a tree at a vertex, and its condition pairs a row such as b∘c·A with a column such as A·c². On the exact
//! solution both are polynomials in the time θ within the step, and the condition says that the pairing is ∫₀¹ of
//! their product. So the matrix of all pairings through the order is known before any coefficient is, and so is its
//! rank r. If the rows and the columns meet in only w stages, that matrix is a product of two with w stages between
//! them, and by Sylvester's inequality the rows and the columns that pair to zero span at most w − r dimensions there
//! together. For w = r all of them vanish, and for w = r + 1 the rows or the columns do. This is the argument of
//! Butcher's barriers (*Numerical Methods for Ordinary Differential Equations*, sections 324 and 342), made for
//! the tableau at hand. It adds no condition: it writes down consequences that elimination would find only late.

use super::StageAlgebra;
use crate::algebra::{Dense, Exact, UniPoly, linear};
use crate::method::Tableau;

/// The longest word in A and c that is tried on either side.
const LONGEST: usize = 5;

/// A row or a column, and the polynomial in θ that it is on the exact solution, from the constant up.
#[derive(Clone)]
struct Word {
    stages: Vec<Exact>,
    exact: Vec<Exact>,
    /// The vertices of the tree that it takes.
    vertices: usize,
}

/// The tableau, with A − γI for A and c − c₁ for c where γ and c₁ are fractions. The words span the same spaces,
/// and more of them vanish in the first and last stages.
struct Letters {
    matrix: Vec<Vec<Exact>>,
    nodes: Vec<Exact>,
    diagonal: Exact,
    first_node: Exact,
}

impl Letters {
    fn new(a: &[Vec<Exact>], c: &[Exact]) -> Letters {
        let fraction = |value: &Exact| value.as_rational().cloned().map_or_else(Exact::zero, Exact::from);
        let last = a.len() - 1;
        let (diagonal, first_node) = (fraction(&a[last][last]), fraction(&c[0]));
        let mut matrix = a.to_vec();
        for (i, row) in matrix.iter_mut().enumerate() {
            row[i] = &row[i] - &diagonal;
        }
        Letters { matrix, nodes: c.iter().map(|node| node - &first_node).collect(), diagonal, first_node }
    }

    fn times_nodes(&self, word: &Word) -> Word {
        let exact = linear::convolve(&word.exact, &[-&self.first_node, Exact::one()], usize::MAX);
        Word { stages: linear::pointwise(&word.stages, &self.nodes), exact, vertices: word.vertices + 1 }
    }

    /// A integrates a column from 0 to θ, and a row from θ to 1.
    fn times_matrix(&self, word: &Word, is_row: bool) -> Word {
        let mut exact = vec![Exact::zero()];
        exact.extend(word.exact.iter().zip(1..).map(|(term, k)| term * Exact::ratio(if is_row { -1 } else { 1 }, k)));
        if is_row {
            exact[0] = -linear::sum(&exact);
        }
        for (term, old) in exact.iter_mut().zip(&word.exact) {
            *term = &*term - old * &self.diagonal;
        }
        let matrix = if is_row { &linear::transpose(&self.matrix) } else { &self.matrix };
        Word { stages: linear::apply(matrix, &word.stages), exact, vertices: word.vertices + 1 }
    }

    /// All words of at most so many vertices that begin with b, or that end with 1.
    fn words(&self, first: Word, most: usize) -> Vec<Word> {
        let (is_row, mut words, mut next) = (first.vertices > 0, vec![first], 0);
        while let Some(word) = words.get(next).filter(|word| word.vertices < most).cloned() {
            words.push(self.times_nodes(&word));
            // A·1 is c.
            if word.vertices > 0 {
                words.push(self.times_matrix(&word, is_row));
            }
            next += 1;
        }
        words
    }
}

fn pairing(row: &Word, column: &Word) -> Exact {
    let product = linear::convolve(&row.exact, &column.exact, usize::MAX);
    product.iter().zip(1..).map(|(term, k)| term * Exact::ratio(1, k)).sum()
}

/// The rank of `pairings`, which has a column for each word, and the entries in `window` of the combinations of the
/// words that it takes to zero.
fn kernel(mut pairings: Vec<Vec<Exact>>, words: &[&Word], window: &[usize]) -> (usize, Vec<Exact>) {
    let pivots = linear::row_reduce(&mut pairings, words.len());
    let mut entries = Vec::new();
    for free in (0..words.len()).filter(|j| !pivots.contains(j)) {
        for &stage in window {
            let known: Exact = pivots.iter().zip(&pairings).map(|(&j, row)| &row[free] * &words[j].stages[stage]).sum();
            entries.extend(Some(&words[free].stages[stage] - known).filter(|entry| !entry.is_zero()));
        }
    }
    (pivots.len(), entries)
}

/// What one choice of rows, columns and stages forces: that all values of one of two lists vanish.
fn forced_in(window: &[usize], rows: &[&Word], columns: &[&Word]) -> Option<[Vec<Exact>; 2]> {
    let pairings: Vec<Vec<Exact>> =
        rows.iter().map(|row| columns.iter().map(|column| pairing(row, column)).collect()).collect();
    let (rank, of_rows) = kernel(linear::transpose(&pairings), rows, window);
    let (_, of_columns) = kernel(pairings, columns, window);
    let never = || vec![Exact::one()];
    match window.len().checked_sub(rank) {
        None => Some([never(), never()]),
        Some(0) => Some([never(), [of_rows, of_columns].concat()]),
        Some(1) => Some([of_rows, of_columns]),
        Some(_) => None,
    }
}

/// For every method of this order, from 1, that has the form of the tableau: all values of one list of each pair vanish.
pub fn by_ranks(Tableau { a, b, c, .. }: &Tableau, order: usize) -> Vec<[Vec<Exact>; 2]> {
    let (s, letters, one) = (b.len(), Letters::new(a, c), vec![Exact::one()]);
    let most = LONGEST.min(order);
    let rows = letters.words(Word { stages: b.to_vec(), exact: one.clone(), vertices: 1 }, most);
    let columns = letters.words(Word { stages: vec![Exact::one(); s], exact: one, vertices: 0 }, most.min(order - 1));
    let mut forced = Vec::new();
    for left in order.saturating_sub(most).max(1)..=most {
        // Words have polynomials of no higher degree than their vertices, which bounds the rank.
        let widest = left.min(order - left + 1) + 1;
        for first in 0..s {
            for end in first + 1..=s.min(first + widest) {
                let rows =
                    rows.iter().filter(|row| row.vertices <= left && row.stages[end..].iter().all(Exact::is_zero));
                let columns = (columns.iter()).filter(|column| {
                    column.vertices <= order - left && column.stages[..first].iter().all(Exact::is_zero)
                });
                let (rows, columns): (Vec<&Word>, Vec<&Word>) = (rows.collect(), columns.collect());
                if !rows.is_empty() && !columns.is_empty() {
                    forced.extend(forced_in(&(first..end).collect::<Vec<_>>(), &rows, &columns));
                }
            }
        }
    }
    forced.retain(|lists: &[Vec<Exact>; 2]| lists.iter().all(|list| !list.is_empty()));
    forced
}

/// For an order p from 2s − 1 on: values that vanish exactly if the tableau has it, and values that then do not.
///
/// The rows b∘cʲ and the columns cᵏ for j, k < s pair to Hilbert's matrix, which has rank s. So both are bases: the nodes
/// differ, no weight is zero, and C(p − s) and D(p − s) are forced. With B(p) those give the order in turn (Hairer,
/// Nørsett and Wanner, theorem II.7.4), and they are far shorter than the conditions of the trees. By B(p) the polynomial
/// with the nodes for roots is orthogonal to those of degree below p − s, which from p = 2s makes it Legendre's.
pub fn in_place_of_trees(tableau: &Tableau, order: usize) -> (Vec<Exact>, Vec<Exact>) {
    let (algebra, s, nodes) = (StageAlgebra::of(tableau), tableau.stages(), &tableau.c);
    let of_stages = algebra.stage_conditions().take(order - s).chain(algebra.column_conditions().take(order - s));
    let mut vanishing: Vec<Exact> = algebra.quadrature().take(order).chain(of_stages).flatten().collect();
    let mut product =
        nodes.iter().fold(Dense::constant(Exact::one()), |own, node| own * Dense::new(vec![-node, Exact::one()]));
    for _ in s..order {
        vanishing.push(product.integral().at(&Exact::one()));
        product = product * Dense::monomial(Exact::one(), 1);
    }
    if order >= 2 * s {
        let legendre = Dense::from(&UniPoly::shifted_legendre(s));
        vanishing.extend(nodes.iter().map(|node| legendre.at(node)));
    }
    let gaps = (0..s).flat_map(|i| (0..i).map(move |j| &nodes[i] - &nodes[j]));
    (vanishing, tableau.b.iter().cloned().chain(gaps).collect())
}
