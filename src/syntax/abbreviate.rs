//! Long rational functions as short formulas, with names for their parts.
//!
//! A polynomial is factored, and a long factor is collected in one variable, whose coefficients are treated in the same
//! way. Nothing is divided by, so the short formula holds wherever the long one does.

use super::{Expr, formula};
use crate::algebra::{Exact, Poly};
use rug::Rational;

/// A polynomial of more terms is a part, which may get a name.
const PLAIN_TERMS: usize = 4;
/// A part that is used once goes back into its formula, if that stays so short.
const LINE: usize = 88;

/// The parts that some formulas share. Each uses only those before it.
#[derive(Default)]
pub struct Parts(Vec<(Poly, Expr)>);

fn placeholder(index: usize) -> String {
    format!("#{index}")
}

fn length(formula: &Expr) -> usize {
    formula.to_string().len()
}

impl Parts {
    /// A formula for the value. It is whole only after [`Parts::named`].
    pub fn formula(&mut self, value: &Exact) -> Expr {
        let Some(function) = value.as_function().filter(|own| own.term_count() > PLAIN_TERMS) else {
            return formula::factored(value);
        };
        let function = function.in_sorted_ring();
        let ((above, top), (below, bottom)) =
            (self.factors(&function.numerator()), self.factors(&function.denominator()));
        let content = above / below;
        let product = |number, factors: Vec<Expr>| Expr::product([Expr::integer(number)].into_iter().chain(factors));
        product(content.numer(), top).over(product(content.denom(), bottom))
    }

    fn factors(&mut self, poly: &Poly) -> (Rational, Vec<Expr>) {
        let (content, mut factors) = poly.factor();
        factors.sort_by_key(|(factor, _)| factor.term_count());
        (content.into(), factors.iter().map(|(factor, times)| self.irreducible(factor).powi(*times as usize)).collect())
    }

    fn irreducible(&mut self, poly: &Poly) -> Expr {
        let (value, plain) = (Exact::from(poly), || formula::expanded(&Exact::from(poly)));
        if poly.term_count() <= PLAIN_TERMS {
            return plain();
        }
        let is_same =
            |(known, _): &(Poly, Expr)| known.term_count() == poly.term_count() && Exact::from(known) == value;
        let index = self.0.iter().position(is_same).unwrap_or_else(|| {
            let written = if poly.term_count() <= 2 * PLAIN_TERMS { plain() } else { self.collected(poly) };
            self.0.push((poly.clone(), written));
            self.0.len() - 1
        });
        Expr::name(placeholder(index))
    }

    /// In the variable of least degree whose coefficients have the shortest factors.
    fn collected(&mut self, poly: &Poly) -> Expr {
        let least = poly.variables().into_iter().map(|v| poly.degree(v)).min();
        let size = |&v: &usize| {
            poly.coefficients_in(v).iter().flat_map(Poly::factors).map(|own| own.term_count()).sum::<usize>()
        };
        let variable =
            poly.variables().into_iter().filter(|&v| Some(poly.degree(v)) == least).min_by_key(size).unwrap_or(0);
        let mut terms = Vec::new();
        for (power, coefficient) in
            poly.coefficients_in(variable).iter().enumerate().rev().filter(|own| !own.1.is_zero())
        {
            let (content, factors) = self.factors(coefficient);
            let monomial = Expr::name(&poly.ring().names()[variable]).powi(power);
            terms.push(Expr::product([Expr::rational(&content), monomial].into_iter().chain(factors)));
        }
        Expr::sum(terms)
    }

    /// Finishes the formulas, and returns the definitions of the names in them: `stem` with a number.
    pub fn named(self, stem: &str, mut formulas: Vec<&mut Expr>) -> Vec<(String, Expr)> {
        let mut parts: Vec<Option<Expr>> = self.0.into_iter().map(|(_, own)| Some(own)).collect();
        for index in 0..parts.len() {
            let (name, (earlier, later)) = (placeholder(index), parts.split_at_mut(index + 1));
            let all = later.iter_mut().flatten().chain(formulas.iter_mut().map(|own| &mut **own));
            let mut users: Vec<&mut Expr> = all.filter(|own| own.mentions(&name)).collect();
            if let ([only], Some(part)) = (&mut users[..], &earlier[index]) {
                let whole = only.substitute(&|own| (own == name).then(|| part.clone()));
                if length(&whole) <= LINE || only.as_name().is_some() {
                    (**only, earlier[index]) = (whole, None);
                }
            }
        }
        let kept: Vec<String> = (0..parts.len()).filter(|&index| parts[index].is_some()).map(placeholder).collect();
        let name = |place: usize| format!("{stem}{}", place + 1);
        let finished =
            |own: &Expr| own.substitute(&|old| Some(Expr::name(name(kept.iter().position(|own| own == old)?))));
        for own in formulas {
            *own = finished(own);
        }
        parts.iter().flatten().enumerate().map(|(place, part)| (name(place), finished(part))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Span;
    use crate::syntax::{Calls, parse};

    #[test]
    fn the_printed_formulas_read_back_as_the_values() {
        let (mut random, symbols) = (fastrand::Rng::with_seed(16), Exact::symbols(&["a", "b", "c", "d"]));
        let mut polynomial = |terms: usize| -> Exact {
            let mut term = || {
                Exact::from(random.i32(1..9) * (2 * random.i32(0..2) - 1))
                    * symbols.iter().map(|own| own.pow(random.usize(0..3))).product::<Exact>()
            };
            (0..terms).map(|_| term()).sum()
        };
        let read = |formula: &Expr| parse(&Span::of("test", formula.to_string()), Calls::Builtin).unwrap();
        for _ in 0..20 {
            let shared = polynomial(7);
            let values = [&shared * polynomial(30) / polynomial(2), polynomial(12) / &shared, -polynomial(6)];
            let mut parts = Parts::default();
            let mut formulas: Vec<Expr> = values.iter().map(|value| parts.formula(value)).collect();
            let mut definitions = Vec::new();
            for (name, part) in parts.named("u", formulas.iter_mut().collect()) {
                definitions.push((name, read(&part).inline(&definitions).unwrap()));
            }
            assert!(!definitions.is_empty());
            for (formula, value) in formulas.iter().zip(&values) {
                assert_eq!(read(formula).inline(&definitions).unwrap().symbolic().unwrap(), *value, "{formula}");
            }
        }
    }
}
