//! Rooted trees, as indices into one table.
//!
//! Each tree of order n > 1 is a smaller tree, its trunk, with one more branch on the root. Taking
//! the branch to be the root's last makes this unique, and makes any quantity that is a product over
//! branches a product of two stored ones. Definitions follow Hairer, Nørsett and Wanner, *Solving
//! Ordinary Differential Equations I*, section II.2.

use crate::error::Result;
use crate::limits;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tree(u32);

impl Tree {
    /// The tree of one vertex.
    pub const LEAF: Tree = Tree(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a vertex differentiates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    /// The right-hand side, or its nonlinear part g.
    Slope,
    /// t' = 1. It is always a leaf, and tells the stated nodes from the row sums.
    Time,
    /// The linear part A y, which has at most one branch.
    Linear,
}

struct Node {
    trunk: Tree,
    branch: Tree,
    density: u64,
    symmetry: u64,
    order: u8,
    /// How often the last branch occurs on the root; 0 for a single vertex.
    repeats: u8,
    root: Colour,
}

pub struct Trees {
    nodes: Vec<Node>,
    /// Where each order starts, and the last one ends.
    starts: Vec<usize>,
}

impl Trees {
    /// The trees of order 1, with `Slope` and any further colours.
    pub fn new(colours: &[Colour]) -> Trees {
        let vertex = |&root: &Colour| Node {
            trunk: Tree::LEAF,
            branch: Tree::LEAF,
            density: 1,
            symmetry: 1,
            order: 1,
            repeats: 0,
            root,
        };
        let nodes: Vec<Node> = [Colour::Slope].iter().chain(colours).map(vertex).collect();
        Trees { starts: vec![0, nodes.len()], nodes }
    }

    /// The plain trees through `order`.
    pub fn through(order: usize) -> Result<Trees> {
        let mut trees = Trees::new(&[]);
        trees.grow(order).map(|()| trees)
    }

    pub fn grow(&mut self, order: usize) -> Result<()> {
        limits::TREE_ORDER.check(order)?;
        for n in self.starts.len()..=order {
            for branch in self.range(1).start..self.range(n - 1).end {
                // Trees of one order are sorted by their last branch, so the trunks that may take this one come first.
                for trunk in self.range(n - usize::from(self.nodes[branch].order)) {
                    let stem = &self.nodes[trunk];
                    if stem.repeats > 0 && stem.branch.index() > branch {
                        break;
                    }
                    let allowed = match stem.root {
                        Colour::Slope => true,
                        Colour::Time => false,
                        Colour::Linear => stem.repeats == 0 && self.nodes[branch].root != Colour::Time,
                    };
                    if allowed {
                        self.graft(trunk, branch);
                    }
                }
                limits::TERMS.check(self.nodes.len())?;
            }
            self.starts.push(self.nodes.len());
        }
        Ok(())
    }

    fn graft(&mut self, trunk: usize, branch: usize) {
        let (stem, limb) = (&self.nodes[trunk], &self.nodes[branch]);
        let order = stem.order + limb.order;
        let repeats = if stem.branch.index() == branch { stem.repeats + 1 } else { 1 };
        self.nodes.push(Node {
            trunk: Tree(trunk as u32),
            branch: Tree(branch as u32),
            density: stem.density / u64::from(stem.order) * limb.density * u64::from(order),
            symmetry: stem.symmetry * limb.symmetry * u64::from(repeats),
            order,
            repeats,
            root: stem.root,
        });
    }

    fn range(&self, order: usize) -> Range<usize> {
        self.starts[order - 1]..self.starts[order]
    }

    /// The trees of an order that the table has grown to, from the bushiest to the tallest.
    pub fn of_order(&self, order: usize) -> Vec<Tree> {
        self.range(order).map(|index| Tree(index as u32)).collect()
    }

    /// Those of them that give an order condition: all but the vertex for time.
    pub fn conditions(&self, order: usize) -> Vec<Tree> {
        self.of_order(order).into_iter().filter(|&tree| self.root(tree) != Colour::Time).collect()
    }

    /// The number of vertices.
    pub fn order(&self, tree: Tree) -> usize {
        self.nodes[tree.index()].order.into()
    }

