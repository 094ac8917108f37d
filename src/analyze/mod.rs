//! The mathematics of a step: its order, its error terms, its stability, and its suspect coefficients.
//! `classes` chooses what applies to a method, and `check` gathers the answers.

mod band;
pub mod changes;
mod dense;
pub mod formula_order;
pub mod geometry;
pub mod intervals;
mod locus;
pub mod members;
mod nearest;
pub mod norms;
pub mod number;
mod on_problem;
pub mod order;
pub mod reading;
mod repairs;
mod root_condition;
pub mod rounding;
pub mod schur;
mod signs;
pub mod slips;
pub mod spectrum;
pub mod ssp;
pub mod stability;
pub mod structure;
pub mod suspects;
#[cfg(test)]
mod tests;
pub mod typos;
pub mod word_order;

pub use dense::DenseOutput;
pub use locus::Locus;
pub use number::Number;
pub use on_problem::OnProblem;
pub use order::{Failure, Order, Orders};
pub use reading::{Judged, Rounded};
pub use root_condition::RootCondition;
pub use stability::Stability;
pub use structure::{Assumption, Assumptions, Properties};
pub use suspects::{Repair, Suspect};

use rug::Rational;

#[derive(Clone)]
pub struct Options {
    /// An order that the method is meant to have.
    pub expected: Option<usize>,
    /// The residual up to which a condition holds, in place of the digits of the entries.
    pub tolerance: Option<Rational>,
    /// How many digits of each result are wanted.
    pub digits: usize,
}

impl Default for Options {
    fn default() -> Options {
        Options { expected: None, tolerance: None, digits: 20 }
    }
}
