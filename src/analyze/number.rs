//! A result of the analysis that is a real number.

use crate::algebra::{Affine, Ball, Decided, Exact, Function, Scalar, Undecided, decimal};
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

/// An arithmetic whose values can be reported.
pub trait Measured: Scalar {
    fn number(&self) -> Number;
}

impl Measured for Exact {
    fn number(&self) -> Number {
        Number::Exact(self.clone())
    }
}

impl Measured for Ball {
    fn number(&self) -> Number {
        Number::Near(self.clone())
    }
}

impl Measured for Affine {
    fn number(&self) -> Number {
        Number::Near(self.to_ball())
    }
}

impl Number {
    /// For a number that is not negative.
    pub fn sqrt(self) -> Number {
        match self {
            Number::Exact(square) => Number::Root(square),
            Number::Infinite => self,
            _ => self.ball(256).map_or(self, |square| Number::Near(square.sqrt_of_positive_part())),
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
    pub fn text(&self, digits: usize) -> Decided<String> {
        let sure = match self {
            Number::Exact(value) => value
                .as_rational()
                .and_then(|value| decimal::terminating(value, digits))
                .or_else(|| value.decimal(digits)),
            Number::Root(_) => self.ball(decimal::bits(digits) + 64).and_then(|ball| ball.sure_digits(digits)),
            Number::Near(ball) => return ball.sure_digits(digits).ok_or_else(|| Undecided::because(ball.range())),
            Number::Infinite => None,
        };
        Ok(sure.unwrap_or_else(|| self.formula().unwrap_or_else(|| Expr::name("inf")).to_string()))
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
