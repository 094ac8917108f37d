//! The B-series of an exponential method for a bounded A, which gives its classical order.
//!
//! A chain of m vertices for the linear part picks the term in (hA)ᵐ from the coefficient above it.

use crate::algebra::{Exact, Scalar, linear};
use crate::error::Result;
use crate::method::{Exponential, Operator};
use crate::trees::{Colour, Tree, Trees};

pub struct ExponentialWeights<'a> {
    method: &'a Exponential,
    pub trees: Trees,
    /// For each tree with g at its root, the weight of each stage's g.
    slopes: Vec<Vec<Exact>>,
    /// For each tree, the weight of each stage's value.
    values: Vec<Vec<Exact>>,
}

impl<'a> ExponentialWeights<'a> {
    pub fn new(method: &'a Exponential) -> ExponentialWeights<'a> {
        // When time runs as it would through A and g, its trees repeat the others.
        let paced =
            method.a.iter().zip(&method.c).all(|(row, c)| row.iter().map(|entry| entry.taylor(0)).sum::<Exact>() == *c);
        let colours: &[Colour] = if paced { &[Colour::Linear] } else { &[Colour::Time, Colour::Linear] };
        ExponentialWeights { method, trees: Trees::new(colours), slopes: Vec::new(), values: Vec::new() }
    }

    /// The weight of a tree in propagator·y + h Σ rowⱼ gⱼ.
    fn weight(&self, propagator: &Operator, row: &[Operator], mut tree: Tree) -> Exact {
        let mut chain = 0;
        while self.trees.root(tree) == Colour::Linear {
            chain += 1;
            match self.trees.split(tree) {
                Some((_, branch)) => tree = branch,
                None => return propagator.taylor(chain),
            }
        }
        Exact::dot(&row.iter().map(|entry| entry.taylor(chain)).collect::<Vec<_>>(), &self.slopes[tree.index()])
    }

    /// Φ(τ) − 1/γ(τ) for each tree of an order. Orders must be asked for in turn, from 1.
    pub fn residuals(
        &mut self,
        order: usize,
        propagator: &Operator,
        weights: &[Operator],
    ) -> Result<Vec<(Tree, Exact)>> {
        self.trees.grow(order)?;
        let (method, s) = (self.method, weights.len());
        for tree in (1..order).flat_map(|n| self.trees.of_order(n)).skip(self.values.len()) {
            let stage = |i: usize| {
                if self.trees.root(tree) == Colour::Time {
                    method.c[i].clone()
                } else {
                    self.weight(&method.propagators[i], &method.a[i], tree)
                }
            };
            self.values.push((0..s).map(stage).collect());
        }
        for tree in (1..=order).flat_map(|n| self.trees.of_order(n)).skip(self.slopes.len()) {
            let split = self
                .trees
                .split(tree)
                .map(|(trunk, branch)| linear::pointwise(&self.slopes[trunk.index()], &self.values[branch.index()]));
            self.slopes.push(split.unwrap_or_else(|| vec![Exact::one(); s]));
        }
        let residual =
            |tree: Tree| (tree, self.weight(propagator, weights, tree) - Exact::ratio(1, self.trees.density(tree)));
        Ok(self.trees.conditions(order).into_iter().map(residual).collect())
    }

    /// The values that vanish when the method has this classical order.
    pub fn equations(method: &Exponential, order: usize) -> Result<Vec<Exact>> {
        let mut weights = ExponentialWeights::new(method);
        let mut equations: Vec<Exact> = method.propagators[..=method.b.len()]
            .iter()
            .map(|propagator| propagator.taylor(0) - Exact::one())
            .collect();
        for n in 1..=order {
            equations.extend(
                weights.residuals(n, method.propagator_of(0), &method.b)?.into_iter().map(|(_, residual)| residual),
            );
        }
        Ok(equations)
    }
}
