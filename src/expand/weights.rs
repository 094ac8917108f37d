//! Elementary weights Φ(τ): the coefficients of a step's B-series (Hairer, Nørsett and Wanner, *Solving Ordinary
//! Differential Equations I*, section II.12).
//!
//! The weight of a row is linear in those of the inputs and the evaluations. The weight of f at a stage value is
//! the product, over the tree's branches, of that value's weights. An input y(t − jh) has the weight (−j)^|τ|/γ(τ)
//! of the exact solution. Where coefficients are functions of hA, a chain of m vertices for the linear part picks
//! their term in (hA)ᵐ. For a higher derivative of y, the stage value is moved along the solution by a time s·h. Its
//! weights are then polynomials in s, each the integral of the product over the branches. A vertex for one part
//! of the right-hand side has the weight 0 in the stages of the others.

use super::centred::Centred;
use crate::algebra::{Exact, Scalar, factorial, linear};
use crate::error::Result;
use crate::method::{Exponential, Row, Step, Tableau};
use crate::trees::{Colour, Coupling, Tree, Trees};
use rayon::prelude::*;
use rug::Integer;
use rug::ops::Pow;
use std::borrow::Cow;
use std::collections::HashMap;

/// Below this many trees, starting threads costs more than it saves.
const PARALLEL: usize = 400;
/// From this order on, the trees of a Runge–Kutta method are summed from their centres.
const CENTRED: usize = 10;

fn map<U: Send>(trees: &[Tree], compute: impl Fn(&Tree) -> U + Sync + Send) -> Vec<U> {
    if trees.len() >= PARALLEL { trees.par_iter().map(compute).collect() } else { trees.iter().map(compute).collect() }
}

/// The terms in (hA)ᵐ of a step's coefficients, for any m.
type Series<'a, T> = Box<dyn Fn(usize) -> Step<T> + Sync + 'a>;

/// The stage weights of one step, computed order by order as they are asked for.
pub struct Weights<'a, T: Clone> {
    /// The coefficients, or if they are functions of hA their values at 0.
    tableau: Cow<'a, Step<T>>,
    series: Option<Series<'a, T>>,
    /// Their terms in hA, (hA)², …, as far as they were needed.
    terms: Vec<Step<T>>,
    pub trees: Trees,
    /// Whether a leaf contributes the nodes, and not the row sums.
    leaf_is_node: bool,
    /// For each tree, the product over its branches of what they contribute.
    products: Vec<Vec<T>>,
    /// For each tree, the derivative of that product along each stage's direction, if any stage has one.
    derivatives: Vec<Vec<T>>,
    /// For each tree and each stage that is a derivative of y, that product as a series in s.
    jets: Vec<Vec<Vec<T>>>,
    /// For each tree, what it contributes as a branch: the weights of the stage values.
    branches: Vec<Vec<T>>,
    /// Where each row of A ends in zeros.
    lengths: Vec<usize>,
}

