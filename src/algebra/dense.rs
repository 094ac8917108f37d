//! Polynomials and truncated power series in one variable, with exact coefficients.

use super::{Algebraic, Ball, Exact, Poly, Ring, UniPoly};
use std::ops::{Add, Mul, Sub};

/// Coefficients from the constant up, with no zero at the end.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dense(Vec<Exact>);

impl Dense {
    pub fn new(mut coefficients: Vec<Exact>) -> Dense {
        while coefficients.last().is_some_and(Exact::is_zero) {
            coefficients.pop();
        }
        Dense(coefficients)
    }

    pub fn constant(value: Exact) -> Dense {
        Dense::new(vec![value])
    }

    /// coefficient · x^k.
    pub fn monomial(coefficient: Exact, k: usize) -> Dense {
        Dense::new(std::iter::repeat_n(Exact::zero(), k).chain([coefficient]).collect())
    }

    pub fn coefficients(&self) -> &[Exact] {
        &self.0
    }

    pub fn into_coefficients(self) -> Vec<Exact> {
        self.0
    }

    pub fn coefficient(&self, k: usize) -> Exact {
        self.0.get(k).cloned().unwrap_or_default()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The degree, taken as 0 for the zero polynomial.
    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn leading(&self) -> Exact {
        self.coefficient(self.degree())
    }

    /// The lowest power that occurs.
    pub fn valuation(&self) -> Option<usize> {
        self.0.iter().position(|c| !c.is_zero())
    }

    pub fn is_numeric(&self) -> bool {
        self.0.iter().all(Exact::is_number)
    }

    pub fn scale(&self, factor: &Exact) -> Dense {
        Dense::new(self.0.iter().map(|c| c * factor).collect())
    }

    /// p(factor · x).
    pub fn stretch(&self, factor: &Exact) -> Dense {
        Dense::new(self.0.iter().enumerate().map(|(k, c)| c * factor.pow(k)).collect())
    }

    pub fn at(&self, x: &Exact) -> Exact {
        self.0.iter().rev().fold(Exact::zero(), |sum, c| sum * x + c)
    }

    pub fn at_ball(&self, x: &Ball) -> Option<Ball> {
        self.0.iter().rev().try_fold(Ball::zero(x.precision()), |sum, c| Some(sum * x + c.to_ball(x.precision())?))
    }

    pub fn derivative(&self) -> Dense {
        Dense::new(self.0.iter().enumerate().skip(1).map(|(k, c)| c * Exact::from(k)).collect())
    }

    /// The antiderivative that vanishes at 0.
    pub fn integral(&self) -> Dense {
        Dense::new(
            [Exact::zero()]
                .into_iter()
                .chain(self.0.iter().enumerate().map(|(k, c)| c * Exact::ratio(1, k + 1)))
                .collect(),
        )
    }

    /// The terms below x^length.
    pub fn truncate(&self, length: usize) -> Dense {
        Dense::new(self.0.iter().take(length).cloned().collect())
    }

    /// The terms of the product below x^length.
    pub fn mul_series(&self, other: &Dense, length: usize) -> Dense {
        let mut product = vec![Exact::zero(); (self.0.len() + other.0.len()).min(length)];
        for (i, a) in self.0.iter().enumerate().filter(|(_, a)| !a.is_zero()) {
            for (sum, b) in product.iter_mut().skip(i).zip(&other.0) {
                *sum += a * b;
            }
        }
        Dense::new(product)
    }

    /// The terms of the quotient below x^length, unless the divisor vanishes at 0.
    pub fn div_series(&self, divisor: &Dense, length: usize) -> Option<Dense> {
        let inverse = divisor.coefficient(0).inverse()?;
        let mut quotient: Vec<Exact> = Vec::new();
        for k in 0..length {
            let known: Exact = divisor.0.iter().skip(1).zip(quotient.iter().rev()).map(|(d, q)| d * q).sum();
            quotient.push((self.coefficient(k) - known) * &inverse);
        }
        Some(Dense::new(quotient))
    }

    /// Quotient and remainder. Division by zero leaves everything as the remainder.
    pub fn divide(&self, divisor: &Dense) -> (Dense, Dense) {
        let Some(inverse) = divisor.leading().inverse() else { return (Dense::default(), self.clone()) };
        let (mut rest, mut quotient) = (self.0.clone(), Vec::new());
        while rest.len() >= divisor.0.len() {
            let factor = rest.pop().unwrap_or_default() * &inverse;
            for (term, d) in rest.iter_mut().rev().zip(divisor.0.iter().rev().skip(1)) {
                *term = &*term - &factor * d;
            }
            quotient.push(factor);
        }
        quotient.reverse();
        (Dense::new(quotient), Dense::new(rest))
    }

    /// The monic greatest common divisor.
    pub fn gcd(&self, other: &Dense) -> Dense {
        if let (Some(a), Some(b)) = (self.to_rational(), other.to_rational()) {
            return Dense::from(&a.gcd(&b));
        }
        let monic = |p: &Dense| p.scale(&p.leading().inverse().unwrap_or_default());
        let (mut a, mut b) = (monic(self), monic(other));
        while !b.is_zero() {
            let remainder = monic(&a.divide(&b).1);
            (a, b) = (b, remainder);
        }
        a
    }

    pub fn to_rational(&self) -> Option<UniPoly> {
        self.0.iter().map(|c| c.as_rational().cloned()).collect::<Option<Vec<_>>>().map(UniPoly::new)
    }

    /// A rational polynomial among whose roots are those of this one: the product of its conjugates.
    pub fn norm(&self) -> Option<UniPoly> {
        let mut coefficients = self.0.clone();
        let field = Exact::unify(&mut coefficients).ok().filter(|_| self.is_numeric())?;
        let Some(field) = field else { return self.to_rational() };
        let ring = Ring::new(vec!["theta".into(), "x".into()], false);
        let [theta, x] = [0, 1].map(|v| Exact::from(&Poly::variable(&ring, v)));
        let lifted = Dense::new(coefficients.iter().map(|c| Dense::new(c.parts()).at(&theta)).collect()).at(&x);
        let lifted = lifted.as_function()?.numerator();
        Some(lifted.resultant(&Poly::from_univariate(&ring, 0, field.modulus()), 0).to_univariate(1))
    }

    /// A rational polynomial that is this one, or within 2^−`precision` of it in each coefficient.
    pub fn approximate(&self, precision: u32) -> Option<UniPoly> {
        let near = |c: &Exact| c.as_rational().cloned().or_else(|| c.to_ball(precision)?.to_rational());
        self.0.iter().map(near).collect::<Option<Vec<_>>>().map(UniPoly::new)
    }

    /// The real and imaginary parts of the roots, each as often as it is one. Irrational coefficients
    /// are rounded first, by so little that even a multiple root keeps `precision` bits.
    pub fn complex_roots(&self, precision: u32) -> Option<Vec<(Ball, Ball)>> {
        let (mut rest, mut roots) = (self.approximate(precision * (self.degree() as u32 + 1))?, Vec::new());
        while rest.degree() > 0 {
            roots.extend(rest.complex_roots(precision));
            rest = rest.gcd(&rest.derivative());
        }
        Some(roots)
    }

    /// The distinct real roots from the left, unless a coefficient has symbols.
    pub fn real_roots(&self) -> Option<Vec<Algebraic>> {
        if let Some(rational) = self.to_rational() {
            return Some(rational.real_roots());
        }
        // A squarefree polynomial changes sign at its own roots, and not at those of its conjugates.
        let simple = self.divide(&self.gcd(&self.derivative())).0;
        let candidates = simple.norm()?.real_roots();
        let signs: Vec<_> = Algebraic::separate(&candidates).into_iter().map(|x| simple.at(&x.into()).sign()).collect();
        Some(
            candidates
                .into_iter()
                .zip(signs.windows(2))
                .filter(|(_, pair)| pair[0] != pair[1])
                .map(|(root, _)| root)
                .collect(),
        )
    }
}

impl From<&UniPoly> for Dense {
    fn from(poly: &UniPoly) -> Dense {
        Dense::new(poly.coefficients().into_iter().map(Exact::from).collect())
    }
}

impl Add for &Dense {
    type Output = Dense;
    fn add(self, other: &Dense) -> Dense {
        Dense::new((0..self.0.len().max(other.0.len())).map(|k| self.coefficient(k) + other.coefficient(k)).collect())
    }
}

impl Sub for &Dense {
    type Output = Dense;
    fn sub(self, other: &Dense) -> Dense {
        self + other.scale(&Exact::from(-1))
    }
}

impl Mul for &Dense {
    type Output = Dense;
    fn mul(self, other: &Dense) -> Dense {
        self.mul_series(other, usize::MAX)
    }
}

forward_operator!(Dense: Add add, Sub sub, Mul mul);
