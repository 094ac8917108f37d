//! Functions of Z = hA, in a form that is equal exactly when the functions are.
//!
//! The φₖ(cZ) are not independent of their own products: φ₁(Z/2)(e^{Z/2} + 1) = 2 φ₁(Z). But every
//! product is a sum of terms Zᵐ e^{cZ}, and each such sum is a unique linear combination of the basis below.

use crate::algebra::{Ball, Bindings, Exact, Function, factorial};
use crate::error::{Error, Result, bad};
use crate::limits;
use crate::syntax::{
    Domain, Exacts, Expr, Kind, Literal, checked_power, checked_product, checked_sum, formula, unknown_name,
};
use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq)]
pub enum Basis {
    /// φₖ(scale·Z) for k ≥ 0, and Z⁻ᵏ e^{scale·Z} for k < 0. With scale 0 it is Z⁻ᵏ for any k.
    Phi { scale: Exact, k: i32 },
    /// A function still to be found.
    Unknown(String),
}

#[derive(Clone, Debug, Default)]
pub struct Operator(Vec<(Basis, Exact)>);

fn reciprocal_factorial(n: i32) -> Exact {
    Exact::ratio(1, factorial(n as usize))
}

impl Basis {
    pub fn one() -> Basis {
        Basis::Phi { scale: Exact::zero(), k: 0 }
    }

    /// The coefficient of Zᵐ in the Taylor series. For an unknown function it is a symbol such as `b2(0)`.
    pub fn taylor(&self, m: usize) -> Exact {
        match self {
            Basis::Unknown(name) => {
                Exact::symbol(&format!("{name}{}(0)", "'".repeat(m))) * reciprocal_factorial(m as i32)
            }
            Basis::Phi { k, .. } if m as i32 + k < 0 => Exact::zero(),
            Basis::Phi { scale, k } => scale.pow((m as i32 + k.min(&0)) as usize) * reciprocal_factorial(m as i32 + k),
        }
    }

    /// The function as terms (coefficient, c, m) that stand for coefficient·Zᵐ e^{cZ}.
    fn exponentials(&self) -> Option<Vec<(Exact, Exact, i32)>> {
        let Basis::Phi { scale, k } = self else { return None };
        let Some(inverse) = scale.inverse().filter(|_| *k > 0) else {
            return Some(vec![(Exact::one(), scale.clone(), -k)]);
        };
        let polynomial =
            (0..*k).map(|j| (-inverse.pow((k - j) as usize) * reciprocal_factorial(j), Exact::zero(), j - k));
        Some([(inverse.pow(*k as usize), scale.clone(), -k)].into_iter().chain(polynomial).collect())
    }

    pub fn formula(&self) -> Expr {
        self.formula_at(&Expr::name("h").times(Expr::name("A")))
    }

    fn formula_at(&self, argument: &Expr) -> Expr {
        let z = |scale: &Exact| formula::shortest(scale).times(argument.clone());
        match self {
            Basis::Unknown(name) => Expr::name(name),
            Basis::Phi { scale, k } if scale.is_zero() && *k > 0 => {
                Expr::integer(1).over(z(&Exact::one()).powi(*k as usize))
            }
            Basis::Phi { scale, k } if *k > 0 => Expr::call(format!("phi{k}"), [z(scale)]),
            Basis::Phi { scale, k } => {
                let power = z(&Exact::one()).powi(k.unsigned_abs() as usize);
                if scale.is_zero() { power } else { power.times(z(scale).apply(Function::Exp)) }
            }
        }
    }
}

impl From<Exact> for Operator {
    fn from(value: Exact) -> Operator {
        Operator::term(Basis::one(), value)
    }
}

impl Operator {
    pub fn term(basis: Basis, coefficient: Exact) -> Operator {
        Operator(if coefficient.is_zero() { Vec::new() } else { vec![(basis, coefficient)] })
    }

    /// φₖ(scale·Z); φ₀ is the exponential.
    pub fn phi(k: usize, scale: &Exact) -> Operator {
        if scale.is_zero() {
            reciprocal_factorial(k as i32).into()
        } else {
            Operator::term(Basis::Phi { scale: scale.clone(), k: k as i32 }, Exact::one())
        }
    }

