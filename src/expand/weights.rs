//! Elementary weights Φ(τ): the coefficients of a method's B-series.

use crate::algebra::{Scalar, linear};
use crate::error::Result;
use crate::method::Butcher;
use crate::trees::{Colour, Tree, Trees};
use rayon::prelude::*;

/// Below this many trees, starting threads costs more than it saves.
const PARALLEL: usize = 400;

fn map<U: Send>(trees: &[Tree], compute: impl Fn(&Tree) -> U + Sync + Send) -> Vec<U> {
    if trees.len() >= PARALLEL { trees.par_iter().map(compute).collect() } else { trees.iter().map(compute).collect() }
}

/// The stage weights of one tableau, computed order by order as they are asked for.
pub struct Weights<'a, T> {
    tableau: &'a Butcher<T>,
    pub trees: Trees,
    /// What a leaf contributes, if not the row sums.
    leaf: Option<&'a [T]>,
    /// For each tree, the product over its branches of what they contribute.
    products: Vec<Vec<T>>,
    /// For each tree, the derivative of that product along each stage's direction. Linearly implicit methods only.
    derivatives: Vec<Vec<T>>,
    /// For each tree, what it contributes as a branch: A Φ.
    branches: Vec<Vec<T>>,
    /// Where each row of A ends in zeros.
    lengths: Vec<usize>,
}

impl<'a, T: Scalar> Weights<'a, T> {
    /// `with_time` adds the trees that tell the stated nodes from the row sums.
    pub fn new(tableau: &'a Butcher<T>, with_time: bool) -> Weights<'a, T> {
        let trees = Trees::new(if with_time { &[Colour::Time] } else { &[] });
        let lengths = tableau
            .a
            .iter()
            .map(|row| row.iter().rposition(|entry| !entry.vanishes()).map_or(1, |last| last + 1))
            .collect();
        Weights {
            tableau,
            trees,
            leaf: None,
            products: Vec::new(),
            derivatives: Vec::new(),
            branches: Vec::new(),
            lengths,
        }
    }

    /// Takes the row sums to be the nodes, which keeps symbolic conditions short.
    pub fn with_nodes(tableau: &'a Butcher<T>) -> Weights<'a, T> {
        Weights { leaf: Some(&tableau.c), ..Weights::new(tableau, false) }
    }

    /// Φᵢ(τ) for a tree whose products are stored.
    fn stored(&self, tree: Tree) -> std::borrow::Cow<'_, [T]> {
        let products = &self.products[tree.index()];
        match self.derivatives.get(tree.index()) {
            None => products.into(),
            Some(derivatives) => (0..products.len())
                .map(|i| if self.tableau.direction(i).is_some() { &derivatives[i] } else { &products[i] }.clone())
                .collect(),
        }
    }

    fn branch(&self, tree: Tree) -> Vec<T> {
        match self.leaf {
            _ if self.trees.root(tree) == Colour::Time => self.tableau.c.clone(),
            Some(leaf) if tree == Tree::LEAF => leaf.to_vec(),
            _ => {
                let weights = self.stored(tree);
                self.tableau
                    .a
                    .iter()
                    .zip(&self.lengths)
                    .map(|(row, &length)| T::dot(&row[..length], &weights))
                    .collect()
            }
        }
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
            self.derivatives[trunk.index()][i]
                .times(&self.branches[branch.index()][i])
                .plus(&self.products[trunk.index()][i].times(&along))
        };
        (0..self.tableau.stages()).map(stage).collect()
    }

    /// Stores the products through `order`, and the branches that they need.
    fn store(&mut self, order: usize) -> Result<()> {
        self.trees.grow(order)?;
        for n in 1..=order {
            let level = self.trees.of_order(n);
            if level[0].index() < self.products.len() {
                continue;
            }
            if n > 1 {
                self.branches.extend(map(&self.trees.of_order(n - 1), |&tree| self.branch(tree)));
            }
            self.products.extend(map(&level, |&tree| match self.trees.split(tree) {
                None => vec![self.tableau.b[0].one_like(); self.tableau.stages()],
                Some((Tree::LEAF, branch)) => self.branches[branch.index()].clone(),
                Some((trunk, branch)) => {
                    linear::pointwise(&self.products[trunk.index()], &self.branches[branch.index()])
                }
            }));
            if self.tableau.is_linearly_implicit() {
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

    /// Σ weightsᵢ Φᵢ(τ) for each tree of an order.
    pub fn elementary(&mut self, order: usize, weights: &[T]) -> Result<Vec<(Tree, T)>> {
        if order <= 3 || self.tableau.is_linearly_implicit() {
            return Ok(self
                .stage_weights(order)?
                .into_iter()
                .map(|(tree, stages)| (tree, T::dot(weights, &stages)))
                .collect());
        }
        // The last order has most of the trees. With the weights moved into the branch, each costs one dot product and no storage.
        self.store(order - 1)?;
        self.trees.grow(order)?;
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
    pub fn residuals(&mut self, order: usize, weights: &[T]) -> Result<Vec<(Tree, T)>> {
        let mut values = self.elementary(order, weights)?;
        for (tree, value) in &mut values {
            *value = value.minus(&value.lift(&(1, self.trees.density(*tree)).into()));
        }
        Ok(values)
    }
}

/// Σ weightsᵢ Φᵢ(τ) for one tree of a Runge–Kutta method, and its derivative by each entry. The
/// derivatives by `weights` are in the place of b.
pub fn gradient<T: Scalar>(tableau: &Butcher<T>, weights: &[T], trees: &Trees, tree: Tree) -> (T, Butcher<T>) {
    struct Pass<'a, T> {
        tableau: &'a Butcher<T>,
        trees: &'a Trees,
        gradient: Butcher<T>,
    }
    impl<T: Scalar> Pass<'_, T> {
        fn branch(&self, tree: Tree) -> Vec<T> {
            if self.trees.root(tree) == Colour::Time {
                self.tableau.c.clone()
            } else {
                linear::apply(&self.tableau.a, &self.stages(tree))
            }
        }

        fn stages(&self, tree: Tree) -> Vec<T> {
            self.trees
                .branches(tree)
                .into_iter()
                .fold(self.tableau.ones(), |product, branch| linear::pointwise(&product, &self.branch(branch)))
        }

        /// Adds the derivatives of adjoint · Φ(tree).
        fn pull_back(&mut self, tree: Tree, adjoint: &[T]) {
            let Some((trunk, branch)) = self.trees.split(tree) else { return };
            self.pull_back(trunk, &linear::pointwise(adjoint, &self.branch(branch)));
            let adjoint = linear::pointwise(adjoint, &self.stages(trunk));
            if self.trees.root(branch) == Colour::Time {
                self.gradient.c.iter_mut().zip(&adjoint).for_each(|(sum, term)| *sum = sum.plus(term));
                return;
            }
            let stages = self.stages(branch);
            for (row, factor) in self.gradient.a.iter_mut().zip(&adjoint).filter(|(_, factor)| !factor.vanishes()) {
                row.iter_mut().zip(&stages).for_each(|(sum, stage)| *sum = sum.plus(&factor.times(stage)));
            }
            self.pull_back(branch, &linear::apply(&linear::transpose(&self.tableau.a), &adjoint));
        }
    }
    let mut pass = Pass { tableau, trees, gradient: tableau.map(T::zero_like) };
    pass.pull_back(tree, weights);
    pass.gradient.b = pass.stages(tree);
    (T::dot(weights, &pass.gradient.b), pass.gradient)
}
