//! The search for changes to one or two entries that raise the order of a tableau.
//!
//! A typo nearly always breaks a sum: a row no longer adds up to its node, or the weights to 1. That
//! gives the size of the slip, and each entry of the row is tried in turn. If no sum is broken, the
//! first conditions that fail are linear in the slip, so their gradients give its size for each entry,
//! and they must agree on it. Either way a repair counts only once the order has been computed with it.

use super::order::{self, Arithmetic, Orders};
use crate::algebra::{Ball, Rough, Scalar};
use crate::error::Result;
use crate::expand::{Weights, gradient};
use crate::method::{Entry, Method, Row, Step};
use crate::trees::{Tree, Trees};
use rayon::prelude::*;

/// Two slips in one row are looked for in tableaux up to this size.
const PAIRS_UP_TO: usize = 17;
/// In a larger tableau, only single entries are tried, at most so many of them, and first in `f64`.
const EVERY_MOVE_UP_TO: usize = 100;
const SCREENED: usize = 1000;

/// New values for some entries.
pub type Change<T> = Vec<(Entry, T)>;

/// Some orders, and the changes that each reach them.
pub struct Improvement<T> {
    pub orders: Vec<usize>,
    pub changes: Vec<Change<T>>,
}

/// A direction in which entries move together, with their signs, so that the sums stay as they are.
type Move = Vec<(Entry, i32)>;

/// A condition that fails: its residual, and the derivative of that by each entry.
struct Witness<T> {
    residual: T,
    gradient: Step<T>,
}

impl<T: Arithmetic> Witness<T> {
    /// The derivative of the residual along a move. The gradient has that by either row of weights in the place of b.
    fn slope(&self, moving: &Move) -> T {
        let mut sum = self.residual.zero_like();
        for &(entry, sign) in moving {
            let term = &self.gradient[if let Entry::BHat(j) = entry { Entry::B(j) } else { entry }];
            sum = if sign > 0 { sum.plus(term) } else { sum.minus(term) };
        }
        sum
    }
}

/// How far along a move the slip lies: Newton's step for the first witness, unless most of the others disagree.
fn size_of_slip<T: Arithmetic>(witnesses: &[Witness<T>], moving: &Move) -> Option<T> {
    let (first, others) = witnesses.split_first()?;
    let size = first.residual.times(&first.slope(moving).reciprocal()?);
    let disagrees = |other: &&Witness<T>| !other.residual.minus(&size.times(&other.slope(moving))).may_vanish();
    others.iter().filter(disagrees).nth(others.len() / 2).is_none().then_some(size)
}

pub struct RepairSearch<'a, T> {
    pub method: &'a Method,
    pub tableau: &'a Step<T>,
    /// The orders in this arithmetic, and those of the analysis.
    pub orders: Vec<usize>,
    pub known: &'a Orders,
    pub expected: Option<usize>,
    pub tolerance: Option<Ball>,
}

