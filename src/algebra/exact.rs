//! The one type of exact values: rational functions of named symbols over a real number field.

use super::{Algebraic, Ball, Field, Poly, RatFun, Ring, UniPoly, decimal, linear, natural_order};
use crate::error::Result;
use rug::{Integer, Rational};
use std::cmp::Ordering;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

/// A value is always held in the simplest of these forms that fits it, so zero has only one.
#[derive(Clone, Debug)]
enum Form {
    Rational(Rational),
    Number(Field, UniPoly),
    Function(RatFun),
    /// Σ rₖ θᵏ, with θ the field's generator and rational functions rₖ.
    Mixed(Field, Vec<Exact>),
}

/// A fraction, a real algebraic number, or a rational function with such coefficients. Operands
/// from different fields, or in different symbols, are brought together as needed.
#[derive(Clone, Debug)]
pub struct Exact(Form);

impl Exact {
    pub fn zero() -> Exact {
        Exact::from(0)
    }

    pub fn one() -> Exact {
        Exact::from(1)
    }

    pub fn ratio(numerator: impl Into<Integer>, denominator: impl Into<Integer>) -> Exact {
        Rational::from((numerator.into(), denominator.into())).into()
    }

    pub fn symbol(name: &str) -> Exact {
        Exact::symbols(&[name]).remove(0)
    }

    /// Symbols that share a ring, which makes arithmetic among them quicker.
    pub fn symbols<S: AsRef<str>>(names: &[S]) -> Vec<Exact> {
        let ring = Ring::sorted(names.iter().map(|name| name.as_ref().to_string()));
        names
            .iter()
            .filter_map(|name| ring.position(name.as_ref()))
            .map(|v| Exact::from(&Poly::variable(&ring, v)))
            .collect()
    }

    /// An element of a number field, given as a polynomial in its generator.
    pub fn number(field: &Field, element: UniPoly) -> Exact {
        let element = if element.degree() < field.degree() { element } else { element.remainder(field.modulus()) };
        if element.degree() == 0 { element.coefficient(0).into() } else { Exact(Form::Number(field.clone(), element)) }
    }

    /// Σ partsₖ θᵏ, for parts with rational coefficients.
    pub(super) fn assemble(field: Option<&Field>, mut parts: Vec<Exact>) -> Exact {
        if let Some(field) = field {
            let modulus = field.modulus().coefficients();
            while parts.len() > field.degree() {
                let top = parts.pop().unwrap_or_default().scale(&modulus[field.degree()].clone().recip());
                let shift = parts.len() - field.degree();
                for (part, m) in parts[shift..].iter_mut().zip(&modulus) {
                    *part = &*part - top.scale(m);
                }
            }
        }
        while parts.last().is_some_and(Exact::is_zero) {
            parts.pop();
        }
        match field {
            Some(field) if parts.len() > 1 => {
                match parts.iter().map(|part| part.as_rational().cloned()).collect::<Option<Vec<_>>>() {
                    Some(coefficients) => Exact::number(field, UniPoly::new(coefficients)),
                    None => Exact(Form::Mixed(field.clone(), parts)),
                }
            }
            _ => parts.pop().unwrap_or_default(),
        }
    }

    /// The number field of the coefficients, unless they are rational.
    pub fn field(&self) -> Option<&Field> {
        match &self.0 {
            Form::Number(field, _) | Form::Mixed(field, _) => Some(field),
            Form::Rational(_) | Form::Function(_) => None,
        }
    }

    /// The coefficients of 1, θ, θ², …, each a rational function over the rationals.
    pub fn parts(&self) -> Vec<Exact> {
        match &self.0 {
            Form::Number(_, element) => element.coefficients().into_iter().map(Exact::from).collect(),
            Form::Mixed(_, parts) => parts.clone(),
            Form::Rational(_) | Form::Function(_) => vec![self.clone()],
        }
    }

    /// The same value in a larger field, in which the generator of its own is `image`.
    fn embed(&self, field: &Field, image: &UniPoly) -> Exact {
        match &self.0 {
            Form::Number(own, element) if own != field => Exact::number(field, field.embed(element, image)),
            Form::Mixed(own, parts) if own != field => {
                let theta = Exact::number(field, image.clone());
                parts.iter().rev().fold(Exact::zero(), |sum, part| sum * &theta + part)
            }
            _ => self.clone(),
        }
    }

