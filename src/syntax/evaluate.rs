//! The value of a formula: one walk over the tree, for any kind of value.

use super::{Expr, Kind, Literal};
use crate::algebra::{Algebraic, Ball, Bindings, Exact, Function};
use crate::error::{Error, Result, bad};
use crate::limits;
use rug::Rational;

type Operation<D, V> = fn(&mut D, V, V) -> Result<V>;

/// A kind of value that formulas can have. Errors get their place from the walk.
pub trait Domain {
    type Value;

    fn number(&mut self, literal: &Literal) -> Result<Self::Value>;
    /// A name, a call, an indexed name or a list.
    fn atom(&mut self, expr: &Expr) -> Result<Self::Value>;
    fn add(&mut self, a: Self::Value, b: Self::Value) -> Result<Self::Value>;
    fn multiply(&mut self, a: Self::Value, b: Self::Value) -> Result<Self::Value>;
    fn divide(&mut self, a: Self::Value, b: Self::Value) -> Result<Self::Value>;
    fn power(&mut self, base: &Expr, exponent: &Expr) -> Result<Self::Value>;

    fn evaluate(&mut self, expr: &Expr) -> Result<Self::Value> {
        let mut fold = |list: &[Expr], combine: Operation<Self, Self::Value>| {
            let first = self.evaluate(&list[0])?;
            list[1..].iter().try_fold(first, |so_far, next| {
                let value = self.evaluate(next)?;
                combine(self, so_far, value).map_err(|error| error.at(&next.span))
            })
        };
        match &expr.kind {
            Kind::Sum(terms) => fold(terms, Self::add),
            Kind::Product(factors) => fold(factors, Self::multiply),
            Kind::Number(literal) => self.number(literal),
            Kind::Neg(inner) => {
                let (sign, value) = (self.number(&Literal { value: (-1).into(), place: None })?, self.evaluate(inner)?);
                self.multiply(sign, value)
            }
            Kind::Quotient(top, bottom) => {
                let (a, b) = (self.evaluate(top)?, self.evaluate(bottom)?);
                self.divide(a, b).map_err(|error| error.at(&bottom.span))
            }
            Kind::Power(base, exponent) => self.power(base, exponent),
            Kind::Name(_) | Kind::Call(..) | Kind::Index(..) | Kind::List(_) => self.atom(expr),
        }
        .map_err(|error| error.at(&expr.span))
    }
}

/// The error for an atom that means nothing here, with the nearest of the `known` names.
pub fn unknown_name<S: AsRef<str>>(expr: &Expr, known: impl IntoIterator<Item = S>) -> Error {
    let functions = Function::NAMES.iter().map(|(name, _)| name.to_string()).chain(["pi".into()]);
    let known: Vec<String> = known.into_iter().map(|name| name.as_ref().to_string()).chain(functions).collect();
    match &expr.kind {
        Kind::Name(name) | Kind::Call(name, _) if Function::named(name).is_some() => {
            bad!(expr.span, "`{name}` takes one argument, in parentheses")
        }
        Kind::Call(name, _) if known.contains(name) => bad!(expr.span, "`{name}` is not a function of these arguments")
            .with_help(format!("for a product write `{name}*(…)`")),
        Kind::Name(name) | Kind::Call(name, _) | Kind::Index(name, _) => {
            bad!(expr.span, "unknown name `{name}`").suggest(name, known)
        }
        _ => bad!(expr.span, "expected a single value, found a list"),
    }
}

/// a + b, unless it is past a limit.
pub fn checked_sum(mut a: Exact, mut b: Exact) -> Result<Exact> {
    if a.as_rational().is_none() || b.as_rational().is_none() {
        Exact::unify([&mut a, &mut b])?;
        let (p, q) = (a.denominator().size(), b.denominator().size());
        limits::TERMS.check(a.size().0.saturating_mul(q.0).saturating_add(b.size().0.saturating_mul(p.0)))?;
    }
    let sum = a + b;
    limits::NUMBER_BITS.check(sum.size().1).map(|_| sum)
}

/// a·b, unless it is past a limit.
pub fn checked_product(mut a: Exact, mut b: Exact) -> Result<Exact> {
    Exact::unify([&mut a, &mut b])?;
    let (p, q) = (a.size(), b.size());
    let terms = limits::TERMS.check(p.0.saturating_mul(q.0))?;
    limits::NUMBER_BITS.check((p.1 + q.1).saturating_mul(terms.div_ceil(500)))?;
    limits::DEGREE.check(p.2 + q.2)?;
    Ok(a * b)
}

fn reciprocal(value: &Exact) -> Result<Exact> {
    value.inverse().ok_or_else(|| Error::input("division by zero"))
}

