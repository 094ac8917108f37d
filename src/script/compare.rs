//! The two sides of a claim, compared by value: exactly where they can be, and else in balls.

use super::series::Series;
use super::verdict::Truth;
use crate::algebra::{Ball, Bindings, Dense, Exact, Function, decimal};
use crate::analyze::Number;
use crate::error::{Error, Result, bad};
use crate::limits;
use crate::method::{Operator, Operators};
use crate::syntax::{Balls, Comparison, Domain, Exacts, Expr, Kind, formula};
use std::collections::BTreeMap;

/// The digits shown of a true value beyond those printed, and at the least.
pub const MORE_DIGITS: usize = 4;
const LEAST_DIGITS: usize = 12;
/// Formulas that are not algebraic must agree to this many bits at each of these points.
const SAMPLE_BITS: u32 = 400;
const SAMPLES: [(i32, i32); 7] = [(61, 97), (89, 101), (131, 103), (-47, 107), (191, 109), (-151, 113), (23, 127)];

/// The values of the quantities in a claim, each under a name that stands for it in the formula.
#[derive(Default)]
pub struct Scope {
    exact: BTreeMap<String, Operator>,
    near: BTreeMap<String, Ball>,
    /// Whether an integer on the right is a rounded value too, as it is for a computed solution.
    integers_are_rounded: bool,
    digits: usize,
}

/// The variable and the n of a last term `O(x^n)`, and the formula before it.
pub fn remainder(formula: &Expr) -> Option<(&str, usize, Expr)> {
    let (last, before) = formula.terms().split_last()?;
    let Some(("O", [argument])) = last.as_call() else { return None };
    let (variable, n) = if let Kind::Power(base, n) = &argument.kind {
        (base.as_name()?, usize::try_from(n.as_integer()?).ok()?)
    } else {
        (argument.as_name()?, 1)
    };
    Some((variable, n, Expr::sum(before.iter().cloned())))
}

/// A value with i² = −1 put in: its real and imaginary parts.
pub fn complex_parts(value: &Exact) -> Option<(Exact, Exact)> {
    let parts = |polynomial: Exact| {
        Some(polynomial.polynomial_in("i")?.divide(&Dense::new(vec![Exact::one(), Exact::zero(), Exact::one()])).1)
    };
    let (top, bottom) = (parts(value * value.denominator())?, parts(value.denominator())?);
    let ([a, b], [c, d]) = ([0, 1].map(|k| top.coefficient(k)), [0, 1].map(|k| bottom.coefficient(k)));
    let scale = (&c * &c + &d * &d).inverse()?;
    Some(((&a * &c + &b * &d) * &scale, (b * c - a * d) * scale))
}

impl Scope {
    /// A scope for computed numbers, whose true values are shown to at least `digits` digits.
    pub fn rounded(digits: usize) -> Scope {
        Scope { integers_are_rounded: true, digits, ..Scope::default() }
    }

    pub fn bind(&mut self, value: impl Into<Operator>) -> Expr {
        let name = format!("value {}", self.exact.len() + self.near.len());
        self.exact.insert(name.clone(), value.into());
        Expr::name(name)
    }

    pub fn bind_ball(&mut self, value: Ball) -> Expr {
        let name = format!("value {}", self.exact.len() + self.near.len());
        self.near.insert(name.clone(), value);
        Expr::name(name)
    }

    pub fn bind_number(&mut self, number: Number) -> Expr {
        match number {
            Number::Exact(value) => self.bind(value),
            Number::Root(square) => self.bind(square).apply(Function::Sqrt),
            Number::Near(ball) => self.bind_ball(ball),
            Number::Infinite => Expr::name("inf"),
        }
    }

    /// Lets a name stand for any value: the claim is then an identity in it.
    pub fn declare(&mut self, name: &str) {
        self.exact.insert(name.into(), Exact::symbol(name).into());
    }

    fn scalars(&self) -> Bindings {
        self.exact.iter().filter_map(|(name, value)| Some((name.clone(), value.as_scalar()?))).collect()
    }

    pub fn exact(&self, formula: &Expr) -> Result<Exact> {
        let value = Exacts(&self.scalars()).evaluate(formula)?;
        if !value.has("i") {
            return Ok(value);
        }
        complex_parts(&value)
            .map(|(real, imaginary)| real + imaginary * Exact::symbol("i"))
            .ok_or_else(|| bad!(formula.span, "division by zero"))
    }

