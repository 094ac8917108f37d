//! What the expansion of a method needs of its numbers, so that one routine serves exact values and balls.

use super::{Ball, Exact};
use rug::{Assign, Integer, Rational};
use std::cmp::Ordering;

pub trait Scalar: Clone + Send + Sync {
    /// A fraction in the same arithmetic as `self`.
    fn lift(&self, value: &Rational) -> Self;
    /// Whether the value is known to be exactly zero.
    fn vanishes(&self) -> bool;
    /// Whether zero cannot be ruled out. Its negation is a proof, but it is none itself.
    fn may_vanish(&self) -> bool;
    /// The sign, unless the value has symbols or its ball reaches to both sides.
    fn sure_sign(&self) -> Option<Ordering>;
    /// A ball that holds the value; `None` in exact arithmetic.
    fn enclosure(&self) -> Option<Ball>;
    /// 1/self, unless the value may vanish.
    fn reciprocal(&self) -> Option<Self>;
    /// The size, roughly; NaN for a value with symbols.
    fn magnitude(&self) -> f64;
    /// The value as a fraction, in exact arithmetic only.
    fn exact_fraction(&self) -> Option<Rational>;
    /// Lower for a better pivot: the simplest exact value, or the most accurate ball.
    fn pivot_cost(&self) -> i64;
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;

    /// Σ aᵢ bᵢ. `a` must not be empty.
    fn dot(a: &[Self], b: &[Self]) -> Self {
        term_by_term(a, b)
    }

    fn zero_like(&self) -> Self {
        self.lift(Rational::ZERO)
    }

    fn scaled(&self, factor: impl Into<Rational>) -> Self {
        self.times(&self.lift(&factor.into()))
    }

    fn one_like(&self) -> Self {
        self.lift(Rational::ONE)
    }
}

macro_rules! arithmetic {
    () => {
        fn vanishes(&self) -> bool {
            self.is_zero()
        }
        fn plus(&self, other: &Self) -> Self {
            self + other
        }
        fn minus(&self, other: &Self) -> Self {
            self - other
        }
        fn times(&self, other: &Self) -> Self {
            self * other
        }
    };
}

impl Scalar for Exact {
    arithmetic!();
    fn lift(&self, value: &Rational) -> Exact {
        value.clone().into()
    }
    fn may_vanish(&self) -> bool {
        self.is_zero()
    }
    fn sure_sign(&self) -> Option<Ordering> {
        self.sign()
    }
    fn enclosure(&self) -> Option<Ball> {
        None
    }
    fn exact_fraction(&self) -> Option<Rational> {
        self.as_rational().cloned()
    }
    fn pivot_cost(&self) -> i64 {
        let (terms, _, degree) = self.size();
        (1000 * degree + terms) as i64
    }
    fn reciprocal(&self) -> Option<Exact> {
        self.inverse()
    }
    fn magnitude(&self) -> f64 {
        self.to_f64().map_or(f64::NAN, f64::abs)
    }
    fn dot(a: &[Exact], b: &[Exact]) -> Exact {
        dot_of_fractions(a, b).map_or_else(|| term_by_term(a, b), Exact::from)
    }
}

/// The sum is brought to lowest terms once, and not after each product and each addition.
fn dot_of_fractions(a: &[Exact], b: &[Exact]) -> Option<Rational> {
    let (mut top, mut bottom, mut product) = (Integer::new(), Integer::from(1), Integer::new());
    for (a, b) in a.iter().zip(b).filter(|(a, b)| !a.is_zero() && !b.is_zero()) {
        let (a, b) = (a.as_rational()?, b.as_rational()?);
        product.assign(a.denom() * b.denom());
        if !bottom.is_divisible(&product) {
            let missing = Integer::from(bottom.lcm_ref(&product)).div_exact(&bottom);
            top *= &missing;
            bottom *= missing;
        }
        product.div_exact_from(&bottom);
        product *= a.numer();
        top += &product * b.numer();
    }
    Some((top, bottom).into())
}

fn term_by_term<T: Scalar>(a: &[T], b: &[T]) -> T {
    let terms = a.iter().zip(b).filter(|(a, b)| !a.vanishes() && !b.vanishes()).map(|(a, b)| a.times(b));
    terms.reduce(|sum, term| sum.plus(&term)).unwrap_or_else(|| a[0].lift(Rational::ZERO))
}

impl Scalar for Ball {
    arithmetic!();
    fn lift(&self, value: &Rational) -> Ball {
        Ball::rational(value, self.precision())
    }
    fn may_vanish(&self) -> bool {
        self.contains_zero()
    }
    fn sure_sign(&self) -> Option<Ordering> {
        self.sign()
    }
    fn enclosure(&self) -> Option<Ball> {
        Some(self.clone())
    }
    fn exact_fraction(&self) -> Option<Rational> {
        None
    }
    fn pivot_cost(&self) -> i64 {
        -self.accurate_bits()
    }
    fn reciprocal(&self) -> Option<Ball> {
        (!self.contains_zero()).then(|| self.one_like() / self)
    }
    fn magnitude(&self) -> f64 {
        self.to_f64().abs()
    }
    fn dot(a: &[Ball], b: &[Ball]) -> Ball {
        Ball::dot(a, b)
    }
}