/// base^exponent, unless it is past a limit or is neither algebraic nor a rational function.
pub fn checked_power(base: &Exact, exponent: &Exact) -> Result<Exact> {
    let exponent = exponent.as_rational().ok_or_else(|| Error::input("an exponent must be a fraction here"))?;
    let size = |n: &rug::Integer| limits::EXPONENT.check(n.clone().abs().to_usize().unwrap_or(usize::MAX));
    let (power, index) = (size(exponent.numer())?, size(exponent.denom())?);
    let mut base = if *exponent < 0 { reciprocal(base)? } else { base.clone() };
    if index > 1 {
        limits::FIELD_DEGREE.check(index * base.field().map_or(1, |field| field.degree()))?;
        limits::NUMBER_BITS.check(base.size().1.saturating_mul(1000))?;
        let reason = if base.is_number() {
            "this root is not real"
        } else {
            "a root of a formula with symbols is not exact here"
        };
        base = base.root(index as u32).ok_or_else(|| Error::input(reason))?;
    }
    (0..usize::BITS - power.leading_zeros()).rev().try_fold(Exact::one(), |result, bit| {
        let square = checked_product(result.clone(), result)?;
        if power >> bit & 1 == 1 { checked_product(square, base.clone()) } else { Ok(square) }
    })
}

/// Exact values: fractions, real algebraic numbers and rational functions of the bound symbols.
pub struct Exacts<'a>(pub &'a Bindings);

impl Exacts<'_> {
    /// `root(polynomial, k)`: the k-th real root from the left.
    fn root(&mut self, polynomial: &Expr, k: &Expr) -> Result<Exact> {
        let free = |name: &&str| name.len() == 1 && !self.0.get(*name).is_some_and(Exact::is_number);
        let variable = polynomial.nodes().filter_map(Expr::as_name).find(free).unwrap_or("x");
        let mut scope = self.0.clone();
        scope.insert(variable.into(), Exact::symbol(variable));
        let dense = Exacts(&scope).evaluate(polynomial)?.polynomial_in(variable).filter(|dense| dense.is_numeric());
        let dense = dense.ok_or_else(|| bad!(polynomial.span, "expected a polynomial in one variable"))?;
        limits::FIELD_DEGREE.check(
            dense.coefficients().iter().filter_map(Exact::field).map(|f| f.degree()).max().unwrap_or(1)
                * dense.degree(),
        )?;
        limits::NUMBER_BITS
            .check(dense.coefficients().iter().map(|c| c.size().1).max().unwrap_or(0).saturating_mul(1000))?;
        let roots = dense.real_roots().unwrap_or_default();
        let chosen = k.as_integer().and_then(|k| roots.get(usize::try_from(k).ok()?.checked_sub(1)?));
        chosen
            .map(Exact::from)
            .ok_or_else(|| bad!(k.span, "the polynomial has {} real roots, counted from 1", roots.len()))
    }

    /// cos(π·turns).
    fn cosine(turns: Rational) -> Result<Exact> {
        let turns = (turns / 2u32).fract_floor(rug::Integer::new()).0 * 2u32;
        let denominator = turns.denom().to_u32().unwrap_or(u32::MAX);
        limits::FIELD_DEGREE.check(denominator as usize / 2)?;
        Ok(Exact::from(&Algebraic::cos_pi(turns.numer().to_i32_wrapping(), denominator)))
    }

    fn apply(&mut self, function: Function, argument: &Expr) -> Result<Exact> {
        use Function::*;
        let inexact =
            || Error::input(format!("this value of `{}` is not algebraic, so it cannot be exact", function.name()));
        if matches!(function, Sin | Cos | Tan) {
            let mut scope = self.0.clone();
            scope.insert("pi".into(), Exact::symbol("pi"));
            let turns = (Exacts(&scope).evaluate(argument)? / Exact::symbol("pi"))
                .as_rational()
                .cloned()
                .ok_or_else(inexact)?;
            let (sine, cosine) = (|| Exacts::cosine(Rational::from((1, 2)) - &turns), || Exacts::cosine(turns.clone()));
            return match function {
                Sin => sine(),
                Cos => cosine(),
                _ => checked_product(sine()?, reciprocal(&cosine()?)?),
            };
        }
        let x = self.evaluate(argument)?;
        match (function, x.sign()) {
            (Sqrt, _) => checked_power(&x, &Exact::ratio(1, 2)),
            (Cbrt, _) => checked_power(&x, &Exact::ratio(1, 3)),
            (Abs, Some(sign)) => Ok(x * Exact::from(sign as i32)),
            (Sign, Some(sign)) => Ok(Exact::from(sign as i32)),
            (Exp | Cosh, _) if x.is_zero() => Ok(Exact::one()),
            (Asin | Atan | Sinh | Tanh, _) if x.is_zero() => Ok(x),
            (Log | Acos, _) if x.is_one() => Ok(Exact::zero()),
            _ => Err(inexact()),
        }
    }
}

