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
        self.substitute_in_parts(bindings).or_else(|| {
            // The parts have poles at the conjugates of the true ones too.
            let (top, bottom) = self.field().map(|_| self.lowest_terms())?;
            top.substitute_in_parts(bindings)?.checked_div(&bottom.substitute_in_parts(bindings)?)
        })
    }

    fn substitute_in_parts(&self, bindings: &Bindings) -> Option<Exact> {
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
    /// Over a number field it also vanishes at the conjugates of the poles: see [`Exact::lowest_terms`].
    pub fn denominator(&self) -> Exact {
        let ring = Ring::sorted(self.variables());
        let least = self.parts().iter().filter_map(Exact::as_function).fold(Poly::one(&ring), |least, function| {
            let next = function.denominator().in_ring(&ring).primitive();
            let common = least.gcd(&next);
            least * next.divide(&common).unwrap_or(next)
        });
        Exact::from(&least)
    }

    /// Numerator and denominator as polynomials with no common factor over the number field.
    pub fn lowest_terms(&self) -> (Exact, Exact) {
        let bottom = self.denominator();
        if self.field().is_none() || bottom.is_number() {
            return (self * &bottom, bottom);
        }
        let bottom: Exact = self.pole_factors().iter().map(|(factor, times)| factor.pow(*times)).product();
        (self * &bottom, bottom)
    }

    /// Polynomials that vanish exactly at the poles.
    pub fn poles(&self) -> Vec<Exact> {
        self.pole_factors().into_iter().map(|(factor, _)| factor).collect()
    }

    /// The factors of the true denominator, with their multiplicities.
    fn pole_factors(&self) -> Vec<(Exact, usize)> {
        let bottom = self.denominator();
        let Some(function) = bottom.as_function() else { return Vec::new() };
        let (mut top, mut poles) = (self * &bottom, Vec::new());
        for (factor, times) in function.numerator().factor().1 {
            let factor = Exact::from(&factor);
            if self.field().is_none() {
                poles.push((factor, times as usize));
                continue;
            }
            for _ in 0..times {
                let common = factor.common_factor(&top);
                top = top / &common;
                poles.extend(Some((&factor / common, 1)).filter(|(rest, _)| !rest.is_number()));
            }
        }
        poles
    }

    /// The gcd of two polynomials over a number field. A shear y → y + m x makes this one monic in its first
    /// symbol x. The monic gcd in x alone then has polynomial coefficients, by Gauss's lemma.
    fn common_factor(&self, other: &Exact) -> Exact {
        let names = self.variables();
        let Some((name, others)) = names.split_first() else { return Exact::one() };
        let x = Exact::symbol(name);
        let shear = |m: i32| -> Bindings {
            let moved = |(k, y): (usize, &String)| {
                (y.clone(), Exact::symbol(y) + Exact::from(m.signum()) * Exact::from(m.abs()).pow(k + 1) * &x)
            };
            others.iter().enumerate().map(moved).collect()
        };
        let attempt = |m: i32| {
            let in_x = |value: &Exact| value.substitute_in_parts(&shear(m))?.polynomial_in(name);
            let own = in_x(self).filter(|own| own.leading().is_number())?;
            own.gcd(&in_x(other)?).at(&x).substitute_in_parts(&shear(-m))
        };
        (0..100).find_map(attempt).unwrap_or_else(Exact::one)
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
            None => Some(self.lowest_terms().0).filter(|top| !top.is_number()).into_iter().collect(),
        }
    }
}