    pub fn unknown(name: &str) -> Operator {
        Operator::term(Basis::Unknown(name.into()), Exact::one())
    }

    /// Zᵐ e^{scale·Z}.
    fn exponential(scale: &Exact, m: i32) -> Operator {
        let own = Basis::Phi { scale: scale.clone(), k: -m };
        if m >= 0 || scale.is_zero() {
            return Operator::term(own, Exact::one());
        }
        let poles = (0..-m).map(|j| {
            Operator::exponential(&Exact::zero(), j + m).scale(&(scale.pow(j as usize) * reciprocal_factorial(j)))
        });
        Operator::term(own, scale.pow(-m as usize)).plus(&poles.sum())
    }

    pub fn terms(&self) -> &[(Basis, Exact)] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn coefficient(&self, basis: &Basis) -> Exact {
        self.0.iter().find(|(known, _)| known == basis).map_or_else(Exact::zero, |(_, coefficient)| coefficient.clone())
    }

    /// The value, if it does not depend on Z.
    pub fn as_scalar(&self) -> Option<Exact> {
        self.0.iter().all(|(basis, _)| *basis == Basis::one()).then(|| self.coefficient(&Basis::one()))
    }

    /// Whether it has a pole at Z = 0, and so no value for a singular A.
    pub fn has_pole(&self) -> bool {
        self.0.iter().any(|(basis, _)| matches!(basis, Basis::Phi { scale, k } if scale.is_zero() && *k > 0))
    }

    pub fn plus(&self, other: &Operator) -> Operator {
        let mut terms = self.0.clone();
        for (basis, coefficient) in &other.0 {
            match terms.iter_mut().find(|(known, _)| known == basis) {
                Some((_, sum)) => *sum += coefficient.clone(),
                None => terms.push((basis.clone(), coefficient.clone())),
            }
        }
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Operator(terms)
    }

    pub fn minus(&self, other: &Operator) -> Operator {
        self.plus(&other.scale(&Exact::from(-1)))
    }

    pub fn scale(&self, factor: &Exact) -> Operator {
        Operator(
            self.0
                .iter()
                .filter(|_| !factor.is_zero())
                .map(|(basis, coefficient)| (basis.clone(), coefficient * factor))
                .collect(),
        )
    }

    /// The product, unless an unknown function meets another function.
    pub fn times(&self, other: &Operator) -> Option<Operator> {
        if let Some((operator, scalar)) =
            other.as_scalar().map(|scalar| (self, scalar)).or_else(|| Some((other, self.as_scalar()?)))
        {
            return Some(operator.scale(&scalar));
        }
        let (left, right) = (self.exponentials()?, other.exponentials()?);
        let products = left.iter().flat_map(|(x, c, m)| {
            right.iter().map(move |(y, d, n)| Operator::exponential(&(c + d), m + n).scale(&(x * y)))
        });
        Some(products.sum())
    }

    fn exponentials(&self) -> Option<Vec<(Exact, Exact, i32)>> {
        let scaled = |(basis, factor): &(Basis, Exact)| {
            Some(basis.exponentials()?.into_iter().map(|(x, c, m)| (x * factor, c, m)).collect::<Vec<_>>())
        };
        Some(self.0.iter().map(scaled).collect::<Option<Vec<_>>>()?.concat())
    }

    /// The reciprocal of a single term Zᵐ e^{cZ}.
    fn inverse(&self) -> Option<Operator> {
        let [(coefficient, scale, m)] = &self.exponentials()?[..] else { return None };
        Some(Operator::exponential(&-scale, -m).scale(&coefficient.inverse()?))
    }

    /// The coefficient of Zᵐ in the Taylor series.
    pub fn taylor(&self, m: usize) -> Exact {
        self.0.iter().map(|(basis, coefficient)| basis.taylor(m) * coefficient).sum()
    }