    /// Writes |w| and |w|² of a complex w, or of one with symbols, through w·w̄.
    fn without_moduli(&mut self, formula: &Expr) -> Result<Expr> {
        formula.try_rewrite(&mut |node| {
            let (base, power) = if let Kind::Power(base, power) = &node.kind {
                (&**base, power.as_integer().filter(|n| n % 2 == 0))
            } else {
                (node, None)
            };
            let Some(("abs", [inner])) = base.as_call().filter(|_| power.is_some() || std::ptr::eq(base, node)) else {
                return Ok(None);
            };
            let Some((real, imaginary)) = self.exact(inner).ok().as_ref().and_then(complex_parts) else {
                return Ok(None);
            };
            let square = self.bind(&real * &real + &imaginary * &imaginary);
            Ok(Some(
                power
                    .map_or_else(|| square.clone().apply(Function::Sqrt), |n| square.clone().pow(Expr::integer(n / 2)))
                    .at(&node.span),
            ))
        })
    }

    fn ball(&self, formula: &Expr, symbols: &Bindings, precision: u32) -> Result<Ball> {
        let lookup = |node: &Expr| {
            let Some(name) = node.as_name() else { return Ok(None) };
            let exact = self
                .exact
                .get(name)
                .map(|value| value.as_scalar().and_then(|value| value.substitute(symbols)?.to_ball(precision)));
            exact
                .map(|value| value.ok_or_else(|| Error::input("this has no numerical value")))
                .or(self.near.get(name).cloned().map(Ok))
                .transpose()
        };
        Balls { precision, lookup: &lookup }.evaluate(formula)
    }

    fn symbols_in(&self, formulas: [&Expr; 2]) -> Vec<String> {
        let mut names: Vec<String> = formulas
            .iter()
            .flat_map(|formula| formula.names())
            .filter_map(|name| self.exact.get(name))
            .flat_map(Operator::free)
            .collect();
        names.sort();
        names.dedup();
        names
    }

    pub fn compare(&mut self, left: &Expr, comparison: Comparison, right: &Expr) -> Result<Truth> {
        let (left, right) = (&self.without_moduli(left)?, &self.without_moduli(right)?);
        let infinite =
            |side: &Expr| (side.unsigned().1.as_name() == Some("inf")).then(|| if side.unsigned().0 { -1 } else { 1 });
        if infinite(left).or(infinite(right)).is_some() {
            let value = if infinite(left).is_some() {
                left.to_string()
            } else {
                self.compare(left, comparison, &Expr::integer(0))?.value
            };
            return Ok(Truth::of(
                comparison.holds(infinite(left).unwrap_or(0).cmp(&infinite(right).unwrap_or(0))),
                value,
            ));
        }
        if let Some((variable, length, before)) = remainder(right).filter(|_| comparison == Comparison::Equal) {
            return self.series(left, variable, limits::DEGREE.check(length.saturating_mul(10))? / 10, &before);
        }
        let printed = right.as_literal().filter(|_| comparison == Comparison::Equal).and_then(|(value, literal)| {
            let place = literal.place.or((self.integers_are_rounded && value != 0).then_some(0))?;
            Some((value, place, (literal.digits() + MORE_DIGITS).max(self.digits).max(LEAST_DIGITS)))
        });
        let exact = self.exact(left);
        if let Some((value, place, digits)) = printed
            .filter(|_| exact.as_ref().map_or_else(|_| self.symbols_in([left, left]).is_empty(), Exact::is_number))
        {
            let attempt = |extra: u32| self.ball(left, &Bindings::new(), decimal::bits(digits) + extra);
            let ball = [64, 1024]
                .into_iter()
                .find_map(|extra| attempt(extra).ok().filter(|ball| ball.has_digits(digits)))
                .map_or_else(|| attempt(16384), Ok)?;
            return Truth::of_printed(&ball, &value, place, digits);
        }
        if let (Ok(a), Ok(b)) = (&exact, self.exact(right)) {
            let holds = match (a.partial_cmp(&b), comparison) {
                (Some(sign), _) => comparison.holds(sign),
                (None, Comparison::Equal | Comparison::Unequal) => (*a == b) == (comparison == Comparison::Equal),
                (None, _) => {
                    return Err(Error::input("an inequality is decided between numbers, and this one has symbols"));
                }
            };
            return Ok(Truth::of(holds, formula::shortest(a)));
        }
        let operator = |side: &Expr| Operators(&self.exact).evaluate(side);
        match (operator(left), operator(right)) {
            (Ok(a), Ok(b)) if matches!(comparison, Comparison::Equal | Comparison::Unequal) => {
                Ok(Truth::of((a == b) == (comparison == Comparison::Equal), a.formula()))
            }
            (Err(error), _) | (_, Err(error))
                if [left, right].iter().flat_map(|side| side.names()).any(|name| {
                    name == "A" || self.exact.get(name).is_some_and(|value| value.as_scalar().is_none())
                }) =>
            {
                Err(error)
            }
            _ => self.numerically(left, comparison, right, exact.ok()),
        }
    }

