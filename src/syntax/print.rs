//! Formulas as plain infix text, which the parser reads back.

use super::{Expr, Kind, Precedence, Relation};
use std::fmt::{self, Display, Formatter};

/// A formula in parentheses unless it binds at least so tightly.
struct Operand<'a>(&'a Expr, Precedence);

impl Display for Operand<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.0.precedence() < self.1 { write!(f, "({})", self.0) } else { self.0.fmt(f) }
    }
}

fn join(f: &mut Formatter<'_>, items: &[Expr], separator: &str, least: Precedence) -> fmt::Result {
    items
        .iter()
        .enumerate()
        .try_for_each(|(i, item)| write!(f, "{}{}", if i == 0 { "" } else { separator }, Operand(item, least)))
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut enclosed = |name: &str, items: &[Expr], open: char, separator: &str, close: char| {
            write!(f, "{name}{open}")
                .and_then(|()| join(f, items, separator, Precedence::Sum))
                .and_then(|()| write!(f, "{close}"))
        };
        match &self.kind {
            Kind::Call(name, arguments) => enclosed(name, arguments, '(', ", ", ')'),
            Kind::Index(name, indices) => enclosed(name, indices, '[', ",", ']'),
            Kind::List(items) => enclosed("", items, '[', ", ", ']'),
            Kind::Number(literal) => f.write_str(&literal.text()),
            Kind::Name(name) => f.write_str(name),
            Kind::Neg(inner) => write!(f, "-{}", Operand(inner, Precedence::Product)),
            Kind::Sum(terms) => terms.iter().enumerate().try_for_each(|(i, term)| match term.unsigned() {
                _ if i == 0 => write!(f, "{term}"),
                (negative, size) => {
                    write!(f, " {} {}", if negative { '-' } else { '+' }, Operand(size, Precedence::Product))
                }
            }),
            Kind::Product(factors) => join(f, factors, "*", Precedence::Product),
            Kind::Quotient(top, bottom) => {
                write!(f, "{}/{}", Operand(top, Precedence::Product), Operand(bottom, Precedence::Power))
            }
            Kind::Power(base, exponent) => {
                write!(f, "{}^{}", Operand(base, Precedence::Atom), Operand(exponent, Precedence::Atom))
            }
        }
    }
}

impl Display for Relation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.right {
            Some((comparison, right)) => write!(f, "{} {} {right}", self.left, comparison.symbol()),
            None => self.left.fmt(f),
        }
    }
}