    /// γ: the order times the densities of the branches. The exact solution has weight 1/γ.
    pub fn density(&self, tree: Tree) -> u64 {
        self.nodes[tree.index()].density
    }

    /// σ: the size of the tree's group of automorphisms.
    pub fn symmetry(&self, tree: Tree) -> u64 {
        self.nodes[tree.index()].symmetry
    }

    pub fn root(&self, tree: Tree) -> Colour {
        self.nodes[tree.index()].root
    }

    /// The trunk and the last branch, unless the tree is a single vertex.
    pub fn split(&self, tree: Tree) -> Option<(Tree, Tree)> {
        let node = &self.nodes[tree.index()];
        (node.repeats > 0).then_some((node.trunk, node.branch))
    }

    /// The subtrees on the root, smallest first.
    pub fn branches(&self, tree: Tree) -> Vec<Tree> {
        let mut branches: Vec<Tree> = std::iter::successors(self.split(tree), |&(trunk, _)| self.split(trunk))
            .map(|(_, branch)| branch)
            .collect();
        branches.reverse();
        branches
    }

    /// Butcher's bracket notation: `[τ,[τ]]`. The vertex for time is `t`, and one for the linear part `A`.
    pub fn notation(&self, tree: Tree) -> String {
        let mut text = String::new();
        let parts = self.split(tree).map(|(trunk, branch)| [trunk, branch].map(|part| self.notation(part)));
        self.write(tree, parts.as_ref().map(|[trunk, branch]| [trunk.as_str(), branch]), &mut text);
        text
    }

    /// The notation of every tree of an order, each put together from two stored ones.
    pub fn notations(&self, order: usize, mut visit: impl FnMut(Tree, &str)) {
        let (mut stored, mut ends, mut text) = (String::new(), vec![0], String::new());
        for tree in (1..=order).flat_map(|n| self.of_order(n)) {
            text.clear();
            self.write(
                tree,
                self.split(tree).map(|(trunk, branch)| {
                    [trunk, branch].map(|part| &stored[ends[part.index()]..ends[part.index() + 1]])
                }),
                &mut text,
            );
            if self.order(tree) == order {
                visit(tree, &text);
            } else {
                stored += &text;
                ends.push(stored.len());
            }
        }
    }

    /// Appends a tree's notation, given those of its trunk and its last branch.
    fn write(&self, tree: Tree, parts: Option<[&str; 2]>, text: &mut String) {
        match (parts, self.root(tree)) {
            (None, root) => text.push(['τ', 't', 'A'][root as usize]),
            (Some([trunk, branch]), _) if trunk.ends_with(']') => {
                text.extend([&trunk[..trunk.len() - 1], ",", branch, "]"])
            }
            (Some([_, branch]), root) => text.extend([if root == Colour::Linear { "A[" } else { "[" }, branch, "]"]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_those_of_oeis_a000081() {
        let trees = Trees::through(15).unwrap();
        let counts: Vec<usize> = (1..=15).map(|n| trees.of_order(n).len()).collect();
        assert_eq!(counts, [1, 1, 2, 4, 9, 20, 48, 115, 286, 719, 1842, 4766, 12486, 32973, 87811]);
    }

    /// n!/σ counts the labellings of a tree and n!/(σγ) the increasing ones; their totals are known.
    #[test]
    fn densities_and_symmetries_satisfy_cayleys_formulas() {
        let trees = Trees::through(10).unwrap();
        for n in 1..=10u64 {
            let factorial: u64 = (1..=n).product();
            let all = trees.of_order(n as usize);
            assert_eq!(all.iter().map(|&t| factorial / trees.symmetry(t)).sum::<u64>(), n.pow(n as u32 - 1));
            assert_eq!(
                all.iter().map(|&t| factorial / trees.symmetry(t) / trees.density(t)).sum::<u64>(),
                factorial / n
            );
        }
    }

    #[test]
    fn coloured_trees_keep_time_a_leaf_and_the_linear_part_unary() {
        let mut trees = Trees::new(&[Colour::Time, Colour::Linear]);
        trees.grow(2).unwrap();
        let names: Vec<String> = trees.conditions(2).into_iter().map(|tree| trees.notation(tree)).collect();
        assert_eq!(names, ["[τ]", "A[τ]", "[t]", "[A]", "A[A]"]);
    }
}
