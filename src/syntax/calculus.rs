//! Derivatives of formulas, for Jacobians.

use super::{Expr, Kind};
use crate::algebra::Function;

/// The derivative of an elementary function at `x`.
fn outer(function: Function, x: &Expr) -> Expr {
    let (one, x) = (Expr::integer(1), x.clone());
    let root = |x: Expr| Expr::integer(1).over(Expr::integer(1).minus(x.powi(2)).apply(Function::Sqrt));
    match function {
        Function::Sqrt => one.over(Expr::integer(2).times(x.apply(function))),
        Function::Cbrt => one.over(Expr::integer(3).times(x.apply(function).powi(2))),
        Function::Exp => x.apply(function),
        Function::Log => one.over(x),
        Function::Sin => x.apply(Function::Cos),
        Function::Cos => x.apply(Function::Sin).negated(),
        Function::Tan => one.plus(x.apply(function).powi(2)),
        Function::Asin => root(x),
        Function::Acos => root(x).negated(),
        Function::Atan => one.clone().over(one.plus(x.powi(2))),
        Function::Sinh => x.apply(Function::Cosh),
        Function::Cosh => x.apply(Function::Sinh),
        Function::Tanh => one.minus(x.apply(function).powi(2)),
        Function::Abs => x.apply(Function::Sign),
        Function::Sign => Expr::integer(0),
    }
}

impl Expr {
    /// Calls of anything but an elementary function count as constants.
    pub fn derivative(&self, variable: &str) -> Expr {
        let d = |part: &Expr| part.derivative(variable);
        match &self.kind {
            Kind::Name(name) if name == variable => Expr::integer(1),
            Kind::Neg(inner) => d(inner).negated(),
            Kind::Sum(terms) => Expr::sum(terms.iter().map(d)),
            Kind::Product(factors) => {
                Expr::sum((0..factors.len()).filter(|&i| factors[i].mentions(variable)).map(|i| {
                    Expr::product(
                        factors.iter().enumerate().map(|(j, factor)| if i == j { d(factor) } else { factor.clone() }),
                    )
                }))
            }
            Kind::Quotient(top, bottom) => {
                let (top, bottom) = (&**top, &**bottom);
                d(top).over(bottom.clone()).minus(top.clone().times(d(bottom)).over(bottom.clone().powi(2)))
            }
            Kind::Power(base, exponent) => {
                let (base, exponent) = (&**base, &**exponent);
                let lower = exponent
                    .as_integer()
                    .map_or_else(|| exponent.clone().minus(Expr::integer(1)), |n| Expr::integer(i128::from(n) - 1));
                let log =
                    if base.as_name() == Some("e") { Expr::integer(1) } else { base.clone().apply(Function::Log) };
                let by_base = Expr::product([exponent.clone(), base.clone().pow(lower), d(base)]);
                by_base.plus(Expr::product([d(exponent), log, self.clone()]))
            }
            Kind::Call(name, arguments) => match (Function::named(name), &arguments[..]) {
                (Some(function), [x]) => d(x).times(outer(function, x)),
                _ => Expr::integer(0),
            },
            _ => Expr::integer(0),
        }
    }
}
