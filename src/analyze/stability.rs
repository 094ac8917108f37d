//! Linear stability, from the stability function R = P/Q. Definitions follow Hairer and Wanner,
//! *Solving Ordinary Differential Equations II*, sections IV.2 and IV.3.

use super::Number;
use super::signs::{self, Coefficient, Margin};
use crate::algebra::{Ball, Dense, Exact, Function, Scalar, UniPoly, decimal, factorial, linear};
use crate::expand::{Fraction, StageAlgebra};
use crate::syntax::Expr;
use rug::Rational;

pub struct Stability {
    pub function: Fraction<Exact>,
    /// To how many digits the method is known, if not exactly.
    digits: Option<usize>,
    /// Q(−x) − P(−x) and Q(−x) + P(−x). |R(−x)| ≤ 1 until one of them turns negative.
    real: [Margin; 2],
    /// |Q(iy)|² − |P(iy)|², as a polynomial in y².
    imaginary: Margin,
    /// The q and C of the phase error θ − arg R(iθ) = C θ^(q+1) + ….
    pub dispersion: Option<(usize, Number)>,
}

/// p(−x).
fn mirrored<T: Scalar>(p: &[T]) -> Vec<T> {
    p.iter().enumerate().map(|(k, c)| if k % 2 == 0 { c.clone() } else { c.scaled(-1) }).collect()
}

impl Stability {
    pub fn exact(algebra: &StageAlgebra<Exact>) -> Stability {
        Stability::new(algebra.stability_function().reduced(), None)
    }

    pub fn rounded(algebra: &StageAlgebra<Ball>, digits: usize) -> Stability {
        Stability::new(algebra.stability_function().trimmed(), Some(digits))
    }

    fn new<T: Coefficient>(function: Fraction<T>, digits: Option<usize>) -> Stability {
        let length = function.numerator.len().max(function.denominator.len());
        let padded =
            |p: &[T]| (0..length).map(|k| p.get(k).cloned().unwrap_or_else(|| p[0].zero_like())).collect::<Vec<T>>();
        let (p, q) = (padded(&function.numerator), padded(&function.denominator));
        let product = |a: &[T], b: &[T]| linear::convolve(a, &mirrored(b), usize::MAX);
        let even: Vec<T> = linear::difference(&product(&q, &q), &product(&p, &p)).into_iter().step_by(2).collect();
        // arg R(iθ) − θ is the argument of P(z) Q(−z) e^(−z) at z = iθ, which its first odd term gives.
        let decay: Vec<T> = (0..4 * length + 2).map(|k| p[0].lift(&Rational::from((1, factorial(k))))).collect();
        let shifted = linear::convolve(&product(&p, &q), &mirrored(&decay), decay.len());
        let odd = shifted.iter().enumerate().skip(1).step_by(2).find(|(_, c)| !c.may_vanish());
        let central = |p: &[T]| p.iter().map(T::central).collect();
        Stability {
            real: [linear::difference(&q, &p), q.iter().zip(&p).map(|(q, p)| q.plus(p)).collect()]
                .map(|sum| Margin::new(&mirrored(&sum))),
            imaginary: Margin::new(&mirrored(&even)),
            dispersion: odd.map(|(k, c)| {
                (k - 1, Number::within(c.central() * Exact::from(if k % 4 == 3 { 1 } else { -1 }), digits))
            }),
            function: Fraction { numerator: central(&function.numerator), denominator: central(&function.denominator) },
            digits,
        }
    }

    pub fn formula(&self, argument: &Expr) -> Expr {
        match self.digits {
            None => self.function.formula(argument),
            Some(digits) => self
                .function
                .formula_with(argument, &|c| Expr::from_decimal(&decimal::trim(&self.number(c).text(digits)))),
        }
    }

    /// A coefficient or limit of R, to the digits that the method carries.
    pub fn number(&self, value: &Exact) -> Number {
        Number::within(value.clone(), self.digits)
    }

    pub fn is_polynomial(&self) -> bool {
        self.function.denominator.len() == 1
    }

    pub fn at_infinity(&self) -> Number {
        let (p, q) = self.function.polynomials();
        if p.degree() > q.degree() {
            Number::Infinite
        } else {
            Number::within(p.coefficient(q.degree()) / q.leading(), self.digits)
        }
    }

    /// The length of the interval of the negative real axis, from 0, on which |R| ≤ 1.
    pub fn real_interval(&self) -> Option<Number> {
        let [first, second] = self.real.each_ref().map(|margin| margin.reach(self.digits));
        Some(signs::least(first?, second?))
    }

