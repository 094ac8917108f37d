//! The weights of the many trees of a high order, each as one product of a row and a column that many trees share.
//!
//! Φ(τ) can be summed from any vertex. From the root it needs A times the stage weights of nearly every smaller tree.
//! From the vertex at which no branch has more than half the order, it needs that for a few dozen small trees, and the
//! path down from the root is a row such as (b∘c)A, of which there are a few hundred.

use crate::algebra::{Scalar, linear};
use crate::trees::{Tree, Trees};
use rayon::prelude::*;
use std::collections::HashMap;

pub struct Centred<'a, T> {
    trees: &'a Trees,
    columns_of_a: Vec<Vec<T>>,
    /// What each tree of at most half the order contributes as a branch.
    branches: &'a [Vec<T>],
    /// The rows from b on, and which of them follows another past a trunk.
    rows: Vec<Vec<T>>,
    next: HashMap<(usize, Tree), usize>,
    /// The product over the branches, for the trunks that are needed.
    products: HashMap<Tree, Vec<T>>,
}

impl<'a, T: Scalar> Centred<'a, T> {
    pub fn new(trees: &'a Trees, a: &[Vec<T>], weights: &[T], branches: &'a [Vec<T>]) -> Centred<'a, T> {
        let products = HashMap::from([(Tree::LEAF, vec![weights[0].one_like(); weights.len()])]);
        Centred {
            trees,
            columns_of_a: linear::transpose(a),
            branches,
            rows: vec![weights.to_vec()],
            next: HashMap::new(),
            products,
        }
    }

    fn store(&mut self, tree: Tree) {
        if let Some((trunk, branch)) = self.trees.split(tree).filter(|_| !self.products.contains_key(&tree)) {
            self.store(trunk);
            self.products.insert(tree, linear::pointwise(&self.products[&trunk], &self.branches[branch.index()]));
        }
    }

    /// The row that leads to the central vertex of a tree, and the trunk and the last branch there.
    fn cut(&mut self, mut tree: Tree) -> (usize, Tree, Tree) {
        let (half, mut row) = (self.trees.order(tree) / 2, 0);
        loop {
            let (trunk, branch) = self.trees.split(tree).unwrap_or((tree, tree));
            self.store(trunk);
            if self.trees.order(branch) <= half {
                return (row, trunk, branch);
            }
            row = *self.next.entry((row, trunk)).or_insert_with(|| {
                self.rows.push(linear::apply(
                    &self.columns_of_a,
                    &linear::pointwise(&self.rows[row], &self.products[&trunk]),
                ));
                self.rows.len() - 1
            });
            tree = branch;
        }
    }

    /// Φ for trees of one order from 2.
    pub fn weights(mut self, level: &[Tree]) -> Vec<(Tree, T)> {
        let cuts: Vec<(usize, Tree, Tree)> = level.iter().map(|&tree| self.cut(tree)).collect();
        // The row is multiplied by the smaller of the two parts, of which there are fewer.
        let key = |&(row, trunk, branch): &(usize, Tree, Tree)| (row, trunk < branch, trunk.min(branch));
        let mut keys: Vec<(usize, bool, Tree)> = cuts.iter().map(key).collect();
        keys.sort_unstable();
        keys.dedup();
        let part =
            |is_trunk: bool, tree: Tree| if is_trunk { &self.products[&tree] } else { &self.branches[tree.index()] };
        let weighted: Vec<Vec<T>> = keys
            .par_iter()
            .map(|&(row, is_trunk, tree)| linear::pointwise(&self.rows[row], part(is_trunk, tree)))
            .collect();
        let weight = |(&tree, cut): (&Tree, &(usize, Tree, Tree))| {
            let (own, (_, trunk, branch)) = (key(cut), *cut);
            (tree, T::dot(&weighted[keys.partition_point(|other| *other < own)], part(!own.1, trunk.max(branch))))
        };
        level.par_iter().zip(&cuts).map(weight).collect()
    }
}