impl<'a> Weights<'a, Exact> {
    /// The B-series for a bounded A, which gives the classical order.
    pub fn of_functions(step: &'a Exponential) -> Weights<'a, Exact> {
        let term = |m: usize| -> Tableau { step.map(|operator| operator.taylor(m)) };
        let at_zero = term(0);
        // When time runs as it would through A and g, its trees repeat the others.
        let is_paced = at_zero.row_sums() == at_zero.c;
        let colours: &[Colour] = if is_paced { &[Colour::Linear] } else { &[Colour::Time, Colour::Linear] };
        Weights { series: Some(Box::new(term)), ..Weights::over(Cow::Owned(at_zero), Trees::new(colours)) }
    }
}

impl<'a, T: Scalar> Weights<'a, T> {
    /// `with_time` adds the trees that tell the stated nodes from the row sums.
    pub fn new(tableau: &'a Step<T>, with_time: bool) -> Weights<'a, T> {
        Weights::over(Cow::Borrowed(tableau), Trees::coupled(tableau.parts(), tableau.coupling, with_time))
    }

    fn over(tableau: Cow<'a, Step<T>>, trees: Trees) -> Weights<'a, T> {
        let length = |row: &Vec<T>| row.iter().rposition(|entry| !entry.vanishes()).map_or(1, |last| last + 1);
        Weights {
            lengths: tableau.a.iter().map(length).collect(),
            tableau,
            series: None,
            terms: Vec::new(),
            trees,
            leaf_is_node: false,
            products: Vec::new(),
            derivatives: Vec::new(),
            jets: Vec::new(),
            branches: Vec::new(),
        }
    }

    /// Takes the row sums to be the nodes, which keeps symbolic conditions short.
    pub fn with_nodes(tableau: &'a Step<T>) -> Weights<'a, T> {
        Weights { leaf_is_node: true, ..Weights::new(tableau, false) }
    }

    /// Φᵢ(τ) for a tree whose products are stored.
    fn stored(&self, tree: Tree) -> Cow<'_, [T]> {
        let products = &self.products[tree.index()];
        if let Some(jets) = self.jets.get(tree.index()) {
            let own = |(product, jet): (&T, &Vec<T>)| {
                jet.last().map_or(product.clone(), |last| last.scaled(factorial(jet.len() - 1)))
            };
            return products.iter().zip(jets).map(own).collect();
        }
        match self.derivatives.get(tree.index()) {
            None => products.into(),
            Some(derivatives) => (0..products.len())
                .map(|i| if self.tableau.direction(i).is_some() { &derivatives[i] } else { &products[i] }.clone())
                .collect(),
        }
    }

    /// The weight of a tree in a row: its evaluations' and its inputs'.
    fn in_row(&self, row: Row, whole: Tree) -> T {
        let (mut tree, mut term) = (whole, &*self.tableau);
        for higher in &self.terms {
            if self.trees.root(tree) != Colour::Linear {
                break;
            }
            term = higher;
            match self.trees.split(tree) {
                Some((_, branch)) => tree = branch,
                None => return term.share(&term.inputs[0], row).clone(),
            }
        }
        let mut sum = T::dot(term.weights(row), &self.stored(tree));
        for input in term.inputs.iter().filter(|input| input.back > 0) {
            let (share, order) = (term.share(input, row), self.trees.order(tree));
            if share.vanishes() {
                continue;
            }
            let moved = match &input.time {
                Some(time) => (0..order).fold(share.clone(), |power, _| power.times(time)),
                None => share.scaled((-Integer::from(input.back)).pow(order as u32)),
            };
            sum = sum.plus(&moved.scaled((1, self.trees.density(tree))));
        }
        sum
    }

    fn branch(&self, tree: Tree) -> Vec<T> {
        if self.trees.root(tree) == Colour::Time || self.leaf_is_node && tree == Tree::LEAF {
            return self.tableau.c.clone();
        }
        if !self.tableau.inputs.is_empty() {
            return (0..self.tableau.stages()).map(|i| self.in_row(Row::Stage(i), tree)).collect();
        }
        let weights = self.stored(tree);
        self.tableau.a.iter().zip(&self.lengths).map(|(row, &length)| T::dot(&row[..length], &weights)).collect()
    }

    /// The product rule: a derivative stage takes one branch along its direction, and the rest at its point.
    fn derivative(&self, tree: Tree) -> Vec<T> {
        let zero = self.tableau.b[0].zero_like();
        let Some((trunk, branch)) = self.trees.split(tree) else { return vec![zero; self.tableau.stages()] };
        let weights = self.stored(branch);
        let stage = |i: usize| {
            let Some(direction) = self.tableau.direction(i) else { return zero.clone() };
            let along = if self.trees.root(branch) == Colour::Time {
                direction.time.clone()
            } else {
                T::dot(&direction.slopes, &weights)
            };
            if self.tableau.coupling == Coupling::Approximate {
                return if self.trees.root(tree) == Colour::Approximate { along } else { zero.clone() };
            }
            self.derivatives[trunk.index()][i]
                .times(&self.branches[branch.index()][i])
                .plus(&self.products[trunk.index()][i].times(&along))
        };
        (0..self.tableau.stages()).map(stage).collect()
    }

    fn jet(&self, tree: Tree) -> Vec<Vec<T>> {
        let one = self.tableau.b[0].one_like();
        let stage = |i: usize| {
            let length = Some(self.tableau.derivative(i)).filter(|&order| order > 1).unwrap_or(0);
            let Some((trunk, branch)) = self.trees.split(tree).filter(|_| length > 0) else {
                return (0..length).map(|k| one.scaled(i32::from(k == 0))).collect();
            };
            let integral = self.jets[branch.index()][i].iter().zip(1..).map(|(term, k)| term.scaled((1, k)));
            let moved: Vec<T> = [self.branches[branch.index()][i].clone()].into_iter().chain(integral).collect();
            linear::convolve(&self.jets[trunk.index()][i], &moved, length)
        };
        (0..self.tableau.stages()).map(stage).collect()
    }

    /// 1 in the stages that differentiate what a vertex stands for.
    fn vertex(&self, colour: Colour) -> Vec<T> {
        let applies = |i: usize| match colour {
            Colour::Part(part) => self.tableau.part(i) == Some(part.into()),
            colour => colour != Colour::Approximate,
        };
        let first = &self.tableau.b[0];
        (0..self.tableau.stages()).map(|i| if applies(i) { first.one_like() } else { first.zero_like() }).collect()
    }

    /// Stores the products through `order`, and the branches that they need.
    fn store(&mut self, order: usize) -> Result<()> {
        self.trees.grow(order)?;
        if let Some(series) = &self.series {
            self.terms.extend((self.terms.len() + 1..=order).map(series));
        }
        for n in 1..=order {
            let level = self.trees.of_order(n);
            if level[0].index() < self.products.len() {
                continue;
            }
            if n > 1 {
                self.branches.extend(map(&self.trees.of_order(n - 1), |&tree| self.branch(tree)));
            }
            self.products.extend(map(&level, |&tree| match self.trees.split(tree) {
                None => self.vertex(self.trees.root(tree)),
                Some((Tree::LEAF, branch)) if self.trees.root(tree) == Colour::Slope => {
                    self.branches[branch.index()].clone()
                }
                Some((trunk, branch)) => {
                    linear::pointwise(&self.products[trunk.index()], &self.branches[branch.index()])
                }
            }));
            if self.tableau.highest_derivative() > 1 {
                self.jets.extend(map(&level, |&tree| self.jet(tree)));
            }
            if self.tableau.uses_jacobian() {
                self.derivatives.extend(map(&level, |&tree| self.derivative(tree)));
            }
        }
        Ok(())
    }

    /// The stage weights Φᵢ(τ) of each tree of an order.
    pub fn stage_weights(&mut self, order: usize) -> Result<Vec<(Tree, Vec<T>)>> {
        self.store(order)?;
        Ok(self.trees.conditions(order).into_iter().map(|tree| (tree, self.stored(tree).into_owned())).collect())
    }

    /// The weight Φ(τ) in a row of each tree of an order.
    pub fn elementary(&mut self, order: usize, row: Row) -> Result<Vec<(Tree, T)>> {
        if order <= 3 || !self.tableau.is_runge_kutta() {
            self.store(order)?;
            return Ok(self.trees.conditions(order).into_iter().map(|tree| (tree, self.in_row(row, tree))).collect());
        }
        if order >= CENTRED {
            self.store(order / 2 + 1)?;
            self.trees.grow(order)?;
            let centred = Centred::new(&self.trees, &self.tableau.a, self.tableau.weights(row), &self.branches);
            return Ok(centred.weights(&self.trees.conditions(order)));
        }
        // The last order has most of the trees. With the weights moved into the branch, each costs one dot product and no storage.
        self.store(order - 1)?;
        self.trees.grow(order)?;
        let weights = self.tableau.weights(row);
        let shorter: Vec<Tree> = (1..order - 1).flat_map(|n| self.trees.of_order(n)).collect();
        let weighted = map(&shorter, |branch| linear::pointwise(weights, &self.branches[branch.index()]));
        let through_a = linear::apply(&linear::transpose(&self.tableau.a), weights);
        Ok(map(&self.trees.conditions(order), |&tree| match self.trees.split(tree) {
            Some((trunk, branch)) if trunk != Tree::LEAF => {
                (tree, T::dot(&self.products[trunk.index()], &weighted[branch.index()]))
            }
            split => (tree, T::dot(&through_a, &self.products[split.map_or(0, |(_, branch)| branch.index())])),
        }))
    }

    /// Φ(τ) − 1/γ(τ) for each tree of an order.
    pub fn residuals(&mut self, order: usize, row: Row) -> Result<Vec<(Tree, T)>> {
        let mut values = self.elementary(order, row)?;
        let subtract =
            |(tree, value): &mut (Tree, T)| *value = value.minus(&value.lift(&self.trees.exact_weight(*tree)));
        if values.len() >= PARALLEL {
            values.par_iter_mut().for_each(subtract)
        } else {
            values.iter_mut().for_each(subtract)
        }
        Ok(values)
    }
}

/// Σ weightsᵢ Φᵢ(τ) for one tree of a Runge–Kutta method, and its derivative by each entry. The
/// derivatives by `weights` are in the place of b.
pub fn gradient<T: Scalar>(tableau: &Step<T>, weights: &[T], trees: &Trees, tree: Tree) -> (T, Step<T>) {
    struct Pass<'a, T> {
        tableau: &'a Step<T>,
        trees: &'a Trees,
        gradient: Step<T>,
        /// The same few branches recur throughout a tree.
        branches: HashMap<Tree, Vec<T>>,
    }
    impl<T: Scalar> Pass<'_, T> {
        fn branch(&mut self, tree: Tree) -> Vec<T> {
            if self.trees.root(tree) == Colour::Time {
                return self.tableau.c.clone();
            }
            if !self.branches.contains_key(&tree) {
                let stages = self.stages(tree);
                self.branches.insert(tree, linear::apply(&self.tableau.a, &stages));
            }
            self.branches[&tree].clone()
        }

        fn stages(&mut self, tree: Tree) -> Vec<T> {
            let mut product = self.tableau.ones();
            for branch in self.trees.branches(tree) {
                product = linear::pointwise(&product, &self.branch(branch));
            }
            product
        }

        /// Adds the derivatives of adjoint · Φ(tree).
        fn pull_back(&mut self, tree: Tree, adjoint: &[T]) {
            let Some((trunk, branch)) = self.trees.split(tree) else { return };
            let factors = self.branch(branch);
            self.pull_back(trunk, &linear::pointwise(adjoint, &factors));
            let adjoint = linear::pointwise(adjoint, &self.stages(trunk));
            if self.trees.root(branch) == Colour::Time {
                for (sum, term) in self.gradient.c.iter_mut().zip(&adjoint) {
                    *sum = sum.plus(term);
                }
                return;
            }
            let stages = self.stages(branch);
            for (row, factor) in self.gradient.a.iter_mut().zip(&adjoint).filter(|(_, factor)| !factor.vanishes()) {
                for (sum, stage) in row.iter_mut().zip(&stages) {
                    *sum = sum.plus(&factor.times(stage));
                }
            }
            if self.trees.split(branch).is_some() {
                self.pull_back(branch, &linear::apply(&linear::transpose(&self.tableau.a), &adjoint));
            }
        }
    }
    let mut pass = Pass { tableau, trees, gradient: tableau.map(T::zero_like), branches: HashMap::new() };
    pass.pull_back(tree, weights);
    pass.gradient.b = pass.stages(tree);
    (T::dot(weights, &pass.gradient.b), pass.gradient)
}