    /// Moves values into one number field, or fails if its degree is past the limit. Arithmetic does
    /// the same without a limit, so values from outside pass through here first.
    pub fn unify<'a>(values: impl IntoIterator<Item = &'a mut Exact>) -> Result<Option<Field>> {
        let mut values: Vec<&mut Exact> = values.into_iter().collect();
        let mut common: Option<Field> = None;
        for field in values.iter().filter_map(|value| value.field()) {
            common = Some(match common {
                Some(known) if known != *field => known.join(field)?.field,
                _ => field.clone(),
            });
        }
        for value in &mut values {
            if let (Some(own), Some(common)) = (value.field(), &common)
                && own != common
            {
                let join = common.join(own)?;
                **value = value.embed(&join.field, &join.images[1]);
            }
        }
        Ok(common)
    }

    /// Applies an operation to the parts of two values, in a field that holds both.
    fn by_parts(
        &self,
        other: &Exact,
        operation: fn(&Exact, &Exact) -> Exact,
        combine: fn(Vec<Exact>, Vec<Exact>) -> Vec<Exact>,
    ) -> Exact {
        match (self.field(), other.field()) {
            (Some(a), Some(b)) if a != b => {
                let join = a.join_within(b, usize::MAX).expect("two fields have a join when no limit is set");
                operation(&self.embed(&join.field, &join.images[0]), &other.embed(&join.field, &join.images[1]))
            }
            (a, b) => Exact::assemble(a.or(b), combine(self.parts(), other.parts())),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.as_rational().is_some_and(|value| value.is_zero())
    }

    pub fn is_one(&self) -> bool {
        self.as_rational().is_some_and(|value| *value == 1)
    }

    /// Whether the value has no symbols.
    pub fn is_number(&self) -> bool {
        matches!(self.0, Form::Rational(_) | Form::Number(..))
    }

    pub fn as_rational(&self) -> Option<&Rational> {
        if let Form::Rational(value) = &self.0 { Some(value) } else { None }
    }

    pub fn as_function(&self) -> Option<&RatFun> {
        if let Form::Function(function) = &self.0 { Some(function) } else { None }
    }

    pub fn to_integer(&self) -> Option<i64> {
        self.as_rational().filter(|value| value.is_integer())?.numer().to_i64()
    }

    pub fn to_algebraic(&self) -> Option<Algebraic> {
        match &self.0 {
            Form::Rational(value) => Some(Algebraic::rational(value)),
            Form::Number(field, element) => Some(field.generator().image(element)),
            Form::Function(_) | Form::Mixed(..) => None,
        }
    }

    /// An enclosure with `precision` sure bits, unless the value has symbols.
    pub fn to_ball(&self, precision: u32) -> Option<Ball> {
        match &self.0 {
            Form::Rational(value) => Some(Ball::rational(value, precision)),
            Form::Number(field, element) => (0..)
                .map(|round| element.at_ball(&field.generator().to_ball(precision + (32 << round))))
                .find(|ball| ball.accurate_bits() >= i64::from(precision)),
            Form::Function(_) | Form::Mixed(..) => None,
        }
    }

    pub fn to_f64(&self) -> Option<f64> {
        Some(self.to_ball(128)?.to_f64())
    }

    /// The value correctly rounded to `digits` significant digits.
    pub fn decimal(&self, digits: usize) -> Option<String> {
        match &self.0 {
            Form::Rational(value) => Some(decimal::round(value, digits)),
            // An irrational number is never a tie, so some precision decides the last digit.
            Form::Number(..) => (0..12).find_map(|round| self.to_ball(decimal::bits(digits) << round)?.decimal(digits)),
            Form::Function(_) | Form::Mixed(..) => None,
        }
    }

    pub fn sign(&self) -> Option<Ordering> {
        self.as_rational().map(Rational::cmp0).or_else(|| self.to_ball(16)?.sign())
    }

    pub fn is_negative(&self) -> bool {
        self.sign() == Some(Ordering::Less)
    }

    /// The symbols that occur, in natural order.
    pub fn variables(&self) -> Vec<String> {
        match &self.0 {
            Form::Rational(_) | Form::Number(..) => Vec::new(),
            Form::Function(function) => function.variables().cloned().collect(),
            Form::Mixed(_, parts) => Exact::variables_of(parts),
        }
    }

    pub fn variables_of<'a>(values: impl IntoIterator<Item = &'a Exact>) -> Vec<String> {
        let mut names: Vec<String> = values.into_iter().flat_map(Exact::variables).collect();
        names.sort_by(|a, b| natural_order(a, b));
        names.dedup();
        names
    }

    pub fn has(&self, name: &str) -> bool {
        self.variables().iter().any(|variable| variable == name)
    }

    /// Measures of size, for refusing a value before it is too large to compute: (terms, bits, degree).
    pub fn size(&self) -> (usize, usize, usize) {
        match &self.0 {
            Form::Rational(value) => {
                (1, value.numer().significant_bits().max(value.denom().significant_bits()) as usize, 0)
            }
            Form::Function(function) => {
                let (top, bottom) = (function.numerator(), function.denominator());
                (function.term_count(), top.bits().max(bottom.bits()), top.total_degree().max(bottom.total_degree()))
            }
            Form::Number(field, _) | Form::Mixed(field, _) => {
                let start = (0, field.generator().height_bits() as usize, 0);
                self.parts().iter().map(Exact::size).fold(start, |a, b| (a.0.max(b.0), a.1.max(b.1), a.2.max(b.2)))
            }
        }
    }

    pub fn scale(&self, factor: &Rational) -> Exact {
        match &self.0 {
            _ if factor.is_zero() => Exact::zero(),
            Form::Rational(value) => Rational::from(value * factor).into(),
            Form::Number(field, element) => Exact(Form::Number(field.clone(), element.scale(factor))),
            Form::Function(function) => Exact(Form::Function(function.scale(factor))),
            Form::Mixed(field, parts) => {
                Exact(Form::Mixed(field.clone(), parts.iter().map(|part| part.scale(factor)).collect()))
            }
        }
    }

    /// 1/self, which zero lacks.
    pub fn inverse(&self) -> Option<Exact> {
        match &self.0 {
            Form::Rational(value) => (!value.is_zero()).then(|| value.clone().recip().into()),
            Form::Number(field, element) => Some(Exact::number(field, element.inverse_modulo(field.modulus())?)),
            Form::Function(function) => function.inverse().map(Exact::from),
            Form::Mixed(field, _) => {
                // Solve self·x = 1 for the parts of x.
                let n = field.degree();
                let columns: Vec<Vec<Exact>> =
                    (0..n).map(|k| (self * Exact::number(field, UniPoly::monomial(k))).parts()).collect();
                let rows: Vec<Vec<Exact>> =
                    (0..n).map(|i| columns.iter().map(|c| c.get(i).cloned().unwrap_or_default()).collect()).collect();
                let unit: Vec<Exact> = (0..n).map(|i| i32::from(i == 0).into()).collect();
                Some(Exact::assemble(Some(field), linear::solve(&rows, &unit)?))
            }
        }
    }

    pub fn checked_div(&self, divisor: &Exact) -> Option<Exact> {
        Some(self * divisor.inverse()?)
    }

    pub fn pow(&self, exponent: usize) -> Exact {
        match exponent {
            0 => Exact::one(),
            1 => self.clone(),
            _ => {
                let half = self.pow(exponent / 2);
                if exponent.is_multiple_of(2) { &half * &half } else { &half * &half * self }
            }
        }
    }

    /// The real n-th root of a number.
    pub fn root(&self, n: u32) -> Option<Exact> {
        Some(Exact::from(&self.to_algebraic()?.root(n)?))
    }
}

