//! A result of the analysis that is a real number.

use crate::algebra::{Ball, Exact, Function, decimal};
use crate::syntax::{Expr, formula};

#[derive(Clone, Debug)]
pub enum Number {
    Exact(Exact),
    /// The square root of an exact value, which may have symbols.
    Root(Exact),
    /// Known only so well.
    Near(Ball),
    Infinite,
}

impl Number {
    /// A value that rests on entries good to `digits` digits, if they are not exact.
    pub fn within(value: Exact, digits: Option<usize>) -> Number {
        match digits.zip(value.to_ball(decimal::bits(digits.unwrap_or(0)))) {
            Some((digits, ball)) if !value.is_zero() => Number::Near(super::rounding::blur(&ball, digits)),
            _ => Number::Exact(value),
        }
    }

    pub fn ball(&self, precision: u32) -> Option<Ball> {
        match self {
            Number::Exact(value) => value.to_ball(precision),
            Number::Root(square) => Some(square.to_ball(precision)?.apply(Function::Sqrt)),
            Number::Near(ball) => Some(ball.clone()),
            Number::Infinite => None,
        }
    }

    /// Up to `digits` digits, all of them right; `inf`; or a formula if it has symbols.
    pub fn text(&self, digits: usize) -> String {
        let sure = match self {
            Number::Exact(value) => value
                .as_rational()
                .and_then(|value| decimal::terminating(value, digits))
                .or_else(|| value.decimal(digits)),
            Number::Root(_) => self.ball(decimal::bits(digits) + 64).and_then(|ball| ball.sure_digits(digits)),
            Number::Near(ball) => ball.sure_digits(digits).or_else(|| Some(decimal::round_f64(ball.to_f64(), 1))),
            Number::Infinite => None,
        };
        sure.unwrap_or_else(|| self.formula().unwrap_or_else(|| Expr::name("inf")).to_string())
    }

    /// The exact value as a formula.
    pub fn formula(&self) -> Option<Expr> {
        match self {
            Number::Exact(value) => Some(formula::shortest(value)),
            Number::Root(square) => {
                Some(match square.as_rational().filter(|_| square.size().1 < 64).and_then(|_| square.root(2)) {
                    Some(root) => formula::shortest(&root),
                    None => formula::shortest(square).apply(Function::Sqrt),
                })
            }
            Number::Near(_) | Number::Infinite => None,
        }
    }

    /// The formula, if it is short and says more than the decimal.
    pub fn closed_form(&self) -> Option<Expr> {
        let simple = match self {
            Number::Exact(value) | Number::Root(value) => {
                value.field().is_none_or(|field| field.degree() <= 4) && value.size().1 < 64
            }
            Number::Near(_) | Number::Infinite => false,
        };
        simple
            .then(|| self.formula())
            .flatten()
            .filter(|formula| formula.to_string().len() <= 50 && formula.as_literal().is_none())
    }
}