    pub fn substitute(&self, bindings: &Bindings) -> Option<Operator> {
        let term = |(basis, coefficient): &(Basis, Exact)| {
            let function = match basis {
                Basis::Phi { scale, k } if *k > 0 && !scale.is_zero() => {
                    Operator::phi(*k as usize, &scale.substitute(bindings)?)
                }
                Basis::Phi { scale, k } => Operator::exponential(&scale.substitute(bindings)?, -k),
                Basis::Unknown(name) => Operator::unknown(name),
            };
            Some(function.scale(&coefficient.substitute(bindings)?))
        };
        self.0.iter().map(term).sum()
    }

    /// Puts functions in for unknown ones.
    pub fn replace(&self, functions: &BTreeMap<String, Operator>) -> Operator {
        let term = |(basis, coefficient): &(Basis, Exact)| match basis {
            Basis::Unknown(name) if functions.contains_key(name) => functions[name].scale(coefficient),
            _ => Operator::term(basis.clone(), coefficient.clone()),
        };
        self.0.iter().map(term).sum()
    }

    /// The symbols in it, and the unknown functions.
    pub fn free(&self) -> Vec<String> {
        let names = |(basis, coefficient): &(Basis, Exact)| match basis {
            Basis::Phi { scale, .. } => [scale.variables(), coefficient.variables()].concat(),
            Basis::Unknown(name) => [vec![name.clone()], coefficient.variables()].concat(),
        };
        self.0.iter().flat_map(names).collect()
    }

    /// The value at a number, unless it has symbols.
    pub fn at(&self, z: &Ball) -> Option<Ball> {
        self.0.iter().try_fold(Ball::zero(z.precision()), |sum, (basis, coefficient)| {
            let Basis::Phi { scale, k } = basis else { return None };
            let value = (scale.to_ball(z.precision())? * z).phi(k.max(&0).unsigned_abs());
            let power = z.pow(&Ball::integer(k.min(&0).unsigned_abs().into(), 64));
            Some(sum + coefficient.to_ball(z.precision())? * value * power)
        })
    }

    pub fn formula(&self) -> Expr {
        self.formula_with(&formula::shortest)
    }

    /// With `argument` in place of hA.
    pub fn formula_at(&self, argument: &Expr) -> Expr {
        self.written(&|basis| basis.formula_at(argument), &formula::shortest)
    }

    pub fn formula_with(&self, number: &dyn Fn(&Exact) -> Expr) -> Expr {
        self.written(&Basis::formula, number)
    }

    fn written(&self, function: &dyn Fn(&Basis) -> Expr, number: &dyn Fn(&Exact) -> Expr) -> Expr {
        let mut terms: Vec<&(Basis, Exact)> = self.0.iter().collect();
        terms.sort_by_cached_key(|(basis, _)| match basis {
            Basis::Unknown(name) => (i32::MIN, name.clone()),
            Basis::Phi { scale, k } => (*k, formula::shortest(scale).to_string()),
        });
        let term = |(basis, coefficient): &(Basis, Exact)| {
            if coefficient.is_one() { function(basis) } else { number(coefficient).times(function(basis)) }
        };
        Expr::sum(terms.into_iter().map(term))
    }
}

impl std::iter::Sum for Operator {
    fn sum<I: Iterator<Item = Operator>>(terms: I) -> Operator {
        terms.fold(Operator::default(), |sum, term| sum.plus(&term))
    }
}

impl PartialEq for Operator {
    fn eq(&self, other: &Operator) -> bool {
        self.minus(other).is_zero()
    }
}

/// Formulas in `h`, `A`, `exp` and the φ-functions, and in the bound names.
pub struct Operators<'a>(pub &'a BTreeMap<String, Operator>);

impl Operators<'_> {
    /// φₖ of an argument that must be a multiple of hA.
    fn phi(&mut self, k: u32, argument: &Expr) -> Result<Operator> {
        let value = self.evaluate(argument)?;
        let scale = value.taylor(1);
        if value != Operator::exponential(&Exact::zero(), 1).scale(&scale) || scale.has("h") || scale.has("t") {
            return Err(bad!(argument.span, "the argument must be a multiple of h*A"));
        }
        Ok(Operator::phi(k as usize, &scale))
    }

    fn scalar(&mut self, expr: &Expr) -> Result<Exact> {
        let scope = expr.nodes().filter_map(|node| {
            let key = matches!(node.kind, Kind::Name(_) | Kind::Index(..)).then(|| node.to_string())?;
            Some((key.clone(), self.0.get(&key)?.as_scalar()?))
        });
        Exacts(&scope.collect()).evaluate(expr)
    }
}

