//! Expansions of a method, and the conditions that they give.
//!
//! There are two independent routes: the scalar Taylor series of lecture notes (`taylor`), and
//! B-series over rooted trees (`weights`). Trees decide the order, since from order 5 a scalar
//! equation gives fewer conditions than a system. Each route tests the other.

mod assumptions;
mod centred;
mod characteristic;
pub mod coloured;
mod conditions;
pub mod forced;
pub mod listing;
mod modified;
mod several;
mod stability;
pub mod taylor;
#[cfg(test)]
mod tests;
pub mod triangular;
mod weights;
pub mod words;

pub use assumptions::StageAlgebra;
pub use characteristic::Characteristic;
pub use conditions::{
    Condition, INDICES, ShownTree, classical_equations, index_form, indexed, order_equations, tree_conditions,
};
pub use modified::BSeries;
pub use several::{Polynomial, split_stability_function};
pub use stability::Fraction;
pub use weights::{Weights, gradient};