impl<T: Arithmetic> RepairSearch<'_, T> {
    fn applied(&self, change: &Change<T>) -> Step<T> {
        let mut tableau = self.tableau.clone();
        for (entry, value) in change {
            tableau[*entry] = value.clone();
            if let Entry::A(i, _) = *entry
                && !self.method.states_node(i)
            {
                tableau.c[i] = T::dot(&tableau.a[i], &tableau.ones());
            }
        }
        tableau
    }

    /// For each row, the entries that the method's structure allows.
    fn rows(&self) -> impl Fn(usize) -> Vec<Entry> {
        let (a, s) = (&self.tableau.a, self.tableau.stages());
        let full = (0..s).flat_map(|i| &a[i][i + 1..]).filter(|entry| !entry.vanishes()).count() > 1;
        let diagonal = (0..s).filter(|&i| !a[i][i].vanishes()).count() > 1;
        move |i| {
            (0..s)
                .filter(|&j| j < i || full || j == i && diagonal || !a[i][j].vanishes())
                .map(|j| Entry::A(i, j))
                .collect()
        }
    }

    fn weights(&self, row: Row) -> Vec<Entry> {
        (0..self.tableau.stages()).map(|j| row.entry(j)).collect()
    }

    /// For each broken sum, the single changes that would mend it.
    fn broken_sums(&self) -> Vec<Vec<(Entry, T)>> {
        let tableau = self.tableau;
        // The other entries are added up afresh, so that the slip's own radius stays out of its repair.
        let mend = |entries: Vec<Entry>, total: &T| -> Vec<(Entry, T)> {
            let rest = |entry: Entry| {
                let others = entries.iter().filter(|&&other| other != entry);
                others.fold(total.clone(), |rest, &other| rest.minus(&tableau[other]))
            };
            entries.iter().map(|&entry| (entry, rest(entry))).collect()
        };
        let sums = tableau.row_sums();
        let mut misplaced = order::misplaced(tableau, self.tolerance.as_ref());
        // Defects that cancel in Σ bᵢ cᵢ are by design, as in the Lobatto IIIB method of two stages. A slip's would not.
        if self.orders[0] >= 2 && misplaced.iter().all(|&i| !tableau.b[i].vanishes()) && misplaced.len() > 1 {
            misplaced.clear();
        }
        let mut broken = Vec::new();
        // No repair mends more than two, so the rest need not be worked out.
        for i in misplaced.into_iter().take(3) {
            broken.push([mend(self.rows()(i), &tableau.c[i]), vec![(Entry::C(i), sums[i].clone())]].concat());
        }
        for (row, _) in tableau.results().zip(&self.orders).filter(|(_, order)| **order == 0) {
            broken.push(mend(self.weights(row), &tableau.b[0].one_like()));
        }
        broken
    }

    /// The slips that break no sum: an entry together with its node, or two entries of a row in opposite ways.
    fn moves(&self, row: Row) -> Vec<Move> {
        let add_pairs = |moves: &mut Vec<Move>, entries: Vec<Entry>| {
            for (j, &later) in entries.iter().enumerate().filter(|_| self.tableau.stages() <= EVERY_MOVE_UP_TO) {
                moves.extend(entries[..j].iter().map(|&earlier| vec![(earlier, 1), (later, -1)]));
            }
        };
        let (mut moves, entries) = (Vec::new(), self.rows());
        for i in 0..self.tableau.stages() {
            let node = self.method.states_node(i).then_some((Entry::C(i), 1));
            moves.extend(entries(i).into_iter().map(|entry| [(entry, 1)].into_iter().chain(node).collect::<Move>()));
            add_pairs(&mut moves, entries(i));
        }
        add_pairs(&mut moves, self.weights(row));
        moves
    }

    /// The conditions of a result that fail first and by most.
    fn witnesses(&self, tableau: &Step<T>, row: Row, is_unchanged: bool) -> Result<Vec<Witness<T>>> {
        let is_known = is_unchanged && self.known.each() == self.orders && self.known.autonomous.is_none();
        let (order, failing) = match self.known.of(row).filter(|_| is_known) {
            Some(known) => (known.order, known.witnesses.clone()),
            None => {
                let test =
                    order::test_conditions(&mut Weights::new(tableau, false), tableau, row, self.tolerance.as_ref())?;
                (test.order, test.witnesses())
            }
        };
        let trees = Trees::through(if failing.is_empty() { 1 } else { order + 1 })?;
        let witness = |&tree: &Tree| {
            let (value, gradient) = gradient(tableau, tableau.weights(row), &trees, tree);
            Witness { residual: value.minus(&value.lift(&(1, trees.density(tree)).into())), gradient }
        };
        Ok(if order >= 8 { failing.par_iter().map(witness).collect() } else { failing.iter().map(witness).collect() })
    }

    /// `base` with each of the moves on whose size the first failing conditions of a result agree.
    fn along(&self, base: &Change<T>, row: Row, moves: &[Move]) -> Result<Vec<Change<T>>> {
        let tableau = self.applied(base);
        let witnesses = self.witnesses(&tableau, row, base.is_empty())?;
        let change = |moving: &Move| {
            let size = size_of_slip(&witnesses, moving)?;
            let moved = moving.iter().map(|&(entry, sign)| (entry, tableau[entry].minus(&size.scaled(sign))));
            let kept = base.iter().filter(|(entry, _)| moving.iter().all(|(moved, _)| moved != entry)).cloned();
            Some(kept.chain(moved).collect())
        };
        Ok(moves.iter().filter_map(change).collect())
    }

    /// The orders with a change in place, unless it makes b_hat a copy of b.
    fn orders_with(&self, change: &Change<T>) -> Option<Vec<usize>> {
        let tableau = self.applied(change);
        let is_b = |second: &Vec<T>| second.iter().zip(&tableau.b).all(|(x, y)| x.minus(y).may_vanish());
        if tableau.b_hat.as_ref().is_some_and(is_b) {
            return None;
        }
        order::plain_orders(&tableau, self.tolerance.as_ref()).ok()
    }

    /// Those of some changes that `f64` does not show to be useless.
    fn screened(&self, mut changes: Vec<Change<T>>, to_beat: &[usize]) -> Vec<Change<T>> {
        if changes.is_empty() || changes.len() > SCREENED {
            return Vec::new();
        }
        let rough = |value: &T| {
            let ball = value.number().ball(64).unwrap_or_else(|| Ball::zero(64).widen_by(f64::INFINITY));
            Rough::from(
                &self.tolerance.as_ref().filter(|_| !value.vanishes()).map_or(ball.clone(), |own| ball.widen(own)),
            )
        };
        let base = self.tableau.map(rough);
        changes.retain(|change| {
            let mut tableau = base.clone();
            for (entry, value) in change {
                tableau[*entry] = rough(value);
            }
            self.method.sum_unstated_nodes(&mut tableau);
            let mut engine = Weights::new(&tableau, !order::misplaced(&tableau, None).is_empty());
            let mut may_reach = |row: Row, order: usize| {
                (1..=order)
                    .all(|n| engine.residuals(n, row).is_ok_and(|level| level.iter().all(|(_, own)| own.may_vanish())))
            };
            tableau.results().zip(to_beat).any(|(row, order)| may_reach(row, order + 1))
        });
        changes.truncate(PAIRS_UP_TO);
        changes
    }

    /// The changes that reach the best orders, if those are better than `to_beat`.
    fn best(&self, changes: Vec<Change<T>>, to_beat: &[usize]) -> Option<Improvement<T>> {
        let changes = if self.tableau.stages() > EVERY_MOVE_UP_TO { self.screened(changes, to_beat) } else { changes };
        let is_better =
            |orders: &Vec<usize>| orders.iter().zip(to_beat).all(|(new, old)| new >= old) && orders != to_beat;
        let better: Vec<(Vec<usize>, Change<T>)> = changes
            .into_par_iter()
            .filter_map(|change| Some((self.orders_with(&change).filter(is_better)?, change)))
            .collect();
        let all_orders = better.iter().map(|(orders, _)| orders);
        let orders = all_orders.max_by_key(|orders| (orders.iter().sum::<usize>(), orders[0]))?.clone();
        let changes = better.into_iter().filter(|(own, _)| *own == orders).map(|(_, change)| change).collect();
        Some(Improvement { orders, changes })
    }

    /// Whether going from `old` to `new` orders mends too many conditions to be chance. One free entry
    /// can always mend one, which is how a sound method such as Ralston's could be "improved".
    fn is_convincing(&self, tableau: &Step<T>, old: &[usize], new: &[usize]) -> bool {
        let mut engine = Weights::new(tableau, false);
        let mut mended = 0;
        for (row, (&old, &new)) in tableau.results().zip(old.iter().zip(new)) {
            for order in (old + 1..=new).take(3) {
                mended += engine
                    .residuals(order, row)
                    .map_or(0, |level| level.iter().filter(|(_, residual)| !residual.may_vanish()).count());
            }
        }
        mended >= 3 || self.expected.is_some_and(|expected| old[0] < expected && expected <= new[0])
    }

    /// A slip that leaves every sum as it should be.
    fn with_sums_intact(&self) -> Result<Option<Improvement<T>>> {
        let mut changes = Vec::new();
        for row in self.tableau.results() {
            changes.extend(self.along(&Vec::new(), row, &self.moves(row))?);
        }
        Ok(self
            .best(changes, &self.orders)
            .filter(|found| self.is_convincing(self.tableau, &self.orders, &found.orders)))
    }

    /// Each of the changes that mend the one broken sum, with a second slip that no sum shows.
    fn with_hidden_slip(&self, singles: &[Change<T>], reached: &[usize]) -> Result<Vec<Change<T>>> {
        let embedded_lags = reached.get(1).is_some_and(|embedded| embedded + 1 < reached[0]);
        let mut changes = Vec::new();
        for base in singles {
            let (first, _) = base[0];
            let row = match first {
                Entry::BHat(_) => Row::Embedded,
                Entry::A(..) if embedded_lags => Row::Embedded,
                _ => Row::Next,
            };
            // The second slip is in the same row, or anywhere if the nodes cannot show it.
            let mut moves = self.moves(row);
            moves.retain(|moving| moving.len() == 1 || moving.iter().any(|(entry, _)| *entry == first));
            changes.extend(self.along(base, row, &moves)?);
        }
        Ok(changes)
    }

    pub fn run(&self) -> Result<Option<Improvement<T>>> {
        let broken = self.broken_sums();
        if broken.is_empty() {
            return self.with_sums_intact();
        }
        if broken.len() > 2 {
            return Ok(None);
        }
        let singles: Vec<Change<T>> = broken.iter().flatten().map(|single| vec![single.clone()]).collect();
        let single = self.best(singles.clone(), &self.orders);
        let reached = single.as_ref().map_or(&self.orders, |found| &found.orders);
        let double = if let [first, second] = &broken[..] {
            let pairs = first.iter().flat_map(|one| second.iter().map(|other| vec![one.clone(), other.clone()]));
            self.best(pairs.collect(), reached)
        } else if self.tableau.stages() > PAIRS_UP_TO || reached.iter().all(|&order| order >= 4) {
            // A second slip in the row would not have let one repair get this far.
            None
        } else {
            let mended = single.as_ref().map_or_else(|| self.tableau.clone(), |found| self.applied(&found.changes[0]));
            let found = self.best(self.with_hidden_slip(&singles, reached)?, reached);
            found.filter(|found| self.is_convincing(&mended, reached, &found.orders))
        };
        Ok(double.or(single))
    }
}