impl Domain for Exacts<'_> {
    type Value = Exact;

    fn number(&mut self, literal: &Literal) -> Result<Exact> {
        Ok(literal.value.clone().into())
    }

    fn atom(&mut self, expr: &Expr) -> Result<Exact> {
        let key =
            if let Kind::Index(..) = expr.kind { Some(expr.to_string()) } else { expr.as_name().map(String::from) };
        if let Some(value) = key.and_then(|key| self.0.get(&key)) {
            return Ok(value.clone());
        }
        match expr.as_call().map(|(name, arguments)| (name, Function::named(name), arguments)) {
            Some((_, Some(function), [argument])) => self.apply(function, argument),
            Some(("root", _, [polynomial, k])) => self.root(polynomial, k),
            Some((name @ ("pi" | "e"), _, [])) => {
                Err(Error::input(format!("`{name}` is not algebraic, so it cannot be exact")))
            }
            _ => Err(unknown_name(expr, self.0.keys())),
        }
    }

    fn add(&mut self, a: Exact, b: Exact) -> Result<Exact> {
        checked_sum(a, b)
    }

    fn multiply(&mut self, a: Exact, b: Exact) -> Result<Exact> {
        checked_product(a, b)
    }

    fn divide(&mut self, a: Exact, b: Exact) -> Result<Exact> {
        checked_product(a, reciprocal(&b)?)
    }

    fn power(&mut self, base: &Expr, exponent: &Expr) -> Result<Exact> {
        checked_power(&self.evaluate(base)?, &self.evaluate(exponent)?)
    }
}

/// Gives the values that a formula's own grammar does not.
pub type Lookup<'a> = &'a dyn Fn(&Expr) -> Result<Option<Ball>>;

/// Enclosures at a precision. A value that does not exist is a ball that is not finite.
pub struct Balls<'a> {
    pub precision: u32,
    pub lookup: Lookup<'a>,
}

impl Domain for Balls<'_> {
    type Value = Ball;

    fn number(&mut self, literal: &Literal) -> Result<Ball> {
        Ok(Ball::rational(&literal.value, self.precision))
    }

    fn atom(&mut self, expr: &Expr) -> Result<Ball> {
        if let Some(value) = (self.lookup)(expr)? {
            return Ok(value);
        }
        match expr.as_call().map(|(name, arguments)| (name, Function::named(name), arguments)) {
            Some(("pi", _, [])) => Ok(Ball::pi(self.precision)),
            Some(("e", _, [])) => Ok(Ball::integer(1, self.precision).apply(Function::Exp)),
            Some((_, Some(function), [argument])) => Ok(self.evaluate(argument)?.apply(function)),
            Some(("root", ..)) => expr.exact()?.to_ball(self.precision).ok_or_else(|| unknown_name(expr, [""; 0])),
            Some((name, _, [argument])) if let Some(k) = Function::phi_index(name) => {
                Ok(self.evaluate(argument)?.phi(k))
            }
            _ => Err(unknown_name(expr, [""; 0])),
        }
    }

    fn add(&mut self, a: Ball, b: Ball) -> Result<Ball> {
        Ok(a + b)
    }

    fn multiply(&mut self, a: Ball, b: Ball) -> Result<Ball> {
        Ok(a * b)
    }

    fn divide(&mut self, a: Ball, b: Ball) -> Result<Ball> {
        if b.is_zero() { Err(Error::input("division by zero")) } else { Ok(a / b) }
    }

    fn power(&mut self, base: &Expr, exponent: &Expr) -> Result<Ball> {
        let (base, exponent) = (self.evaluate(base)?, self.evaluate(exponent)?);
        limits::EXPONENT.check(exponent.to_f64().abs() as usize)?;
        Ok(base.pow(&exponent))
    }
}

impl Expr {
    /// The exact value of a formula with no symbols.
    pub fn exact(&self) -> Result<Exact> {
        Exacts(&Bindings::new()).evaluate(self)
    }

    /// The exact value with every name taken as a symbol, `pi` included.
    pub fn symbolic(&self) -> Result<Exact> {
        let names: Vec<&str> = self.nodes().filter_map(Expr::as_name).collect();
        Exacts(&names.iter().map(|name| name.to_string()).zip(Exact::symbols(&names)).collect()).evaluate(self)
    }

    /// An enclosure of a constant formula, with `precision` sure bits. A value that is zero to 19,000 decimal
    /// places is taken as zero.
    pub fn ball(&self, precision: u32) -> Result<Ball> {
        let mut value = Ball::zero(precision);
        for extra in [16, 128, 1024, 8192, 65536] {
            value = Balls { precision: precision + extra, lookup: &|_| Ok(None) }.evaluate(self)?;
            if value.accurate_bits() >= i64::from(precision) {
                break;
            }
        }
        if !value.is_finite() {
            Err(bad!(self.span, "this has no finite real value"))
        } else if value.accurate_bits() >= i64::from(precision) {
            Ok(value)
        } else if value.contains_zero() && value.radius().log_size().is_some_and(|size| size < -64000.0) {
            Ok(Ball::zero(precision))
        } else {
            Err(Error::unfinished("so many digits cancel in this formula that its value cannot be computed")
                .at(&self.span))
        }
    }
}
