//! A formula in a target language. Each constant part becomes one correctly rounded literal.

use super::Language;
use super::language::Dialect;
use crate::algebra::Function;
use crate::error::{Error, Result};
use crate::syntax::{Expr, Kind, Precedence};

pub struct Printer<'a> {
    pub dialect: Dialect,
    /// The code for a name that is not a constant.
    pub variable: &'a dyn Fn(&str) -> Option<String>,
}

impl Printer<'_> {
    pub fn code(&self, expr: &Expr) -> Result<String> {
        self.operand(expr, Precedence::Sum)
    }

    fn operand(&self, expr: &Expr, least: Precedence) -> Result<String> {
        let (code, precedence) = self.write(expr)?;
        Ok(if precedence < least { format!("({code})") } else { code })
    }

    fn write(&self, expr: &Expr) -> Result<(String, Precedence)> {
        if !expr.names().any(|name| (self.variable)(name).is_some()) {
            let literal = self.dialect.literal(&expr.ball(256)?);
            if literal.contains("inf") {
                return Err(Error::input("this constant overflows the precision asked for").at(&expr.span));
            }
            let precedence = if literal.starts_with('-') { Precedence::Sum } else { Precedence::Atom };
            return Ok((literal, precedence));
        }
        let code = match &expr.kind {
            Kind::Name(name) => (self.variable)(name).unwrap_or_default(),
            Kind::Neg(inner) => format!("-{}", self.operand(inner, Precedence::Product)?),
            Kind::Sum(terms) => terms[1..].iter().try_fold(self.code(&terms[0])?, |sum, term| {
                let (negative, size) = term.unsigned();
                Ok::<_, Error>(format!(
                    "{sum} {} {}",
                    if negative { '-' } else { '+' },
                    self.operand(size, Precedence::Product)?
                ))
            })?,
            Kind::Product(factors) => factors
                .iter()
                .map(|factor| self.operand(factor, Precedence::Product))
                .collect::<Result<Vec<_>>>()?
                .join(" * "),
            Kind::Quotient(top, bottom) => {
                format!("{} / {}", self.operand(top, Precedence::Product)?, self.operand(bottom, Precedence::Power)?)
            }
            Kind::Power(base, exponent) => return self.power(base, exponent),
            _ => match expr.as_call().map(|(name, arguments)| (Function::named(name), arguments)) {
                Some((Some(function), [argument])) => self.call(function, &self.code(argument)?),
                _ => return Err(crate::syntax::unknown_name(expr, [""; 0])),
            },
        };
        Ok((code, expr.precedence()))
    }

    fn power(&self, base: &Expr, exponent: &Expr) -> Result<(String, Precedence)> {
        let (dialect, whole) = (self.dialect, exponent.as_integer());
        let infix = |sign: &str| {
            let exponent = whole.map_or_else(
                || self.operand(exponent, Precedence::Atom),
                |n| Ok(if n < 0 { format!("({n})") } else { n.to_string() }),
            )?;
            Ok((format!("{}{sign}{exponent}", self.operand(base, Precedence::Atom)?), Precedence::Power))
        };
        let call = match (dialect.language, whole) {
            (Language::Python | Language::Fortran, _) => return infix("**"),
            (Language::Julia | Language::Matlab, _) => return infix("^"),
            (Language::Rust, Some(n)) => format!("{}::powi({}, {n})", dialect.real(), self.code(base)?),
            (Language::Rust, None) => {
                format!("{}::powf({}, {})", dialect.real(), self.code(base)?, self.code(exponent)?)
            }
            (Language::C, Some(2)) if base.as_name().is_some() => {
                return Ok((format!("({0} * {0})", self.code(base)?), Precedence::Atom));
            }
            (Language::C, _) => format!("pow{}({}, {})", dialect.c_suffix(), self.code(base)?, self.code(exponent)?),
        };
        Ok((call, Precedence::Atom))
    }

    fn call(&self, function: Function, x: &str) -> String {
        let (name, real, one) = (function.name(), self.dialect.real(), self.dialect.float(1.0));
        match (self.dialect.language, function) {
            (Language::Rust, Function::Log) => format!("{real}::ln({x})"),
            (Language::Rust, Function::Sign) => format!("{real}::from(i8::from(({x}) > 0.0) - i8::from(({x}) < 0.0))"),
            (Language::Rust, _) => format!("{real}::{name}({x})"),
            (Language::C, Function::Sign) => format!("({real})((({x}) > 0) - (({x}) < 0))"),
            (Language::C, Function::Abs) => format!("fabs{}({x})", self.dialect.c_suffix()),
            (Language::C, _) => format!("{name}{}({x})", self.dialect.c_suffix()),
            (Language::Python, Function::Asin | Function::Acos | Function::Atan) => {
                format!("np.arc{}({x})", &name[1..])
            }
            (Language::Python, _) => format!("np.{name}({x})"),
            (Language::Fortran, Function::Sign) => format!("merge(sign({one}, {x}), 0.0_wp, abs({x}) > 0)"),
            (Language::Fortran, Function::Cbrt) => format!("sign(abs({x})**({one} / 3), {x})"),
            (Language::Matlab, Function::Cbrt) => format!("nthroot({x}, 3)"),
            _ => format!("{name}({x})"),
        }
    }
}
