//! Exact values as the formulas that a textbook would print.

use super::Expr;
use crate::algebra::{Algebraic, Dense, Exact, Function, Poly, UniPoly};
use rug::{Integer, Rational};

/// Radicals longer than this are harder to read than `root(…)` with its decimal.
const LONGEST_RADICAL: usize = 130;

/// Factored, where it has symbols.
pub fn factored(value: &Exact) -> Expr {
    write(value, |top, bottom| {
        let ((above, upper), (below, lower)) = (top.factor(), bottom.factor());
        let powers = |factors: Vec<(Poly, u32)>| {
            let mut factors: Vec<_> =
                factors.iter().map(|(f, k)| (f.term_count(), polynomial(f, &1.into()).powi(*k as usize))).collect();
            factors.sort_by_cached_key(|(terms, factor)| (*terms, factor.to_string()));
            factors.into_iter().map(|(_, factor)| factor)
        };
        let content = Rational::from((above, below));
        let top = Expr::product([Expr::integer(content.numer())].into_iter().chain(powers(upper)));
        let bottom = Expr::product([Expr::integer(content.denom())].into_iter().chain(powers(lower)));
        // −(c − 1) reads better as 1 − c.
        match top.unsigned() {
            (true, size) if size.terms().iter().any(|term| term.unsigned().0) => {
                positive_first(size.terms().iter().map(|term| term.clone().negated()).collect()).over(bottom)
            }
            _ => top.over(bottom),
        }
    })
}

/// Multiplied out, where it has symbols.
pub fn expanded(value: &Exact) -> Expr {
    write(value, |top, bottom| match bottom.is_constant() {
        true => polynomial(top, &bottom.coefficient(0)),
        false => polynomial(top, &1.into()).over(polynomial(bottom, &1.into())),
    })
}

/// The shorter of the two forms.
pub fn shortest(value: &Exact) -> Expr {
    let first = factored(value);
    if value.is_number() {
        return first;
    }
    [first, expanded(value)].into_iter().min_by_key(|form| form.to_string().len()).unwrap_or_else(|| Expr::integer(0))
}

/// A polynomial or series in rising powers.
pub fn series(poly: &Dense, variable: &str) -> Expr {
    Expr::sum(poly.coefficients().iter().enumerate().map(|(k, c)| shortest(c).times(Expr::name(variable).powi(k))))
}

/// The value to `digits` digits; zero and formulas with symbols stay as they are.
pub fn decimal(value: &Exact, digits: usize) -> Expr {
    value.decimal(digits).map_or_else(|| factored(value), |text| Expr::from_decimal(&text))
}

fn write(value: &Exact, fraction: fn(&Poly, &Poly) -> Expr) -> Expr {
    if let Some(rational) = value.as_rational() {
        return Expr::rational(rational);
    }
    if let Some(function) = value.as_function() {
        // The same value is written alike whatever ring it was computed in.
        let function = function.in_sorted_ring();
        return fraction(&function.numerator(), &function.denominator());
    }
    if let Some(number) = value.to_algebraic() {
        return algebraic(&number);
    }
    // Both symbols and irrational numbers: one term for each monomial.
    let (names, (top, bottom)) = (value.variables(), value.lowest_terms());
    if !bottom.is_one() {
        return write(&top, fraction).over(write(&bottom, fraction));
    }
    let terms = top.collect(&names).into_iter().rev().map(|(powers, coefficient)| {
        Expr::product(
            [write(&coefficient, fraction)]
                .into_iter()
                .chain(names.iter().zip(powers).map(|(name, k)| Expr::name(name).powi(k))),
        )
    });
    positive_first(terms.collect())
}

fn positive_first(mut terms: Vec<Expr>) -> Expr {
    if let Some(first) = terms.iter().position(|term| !term.unsigned().0) {
        terms[..=first].rotate_right(1);
    }
    Expr::sum(terms)
}

