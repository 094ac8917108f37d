//! Shorter equations for the same solutions, by taking multiples of one from another.
//!
//! Order conditions repeat one another in long stretches. Substitution would carry every copy along, and the factors
//! of their differences would stay hidden. Hashes and residues only propose a step, which is then taken exactly.

use super::scramble;
use crate::algebra::Poly;
use rug::Integer;
use std::collections::HashMap;

/// Longer equations are left as they are.
const LONGEST: usize = 3000;
/// A multiple is given up once it has brought so many more terms than it has cancelled.
const HOPELESS: usize = 6;
const PRIME: u64 = (1 << 31) - 1;

struct Term {
    coefficient: Integer,
    exponents: Vec<u64>,
    /// A hash of the monomial that is linear in its exponents, so that the hash of a product is a sum.
    key: u64,
    residue: u64,
}

struct Indexed {
    poly: Poly,
    terms: Vec<Term>,
    /// The residue of each coefficient, by the key of its monomial.
    residues: HashMap<u64, u64>,
}

fn key(exponents: &[u64]) -> u64 {
    exponents
        .iter()
        .zip(1..)
        .fold(0, |sum, (power, v)| sum.wrapping_add(power.wrapping_mul(scramble(v).rotate_left(31))))
}

impl Indexed {
    fn new(poly: Poly) -> Indexed {
        let term = |(coefficient, exponents): (Integer, Vec<u64>)| Term {
            key: key(&exponents),
            residue: coefficient.mod_u(PRIME as u32).into(),
            coefficient,
            exponents,
        };
        let terms: Vec<Term> = poly.terms().map(term).collect();
        Indexed { residues: terms.iter().map(|own| (own.key, own.residue)).collect(), terms, poly }
    }

    /// Whether the multiple of `other` that takes its term `anchor` to `own` seems to cancel more terms than it brings.
    fn gains(&self, own: &Term, other: &Indexed, anchor: &Term) -> bool {
        let (shift, mut brought, mut cancelled) = (own.key.wrapping_sub(anchor.key), 0, 0);
        for (term, left) in other.terms.iter().zip((0..other.terms.len()).rev()) {
            match self.residues.get(&term.key.wrapping_add(shift)) {
                None => brought += 1,
                Some(residue) => {
                    cancelled += usize::from(residue * anchor.residue % PRIME == own.residue * term.residue % PRIME)
                }
            }
            if brought >= cancelled + left.min(HOPELESS + 1) {
                return false;
            }
        }
        true
    }

    /// A shorter equation, if a monomial times `other` gives one. Its first, middle and last term are tried as anchors.
    fn less(&self, other: &Indexed) -> Option<Poly> {
        let (ring, count) = (self.poly.ring(), other.terms.len());
        for anchor in [0, count / 2, count - 1].map(|place| &other.terms[place]) {
            for own in self.terms.iter().filter(|own| own.exponents.iter().zip(&anchor.exponents).all(|(a, b)| a >= b))
            {
                if !self.gains(own, other, anchor) {
                    continue;
                }
                let monomial = own.exponents.iter().zip(&anchor.exponents).map(|(a, b)| a - b).collect();
                let multiple = &other.poly * Poly::from_terms(ring, [(own.coefficient.clone(), monomial)]);
                let rest = &self.poly * Poly::constant(ring, &anchor.coefficient) - multiple;
                if rest.term_count() < self.terms.len() {
                    return Some(rest.primitive());
                }
            }
        }
        None
    }
}

/// Each equation less multiples of the shorter ones, and without the factors that `strip` knows not to vanish.
pub fn shortened(mut equations: Vec<Poly>, strip: impl Fn(Poly) -> Poly) -> Vec<Poly> {
    equations.sort_by_key(Poly::term_count);
    let long = equations.split_off(equations.partition_point(|poly| poly.term_count() <= LONGEST));
    let mut done: Vec<Indexed> = Vec::new();
    for poly in equations {
        let (before, mut own) = (poly.term_count(), Indexed::new(poly));
        while let Some(rest) = done.iter().find_map(|other| own.less(other)) {
            own = Indexed::new(rest);
        }
        if own.terms.len() < before {
            own = Indexed::new(strip(own.poly));
        }
        done.extend((!own.terms.is_empty()).then_some(own));
    }
    done.into_iter().map(|own| own.poly).chain(long).collect()
}
