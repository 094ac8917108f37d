//! Exact values as functions of their symbols: substitution, derivatives and coefficients.

use super::{Dense, Exact, Poly, RatFun, Ring};
use std::collections::BTreeMap;

/// Values for symbols.
pub type Bindings = BTreeMap<String, Exact>;

impl Poly {
    /// The value with all the bound symbols replaced at once, by Horner's rule in each.
    pub fn evaluate(&self, bindings: &Bindings) -> Exact {
        let bound = self.variables().into_iter().find_map(|v| Some((v, bindings.get(&self.ring().names()[v])?)));
        match bound {
            None => Exact::from(self),
            Some((v, value)) => {
                self.coefficients_in(v).iter().rev().fold(Exact::zero(), |sum, c| sum * value + c.evaluate(bindings))
            }
        }
    }
}

impl Exact {
    /// Applies a map that is linear over the numbers to each part. Numbers go to `on_constant`.
    fn map_parts(
        &self,
        on_constant: impl Fn(&Exact) -> Exact,
        map: impl Fn(&RatFun) -> Option<Exact>,
    ) -> Option<Exact> {
        let image = |part: &Exact| part.as_function().map_or_else(|| Some(on_constant(part)), &map);
        match self.field() {
            _ if self.is_number() => Some(on_constant(self)),
            None => image(self),
            Some(field) => {
                let theta = Exact::from(field.generator());
                self.parts().iter().rev().try_fold(Exact::zero(), |sum, part| Some(sum * &theta + image(part)?))
            }
        }
    }

    /// The value with symbols replaced, unless a denominator vanishes there.
    pub fn substitute(&self, bindings: &Bindings) -> Option<Exact> {
        self.map_parts(Exact::clone, |function| {
            if !function.variables().any(|name| bindings.contains_key(name)) {
                return Some(function.clone().into());
            }
            function.numerator().evaluate(bindings).checked_div(&function.denominator().evaluate(bindings))
        })
    }

    pub fn at(&self, name: &str, value: &Exact) -> Option<Exact> {
        self.substitute(&Bindings::from([(name.to_string(), value.clone())]))
    }

    pub fn derivative(&self, name: &str) -> Exact {
        let quotient_rule = |function: &RatFun| {
            let Some(v) = function.ring().position(name) else { return Some(Exact::zero()) };
            let (top, bottom) = (function.numerator(), function.denominator());
            Exact::from(&(top.derivative(v) * &bottom - top * bottom.derivative(v)))
                .checked_div(&Exact::from(&(&bottom * &bottom)))
        };
        self.map_parts(|_| Exact::zero(), quotient_rule).unwrap_or_default()
    }

    /// The least polynomial with integer coefficients that clears the symbols from the denominator.
    pub fn denominator(&self) -> Exact {
        let ring = Ring::sorted(self.variables());
        let least = self.parts().iter().filter_map(Exact::as_function).fold(Poly::one(&ring), |least, function| {
            let next = function.denominator().in_ring(&ring).primitive();
            let common = least.gcd(&next);
            least * next.divide(&common).unwrap_or(next)
        });
        Exact::from(&least)
    }

    /// The value as a polynomial in one symbol, unless the symbol is in its denominator.
    pub fn polynomial_in(&self, name: &str) -> Option<Dense> {
        let theta = self.field().map_or_else(Exact::one, |field| Exact::from(field.generator()));
        let mut sum = Dense::default();
        for part in self.parts().iter().rev() {
            let next = match part.as_function().and_then(|f| Some((f, f.ring().position(name)?))) {
                None => Dense::new(vec![part.clone()]),
                Some((function, v)) if function.denominator().degree(v) == 0 => {
                    let scale = Exact::from(&function.denominator()).inverse()?;
                    Dense::new(
                        function.numerator().coefficients_in(v).iter().map(|c| Exact::from(c) * &scale).collect(),
                    )
                }
                Some(_) => return None,
            };
            sum = sum.scale(&theta) + next;
        }
        Some(sum)
    }

    /// The coefficient of each monomial in the symbols `names`, which must not be in the denominator.
    pub fn collect(&self, names: &[String]) -> Vec<(Vec<usize>, Exact)> {
        let mut terms = vec![(Vec::new(), self.clone())];
        for name in names {
            let split = |(powers, value): (Vec<usize>, Exact)| {
                let coefficients = value.polynomial_in(name).map_or_else(|| vec![value], Dense::into_coefficients);
                let nonzero = coefficients.into_iter().enumerate().filter(|(_, c)| !c.is_zero());
                nonzero.map(move |(k, c)| ([powers.clone(), vec![k]].concat(), c))
            };
            terms = terms.into_iter().flat_map(split).collect();
        }
        terms
    }

    /// The distinct irreducible factors of the numerator that have symbols.
    pub fn factors(&self) -> Vec<Exact> {
        match self.as_function() {
            Some(function) => function.numerator().factors().iter().map(Exact::from).collect(),
            None if self.is_number() => Vec::new(),
            None => vec![self * self.denominator()],
        }
    }
}