    /// The same for the positive imaginary axis.
    pub fn imaginary_interval(&self) -> Option<Number> {
        Some(match self.imaginary.reach(self.digits)? {
            Number::Exact(square) => Number::Root(square),
            Number::Near(square) => Number::Near(square.apply(Function::Sqrt)),
            endless => endless,
        })
    }

    /// |R| ≤ 1 on the imaginary axis, and no pole to the left of it.
    pub fn is_a_stable(&self) -> Option<bool> {
        let (p, q) = self.function.polynomials();
        if p.degree() > q.degree() && (self.is_polynomial() || p.leading().is_number()) {
            return Some(false);
        }
        Some(
            signs::reach(&self.imaginary.generous, self.digits)?.is_none()
                && signs::is_hurwitz(&q.stretch(&Exact::from(-1)))?,
        )
    }

    pub fn is_l_stable(&self) -> Option<bool> {
        match self.at_infinity() {
            Number::Exact(limit) if limit.is_zero() => self.is_a_stable(),
            Number::Exact(limit) if !limit.is_number() => None,
            _ => Some(false),
        }
    }

    /// The q of the amplitude error 1 − |R(iθ)| = O(θ^(q+1)); `None` if there is no such error.
    pub fn dissipation_order(&self) -> Option<usize> {
        self.imaginary.generous.valuation().map(|k| (2 * k).saturating_sub(1))
    }

    /// The largest α in degrees with |R| ≤ 1 wherever |arg(−z)| ≤ α, unless there is none.
    pub fn angle(&self) -> Option<Number> {
        if self.is_a_stable()? {
            return Some(Number::Exact(90.into()));
        }
        matches!(self.real_interval()?, Number::Infinite).then_some(())?;
        let (p, q) = self.function.polynomials();
        let (poles, p, q) =
            (q.complex_roots(128)?, p.approximate(256)?.coefficients(), q.approximate(256)?.coefficients());
        // By the maximum principle a sector is stable if its edge is and it holds no pole. Each such test is exact.
        let is_stable = |cosine: &Rational| {
            let outside = |(x, y): &(Ball, Ball)| {
                (x + (x * x + y * y).apply(Function::Sqrt).scaled(cosine)).sign().is_some_and(|sign| sign.is_gt())
            };
            let mut margin = (squared_on_ray(&q, cosine) - squared_on_ray(&p, cosine)).coefficients();
            // With |R(∞)| = 1 to the digits given, the leading terms cancel.
            if self.digits.is_some() && self.imaginary.generous.degree() + 1 < q.len() {
                margin.truncate(2 * q.len() - 2);
            }
            poles.iter().all(outside) && signs::reach(&Dense::from(&UniPoly::new(margin)), Some(30)) == Some(None)
        };
        let (mut unstable, mut stable) = (Rational::new(), Rational::from(1));
        for _ in 0..48 {
            let middle = (unstable.clone() + &stable) / 2u32;
            let end = if is_stable(&middle) { &mut stable } else { &mut unstable };
            *end = middle;
        }
        let cosine = Ball::rational(&unstable, 128).widen(&Ball::rational(&(stable - &unstable), 32));
        let degrees = (cosine.apply(Function::Acos) / Ball::pi(128)).scaled(180);
        Some(match self.digits {
            _ if !degrees.is_finite() => Number::Exact(Exact::zero()),
            Some(digits) => Number::Near(super::rounding::blur(&degrees, digits)),
            None => Number::Near(degrees),
        })
    }
}

/// |p(−r e^{iα})|² as a polynomial in r: Σ pⱼ pₖ (−r)^(j+k) cos((j − k)α).
fn squared_on_ray(p: &[Rational], cosine: &Rational) -> UniPoly {
    let mut multiples = vec![Rational::from(1), cosine.clone()];
    (2..p.len()).for_each(|k| multiples.push(multiples[k - 1].clone() * cosine * 2u32 - &multiples[k - 2]));
    let mut sum = vec![Rational::new(); 2 * p.len()];
    for (j, k) in (0..p.len()).flat_map(|j| (0..p.len()).map(move |k| (j, k))) {
        sum[j + k] += p[j].clone() * &p[k] * &multiples[j.abs_diff(k)] * if (j + k) % 2 == 0 { 1 } else { -1 };
    }
    UniPoly::new(sum)
}
