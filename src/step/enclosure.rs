//! A compiled formula in ball arithmetic, which shows what rounding does to it.
//!
//! Two runs at different precisions can lose the same small term: both take log(1 + e⁻²⁰⁰) for 0. A ball keeps
//! such a loss in its radius.

use crate::algebra::{Ball, Function, Scalar};

/// A value is taken as zero once its ball holds zero at this many bits, and twice those that the formula spans.
const TIE_BITS: u32 = 512;
/// A wider span than this is not followed.
pub const WIDEST: u32 = 1 << 13;

/// One step of a compiled formula, on registers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operation {
    Add(usize, usize),
    Subtract(usize, usize),
    Multiply(usize, usize),
    Divide(usize, usize),
    Power(usize, usize),
    WholePower(usize, i32),
    Negate(usize),
    /// By its place in [`Function::NAMES`].
    Apply(usize, usize),
}

/// What the evaluations of a run have met.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cancellation {
    /// The most bits by which one term has been smaller than what it was added to.
    pub span: u32,
    /// Whether a value had no finite enclosure, which more precision might give it.
    pub is_unresolved: bool,
}

impl Cancellation {
    pub fn and(self, other: Cancellation) -> Cancellation {
        Cancellation { span: self.span.max(other.span), is_unresolved: self.is_unresolved || other.is_unresolved }
    }
}

/// The precision from which a ball that holds zero is taken for zero, in a run whose sums span so many bits.
pub fn tie_bits(span: u32) -> u32 {
    TIE_BITS + 2 * span.min(WIDEST)
}

/// Whether each value of a formula is made to err by more than rounding can make it.
#[derive(Clone, Copy, PartialEq)]
pub enum Guard {
    Off,
    On,
    /// On, at a precision of [`tie_bits`] or more.
    Tied,
}

pub struct Enclosures {
    pub registers: Vec<Ball>,
    pub bits: u32,
    pub guard: Guard,
    pub met: Cancellation,
    /// Whether the formula has a `sign`, which the last place of an input can flip.
    pub has_jumps: bool,
}

impl Enclosures {
    /// An input, give or take its last place, in which a small increment may have been lost. At a precision
    /// far beyond all that the run has met it is taken as it stands, so that an equilibrium stays one.
    pub fn set(&mut self, register: usize, value: &Ball) {
        let value = value.with_precision(self.bits);
        self.registers[register] =
            if self.has_jumps || self.guard != Guard::Tied { value.widen_relative(self.bits) } else { value };
    }

    /// Notes that two registers are added, here or in a step.
    pub fn note_sum(&mut self, a: usize, b: usize) {
        self.note(self.registers[a].log_size().zip(self.registers[b].log_size()).map(|(a, b)| (a - b).abs()));
    }

    fn note(&mut self, span: Option<f64>) {
        self.met.span = self.met.span.max(span.map_or(0, |span| span as u32));
    }

    fn apply(&mut self, function: Function, argument: usize) -> Ball {
        let x = self.registers[argument].clone();
        // A function is a sum too, of its value at 0 or its limit, and a term that may be far smaller.
        self.note(match function {
            Function::Sqrt | Function::Cbrt | Function::Log | Function::Abs | Function::Sign => None,
            Function::Tanh if x.magnitude() > 1.0 => Some(3.0 * x.magnitude()),
            _ => x.log_size().map(|size| -2.0 * size),
        });
        match function {
            Function::Sqrt if x.contains_zero() => x.sqrt_of_positive_part(),
            Function::Sign if x.contains_zero() && self.guard == Guard::Tied => x.zero_like(),
            _ => x.apply(function),
        }
    }

    pub fn run(&mut self, operations: &[(usize, Operation)]) {
        for &(target, operation) in operations {
            if let Operation::Add(a, b) | Operation::Subtract(a, b) = operation {
                self.note_sum(a, b);
            }
            let known = &self.registers;
            self.registers[target] = match operation {
                Operation::Add(a, b) => &known[a] + &known[b],
                Operation::Subtract(a, b) => &known[a] - &known[b],
                Operation::Multiply(a, b) => &known[a] * &known[b],
                Operation::Divide(a, b) => &known[a] / &known[b],
                Operation::Power(a, b) => known[a].pow(&known[b]),
                Operation::WholePower(a, 2) => &known[a] * &known[a],
                Operation::WholePower(a, n) => known[a].pow(&Ball::integer(n.into(), 2)),
                Operation::Negate(a) => -&known[a],
                Operation::Apply(function, a) => self.apply(Function::NAMES[function].1, a),
            };
        }
    }
}
