//! The order conditions of a request as a polynomial system, with what is known to follow from them.

use crate::algebra::{Bindings, Exact};
use crate::classes;
use crate::error::Result;
use crate::expand::{forced, order_equations};
use crate::method::{Method, Row, Tableau};
use crate::solve::Either;
use crate::syntax::script::Goal;

#[derive(Clone, Default)]
pub struct Equations {
    /// Values that must vanish, and values that then cannot.
    pub vanishing: Vec<Exact>,
    pub nonzero: Vec<Exact>,
    /// The results whose conditions are those of the trees of a Runge–Kutta method, with their orders.
    by_trees: Vec<(Row, usize)>,
}

/// The values that equations such as `gamma = 1/4` and `a51 = b1` give their first symbols outright.
pub fn pinned<'a>(equations: impl IntoIterator<Item = &'a Exact>) -> Bindings {
    let mut values = Bindings::new();
    for equation in equations.into_iter().filter(|own| own.as_function().is_some_and(|own| own.term_count() <= 2)) {
        let Some(equation) = equation.substitute(&values).filter(|own| own.size().2 == 1 && own.denominator().is_one())
        else {
            continue;
        };
        let name = equation.variables().remove(0);
        let value = Exact::symbol(&name) - &equation / equation.derivative(&name);
        for known in values.values_mut() {
            *known = known.at(&name, &value).unwrap_or_default();
        }
        values.insert(name, value);
    }
    values
}

impl Equations {
    pub fn of(values: Vec<Exact>) -> Equations {
        Equations { vanishing: values, ..Equations::default() }
    }

    pub fn for_goal(method: &Method, goal: Option<Goal>) -> Result<Equations> {
        let Some((tableau, goal)) = method.tableau().zip(goal) else { return Ok(Equations::default()) };
        let mut equations = Equations::of(if method.row_sums { tableau.node_defects() } else { Vec::new() });
        let s = tableau.stages();
        for (row, order) in tableau.results().zip([Some(goal.order), goal.embedded]) {
            if let Some(own) = classes::of(method).conditions(row, order.unwrap_or(0)) {
                equations.vanishing.extend(own?);
                continue;
            }
            // No method passes order 2s, and its conditions up to there already contradict one another.
            let order = order.unwrap_or(0).min(if tableau.is_explicit() { s + 1 } else { 2 * s + 1 });
            if tableau.is_runge_kutta() && s >= 3 && order + 1 >= 2 * s {
                let (vanishing, nonzero) = forced::in_place_of_trees(&with_weights(&tableau, row), order);
                equations.vanishing.extend(vanishing);
                equations.nonzero.extend(nonzero);
                continue;
            }
            equations.vanishing.extend(order_equations(&tableau, row, order, method.row_sums)?);
            equations.by_trees.extend((tableau.is_runge_kutta() && order >= 4).then_some((row, order)));
        }
        Ok(equations)
    }

    pub fn consequences(&self, method: &Method) -> Vec<Either> {
        let Some(tableau) = method.numbers().filter(|_| !self.by_trees.is_empty()) else { return Vec::new() };
        // Twice, since a node is often tied to an entry that a later equation fixes.
        let values = pinned(self.vanishing.iter().rev().chain(&self.vanishing));
        let Ok(tableau) = tableau.try_map(|entry| entry.substitute(&values).ok_or(())) else { return Vec::new() };
        self.by_trees.iter().flat_map(|&(row, order)| forced::by_ranks(&with_weights(&tableau, row), order)).collect()
    }
}

fn with_weights(tableau: &Tableau, row: Row) -> Tableau {
    Tableau { b: tableau.weights(row).to_vec(), ..tableau.clone() }
}