impl Default for Exact {
    fn default() -> Exact {
        Exact::zero()
    }
}

macro_rules! from_rational {
    ($($type:ty),*) => {$(
        impl From<$type> for Exact {
            fn from(value: $type) -> Exact {
                Exact(Form::Rational(value.into()))
            }
        }
    )*};
}
from_rational!(i32, i64, u64, usize, Integer, Rational);

impl From<RatFun> for Exact {
    fn from(function: RatFun) -> Exact {
        function.to_rational().map_or(Exact(Form::Function(function)), Exact::from)
    }
}

impl From<&Poly> for Exact {
    fn from(poly: &Poly) -> Exact {
        RatFun::polynomial(poly).into()
    }
}

impl From<&Algebraic> for Exact {
    fn from(number: &Algebraic) -> Exact {
        number.to_rational().map(Exact::from).unwrap_or_else(|| {
            let (field, element) = Field::of(number);
            Exact::number(&field, element)
        })
    }
}

impl Add for &Exact {
    type Output = Exact;
    fn add(self, other: &Exact) -> Exact {
        match (&self.0, &other.0) {
            (Form::Rational(a), Form::Rational(b)) => Rational::from(a + b).into(),
            _ if self.is_zero() => other.clone(),
            _ if other.is_zero() => self.clone(),
            (Form::Function(f), Form::Rational(q)) | (Form::Rational(q), Form::Function(f)) => f.shift(q).into(),
            (Form::Function(a), Form::Function(b)) => (a + b).into(),
            (Form::Number(f, a), Form::Number(g, b)) if f == g => Exact::number(f, a + b),
            _ => self.by_parts(
                other,
                |a, b| a + b,
                |a, b| (super::Dense::new(a) + super::Dense::new(b)).into_coefficients(),
            ),
        }
    }
}