fn polynomial(poly: &Poly, denominator: &Integer) -> Expr {
    let names = poly.ring().names();
    // Weights lead, as in b2*a21*c1.
    let mut variables = poly.variables();
    variables.sort_by_key(|&v| !names[v].starts_with(['b', 'w', 'h']));
    let terms = poly.terms().map(|(coefficient, exponents)| {
        let powers =
            variables.iter().filter(|&&v| exponents[v] > 0).map(|&v| Expr::name(&names[v]).powi(exponents[v] as usize));
        Expr::product([Expr::rational(&(coefficient, denominator).into())].into_iter().chain(powers))
    });
    positive_first(terms.collect())
}

fn algebraic(number: &Algebraic) -> Expr {
    radicals(number).filter(|form| number.degree() <= 2 || form.to_string().len() <= LONGEST_RADICAL).unwrap_or_else(
        || {
            let minimal = number.minimal_polynomial();
            let index = minimal.real_roots().iter().position(|root| root == number).unwrap_or(0) + 1;
            Expr::call("root", [falling(&minimal), Expr::integer(index)])
        },
    )
}

fn falling(poly: &UniPoly) -> Expr {
    Expr::sum(
        poly.coefficients().iter().enumerate().rev().map(|(k, c)| Expr::rational(c).times(Expr::name("x").powi(k))),
    )
}

/// The number in nested square roots, if it has degree 1, 2, 4 or 8 and such a form.
fn radicals(number: &Algebraic) -> Option<Expr> {
    if let Some(rational) = number.to_rational() {
        return Some(Expr::rational(&rational));
    }
    if let Some((p, q, d)) = number.to_quadratic() {
        return Some(positive_first(vec![
            Expr::rational(&p),
            Expr::rational(&q).times(Expr::integer(d).apply(Function::Sqrt)),
        ]));
    }
    if ![4, 8].contains(&number.degree()) {
        return None;
    }
    // With the right conjugate, x = m ± √r for m and r of lower degree.
    let half = Rational::from((1, 2));
    let forms =
        number.minimal_polynomial().real_roots().into_iter().filter(|other| other != number).filter_map(|other| {
            let middle = Some((number + &other).scale(&half)).filter(|middle| middle.degree() < number.degree())?;
            let offset = (number - &other).scale(&half);
            let radicand =
                Some(offset.image(&UniPoly::monomial(2))).filter(|radicand| radicand.degree() < number.degree())?;
            let root = square_root(&radicand)?;
            let root = if offset.sign().is_lt() {
                Expr::sum(root.terms().iter().map(|term| term.clone().negated()))
            } else {
                root
            };
            Some(radicals(&middle)?.plus(root))
        });
    forms.min_by_key(|form| form.to_string().len())
}

/// √radicand, unnested where it can be, and with squares taken out.
fn square_root(radicand: &Algebraic) -> Option<Expr> {
    let plain = |value: Rational| radicals(&Algebraic::rational(&value).root(2)?);
    let Some((p, q, d)) = radicand.to_quadratic() else {
        return radicand.to_rational().map_or_else(|| Some(radicals(radicand)?.apply(Function::Sqrt)), plain);
    };
    let norm = p.clone().square() - q.clone().square() * &d;
    if let Some(r) = Algebraic::rational(&norm).root(2).and_then(|root| root.to_rational()) {
        let (larger, smaller) = (plain((p.clone() + &r) / 2)?, plain((p - r) / 2)?);
        return Some(if q < 0 { larger.minus(smaller) } else { larger.plus(smaller) });
    }
    let content = Rational::from((p.numer().clone().gcd(q.numer()), p.denom().clone().lcm(q.denom())));
    let root = Algebraic::rational(&content).root(2)?;
    let outside = root.to_rational().or_else(|| Some(root.to_quadratic()?.1))?;
    Some(
        Expr::rational(&outside)
            .times(radicals(&radicand.scale(&outside.clone().square().recip()))?.apply(Function::Sqrt)),
    )
}
