//! The sizes past which kutta refuses at once instead of running out of time or memory.
//! `docs/limits.md` lists them, and a test holds the two together.

use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub what: &'static str,
    pub most: usize,
}

impl Limit {
    pub fn check(self, value: usize) -> Result<usize> {
        if value <= self.most { Ok(value) } else { Err(self.exceeded()) }
    }

    pub fn exceeded(self) -> Error {
        Error::unfinished(format!("the limit on {} is {}", self.what, self.most))
    }
}

pub(crate) const TREE_ORDER: Limit = Limit { what: "the order of rooted trees", most: 17 };
pub(crate) const TAYLOR_ORDER: Limit = Limit { what: "the order of a Taylor expansion", most: 12 };
pub(crate) const SERIES_ORDER: Limit = Limit { what: "the order of a modified equation", most: 14 };
pub(crate) const SERIES_TREES: Limit = Limit { what: "the trees of a modified equation", most: 60_000 };
pub(crate) const DRAWN_ORDER: Limit = Limit { what: "the order of trees in a picture", most: 8 };
pub(crate) const SWEEPS: Limit = Limit { what: "fixed-point sweeps", most: 10_000 };
pub(crate) const STAGES: Limit = Limit { what: "stages", most: 1000 };
pub(crate) const COLLOCATION_STAGES: Limit =
    Limit { what: "stages of a Gauss, Radau, Lobatto or collocation method", most: 300 };
pub(crate) const PARTS: Limit = Limit { what: "the parts of a right-hand side", most: 16 };
pub(crate) const PAST_STEPS: Limit = Limit { what: "the steps of a multistep method", most: 200 };
pub(crate) const UNEQUAL_STEPS: Limit = Limit { what: "the steps of a family with a ratio for each", most: 5 };
pub(crate) const DERIVATIVES: Limit = Limit { what: "the order of a derivative of y", most: 200 };
pub(crate) const DERIVATIVE_TERMS: Limit = Limit { what: "the terms of a problem's total derivatives", most: 200_000 };
pub(crate) const UNKNOWN_STAGES: Limit = Limit { what: "stages with unknown coefficients", most: 40 };
pub(crate) const DESIGNED_ORDER: Limit = Limit { what: "the order of a design", most: 8 };
pub(crate) const DESIGNED_UNKNOWNS: Limit = Limit { what: "the unknowns of a design", most: 250 };
pub(crate) const DESIGNED_DIGITS: Limit = Limit { what: "the digits of a design", most: 1000 };
pub(crate) const DIGITS: Limit = Limit { what: "digits", most: 100_000 };
pub(crate) const PRINTED_DIGITS: Limit = Limit { what: "the digits of a whole tableau", most: 12_000_000 };
pub(crate) const STEPS: Limit = Limit { what: "steps", most: 1_000_000 };
pub(crate) const THINNED_STEPS: Limit = Limit { what: "steps, if not every point is kept", most: 1_000_000_000 };
pub(crate) const EQUATIONS: Limit = Limit { what: "the size of a dense system", most: 2000 };
pub(crate) const EIGENVALUES: Limit = Limit { what: "eigenvalues", most: 100 };
pub(crate) const TABLE_ROWS: Limit = Limit { what: "the rows of a table of values", most: 2000 };
pub(crate) const STORED_BYTES: Limit = Limit { what: "the bytes that the points of a run take", most: 400_000_000 };
pub(crate) const NESTING: Limit = Limit { what: "nesting", most: 200 };
pub(crate) const EXPONENT: Limit = Limit { what: "the size of an exponent", most: 100_000 };
pub(crate) const NUMBER_BITS: Limit = Limit { what: "the bits of an exact number", most: 4_000_000 };
pub(crate) const TERMS: Limit = Limit { what: "the terms of a formula or a set of conditions", most: 2_000_000 };
pub(crate) const DEGREE: Limit = Limit { what: "the degree of a formula", most: 1000 };
pub(crate) const FIELD_DEGREE: Limit = Limit { what: "the degree of an algebraic number", most: 64 };
pub(crate) const JOINT_DEGREE: Limit =
    Limit { what: "the degree of the field that several irrational numbers span", most: 16 };
pub(crate) const NOTATION_BYTES: Limit = Limit { what: "the bytes of equations in textbook notation", most: 50_000 };
pub(crate) const FILE_BYTES: Limit = Limit { what: "the bytes of a file", most: 16_000_000 };
pub(crate) const SOURCE_BYTES: Limit = Limit { what: "the bytes of a file of source code", most: 4_000_000 };
pub(crate) const SOURCE_WORK: Limit = Limit { what: "the terms that are evaluated in a source file", most: 10_000_000 };

pub(crate) fn steps(is_thinned: bool) -> Limit {
    if is_thinned { THINNED_STEPS } else { STEPS }
}