impl Domain for Operators<'_> {
    type Value = Operator;

    fn number(&mut self, literal: &Literal) -> Result<Operator> {
        Ok(Exact::from(literal.value.clone()).into())
    }

    fn atom(&mut self, expr: &Expr) -> Result<Operator> {
        if let Some(value) =
            matches!(expr.kind, Kind::Name(_) | Kind::Index(..)).then(|| self.0.get(&expr.to_string())).flatten()
        {
            return Ok(value.clone());
        }
        let z = Operator::exponential(&Exact::zero(), 1);
        match expr.as_call().map(|(name, arguments)| (name, Function::phi_index(name), arguments)) {
            Some(("h", _, [])) => Ok(Exact::symbol("h").into()),
            Some(("A", _, [])) => Ok(z.scale(&(Exact::one() / Exact::symbol("h")))),
            Some(("hA" | "z" | "Z", _, [])) => Ok(z),
            Some(("I", _, [])) => Ok(Exact::one().into()),
            Some((_, Some(k), [])) => Ok(Operator::phi(k as usize, &Exact::one())),
            Some((_, Some(k), [argument])) => self.phi(k, argument),
            Some(("exp", _, [argument])) => self.phi(0, argument),
            Some((name, _, [argument])) if self.0.contains_key(name) && self.evaluate(argument)? == z => {
                Ok(self.0[name].clone())
            }
            Some((name, ..)) if name == "root" || name == "pi" || Function::named(name).is_some() => {
                self.scalar(expr).map(Operator::from)
            }
            _ => Err(unknown_name(expr, self.0.keys().map(String::as_str).chain(["phi1", "phi2", "phi3"]))),
        }
    }

    fn add(&mut self, a: Operator, b: Operator) -> Result<Operator> {
        match (a.as_scalar(), b.as_scalar()) {
            (Some(a), Some(b)) => checked_sum(a, b).map(Operator::from),
            _ => Ok(a.plus(&b)),
        }
    }

    fn multiply(&mut self, a: Operator, b: Operator) -> Result<Operator> {
        if let (Some(a), Some(b)) = (a.as_scalar(), b.as_scalar()) {
            return checked_product(a, b).map(Operator::from);
        }
        let depth = |x: &Operator| {
            x.0.iter()
                .map(|(basis, _)| if let Basis::Phi { k, .. } = basis { k.unsigned_abs() as usize + 1 } else { 1 })
                .sum::<usize>()
        };
        limits::TERMS.check(depth(&a).saturating_mul(depth(&b)).saturating_mul(100))?;
        a.times(&b).ok_or_else(|| Error::input("an unknown function of hA cannot multiply another function of hA"))
    }

    fn divide(&mut self, a: Operator, b: Operator) -> Result<Operator> {
        let reason = if b.is_zero() {
            "division by zero"
        } else {
            "of the functions of hA, only its powers and exponentials can divide"
        };
        self.multiply(a, b.inverse().ok_or_else(|| Error::input(reason))?)
    }

    fn power(&mut self, base: &Expr, exponent: &Expr) -> Result<Operator> {
        if base.as_name() == Some("e") && !self.0.contains_key("e") {
            return self.phi(0, exponent);
        }
        let (value, exponent) = (self.evaluate(base)?, self.scalar(exponent)?);
        if let Some(scalar) = value.as_scalar() {
            return checked_power(&scalar, &exponent).map(Operator::from);
        }
        let n =
            exponent.to_integer().ok_or_else(|| Error::input("a function of hA can be raised to whole powers only"))?;
        limits::DEGREE.check(n.unsigned_abs() as usize)?;
        let power = (0..n.abs()).try_fold(Exact::one().into(), |power, _| self.multiply(power, value.clone()))?;
        if n < 0 { self.divide(Exact::one().into(), power) } else { Ok(power) }
    }
}