impl Mul for &Exact {
    type Output = Exact;
    fn mul(self, other: &Exact) -> Exact {
        match (&self.0, &other.0) {
            (Form::Rational(factor), _) => other.scale(factor),
            (_, Form::Rational(factor)) => self.scale(factor),
            (Form::Function(a), Form::Function(b)) => (a * b).into(),
            (Form::Number(f, a), Form::Number(g, b)) if f == g => Exact::number(f, a * b),
            _ => self.by_parts(
                other,
                |a, b| a * b,
                |a, b| (super::Dense::new(a) * super::Dense::new(b)).into_coefficients(),
            ),
        }
    }
}

impl Sub for &Exact {
    type Output = Exact;
    fn sub(self, other: &Exact) -> Exact {
        self + &-other
    }
}

/// For divisors known not to be zero; [`Exact::checked_div`] is for the rest.
impl Div for &Exact {
    type Output = Exact;
    fn div(self, other: &Exact) -> Exact {
        self.checked_div(other).expect("a divisor that is not zero")
    }
}

forward_operator!(Exact: Add add, Sub sub, Mul mul, Div div);

impl Neg for &Exact {
    type Output = Exact;
    fn neg(self) -> Exact {
        self.scale(Rational::NEG_ONE)
    }
}

impl Neg for Exact {
    type Output = Exact;
    fn neg(self) -> Exact {
        -&self
    }
}

impl AddAssign for Exact {
    fn add_assign(&mut self, other: Exact) {
        match (&mut self.0, &other.0) {
            (Form::Rational(a), Form::Rational(b)) => *a += b,
            _ => *self = &*self + &other,
        }
    }
}

impl std::iter::Sum for Exact {
    fn sum<I: Iterator<Item = Exact>>(terms: I) -> Exact {
        terms.fold(Exact::zero(), |sum, term| sum + term)
    }
}

impl std::iter::Product for Exact {
    fn product<I: Iterator<Item = Exact>>(factors: I) -> Exact {
        factors.fold(Exact::one(), |product, factor| product * factor)
    }
}

impl PartialEq for Exact {
    fn eq(&self, other: &Exact) -> bool {
        match (&self.0, &other.0) {
            (Form::Rational(a), Form::Rational(b)) => a == b,
            (Form::Rational(_), _) | (_, Form::Rational(_)) => false,
            // Joining two fields is slow, and most unequal numbers are far apart.
            (Form::Number(f, _), Form::Number(g, _)) if f != g => self.to_algebraic() == other.to_algebraic(),
            _ => (self - other).is_zero(),
        }
    }
}

/// Numbers are ordered; values with symbols are not.
impl PartialOrd for Exact {
    fn partial_cmp(&self, other: &Exact) -> Option<Ordering> {
        match (self.field(), other.field()) {
            (Some(f), Some(g)) if f != g => Some(self.to_algebraic()?.cmp(&other.to_algebraic()?)),
            _ => (self - other).sign(),
        }
    }
}