    fn numerically(&self, left: &Expr, comparison: Comparison, right: &Expr, exact: Option<Exact>) -> Result<Truth> {
        let symbols = self.symbols_in([left, right]);
        if symbols.iter().any(|name| name == "i")
            || !symbols.is_empty() && !matches!(comparison, Comparison::Equal | Comparison::Unequal)
        {
            return Err(Error::input(
                "kutta cannot decide this: with i or with an inequality, both sides must be rational functions or numbers",
            ));
        }
        let (mut signs, mut shown) = (Vec::new(), None);
        for (start, &(top, bottom)) in (1..).zip(&SAMPLES).take(if symbols.is_empty() { 1 } else { SAMPLES.len() }) {
            let sample = |k: usize| Exact::ratio(top + 11 * k as i32 * start, bottom + 17 * k as i32);
            let point: Bindings = symbols.iter().enumerate().map(|(k, name)| (name.clone(), sample(k))).collect();
            let (a, b) = (self.ball(left, &point, SAMPLE_BITS)?, self.ball(right, &point, SAMPLE_BITS)?);
            signs.extend(
                Some(&a - b)
                    .filter(Ball::is_finite)
                    .map(|difference| difference.sign().unwrap_or(std::cmp::Ordering::Equal)),
            );
            shown = symbols.is_empty().then(|| a.sure_digits(self.digits.max(20)).unwrap_or_else(|| "0".into()));
        }
        if signs.is_empty() || signs.len() < 3 && !symbols.is_empty() {
            return Err(Error::input("a side of the claim has no real value"));
        }
        let sign = signs.into_iter().find(|sign| sign.is_ne()).unwrap_or(std::cmp::Ordering::Equal);
        let value = exact
            .map(|value| formula::shortest(&value).to_string())
            .or(shown)
            .unwrap_or_else(|| self.written(left).to_string());
        Ok(Truth { sampled: sign.is_eq(), ..Truth::of(comparison.holds(sign), value) })
    }

    fn written(&self, formula: &Expr) -> Expr {
        formula.substitute(&|name| {
            self.exact
                .get(name)
                .map(Operator::formula)
                .or_else(|| Some(Expr::from_decimal(&self.near.get(name)?.sure_digits(20)?)))
        })
    }

    fn series(&self, left: &Expr, variable: &str, length: usize, right: &Expr) -> Result<Truth> {
        let rest = Expr::call("O", [Expr::name(variable).powi(length)]);
        let is_operator =
            |name: &str| name == "A" || self.exact.get(name).is_some_and(|value| value.as_scalar().is_none());
        if !left.names().chain(right.names()).any(is_operator) {
            let mut series = Series { variable, length, scope: &self.scalars() };
            let (a, b) = (series.evaluate(left)?.truncate(length), series.evaluate(right)?.truncate(length));
            return Ok(Truth::of(a == b, formula::series(&a, variable).plus(rest)));
        }
        // hA is kept whole, and only the powers of h beside it are counted.
        let cut = |side: &Expr| {
            let term = |(basis, coefficient): &(_, Exact)| {
                Some(Operator::term(
                    Clone::clone(basis),
                    coefficient.polynomial_in(variable)?.truncate(length).at(&Exact::symbol(variable)),
                ))
            };
            Operators(&self.exact)
                .evaluate(side)?
                .terms()
                .iter()
                .map(term)
                .sum::<Option<Operator>>()
                .ok_or_else(|| bad!(side.span, "A must appear as h*A"))
        };
        let (a, b) = (cut(left)?, cut(right)?);
        Ok(Truth::of(a == b, a.formula().plus(rest)))
    }
}
