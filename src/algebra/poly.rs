//! Polynomials in several variables over the integers.

use super::ffi::{Fmpz, initialised, integer};
use super::{Ring, UniPoly};
use flint3_sys as flint;
use rug::Integer;
use std::ops::{Add, Mul, Neg, Sub};

/// The operands of an operation must be in the same ring. Variables are given by their position in it.
pub struct Poly {
    pub(super) raw: flint::fmpz_mpoly_struct,
    ring: Ring,
}

// SAFETY: the struct owns its terms, and FLINT does not write through a const pointer.
unsafe impl Send for Poly {}
unsafe impl Sync for Poly {}

type Context = flint::fmpz_mpoly_ctx_struct;

impl Poly {
    pub(super) fn build(ring: &Ring, fill: impl FnOnce(*mut flint::fmpz_mpoly_struct, &Context)) -> Poly {
        let mut result = Poly::zero(ring);
        fill(&mut result.raw, ring.raw());
        result
    }

    /// Checks that `other` may be passed to FLINT beside `self`.
    fn partner<'a>(&self, other: &'a Poly) -> &'a flint::fmpz_mpoly_struct {
        assert!(self.ring == other.ring, "polynomials from different rings");
        &other.raw
    }

    fn index(&self, variable: usize) -> flint::slong {
        assert!(variable < self.ring.size(), "a variable outside the ring");
        variable as _
    }

    pub fn zero(ring: &Ring) -> Poly {
        Poly { raw: initialised(|raw| unsafe { flint::fmpz_mpoly_init(raw, ring.raw()) }), ring: ring.clone() }
    }

    pub fn constant(ring: &Ring, value: &Integer) -> Poly {
        Poly::build(ring, |raw, ctx| unsafe { flint::fmpz_mpoly_set_fmpz(raw, &Fmpz::new(value).0, ctx) })
    }

    pub fn one(ring: &Ring) -> Poly {
        Poly::constant(ring, &Integer::from(1))
    }

    pub fn variable(ring: &Ring, variable: usize) -> Poly {
        let index = Poly::zero(ring).index(variable);
        Poly::build(ring, |raw, ctx| unsafe { flint::fmpz_mpoly_gen(raw, index, ctx) })
    }

    pub fn from_terms(ring: &Ring, terms: impl IntoIterator<Item = (Integer, Vec<u64>)>) -> Poly {
        Poly::build(ring, |raw, ctx| unsafe {
            for (coefficient, exponents) in terms {
                assert_eq!(exponents.len(), ring.size());
                flint::fmpz_mpoly_push_term_fmpz_ui(raw, &Fmpz::new(&coefficient).0, exponents.as_ptr(), ctx);
            }
            flint::fmpz_mpoly_sort_terms(raw, ctx);
            flint::fmpz_mpoly_combine_like_terms(raw, ctx);
        })
    }

    /// The primitive multiple of a univariate polynomial.
    pub fn from_univariate(ring: &Ring, variable: usize, poly: &UniPoly) -> Poly {
        let terms = poly.primitive().coefficients().into_iter().enumerate().map(|(k, coefficient)| {
            let mut exponents = vec![0; ring.size()];
            exponents[variable] = k as u64;
            (coefficient.into_numer_denom().0, exponents)
        });
        Poly::from_terms(ring, terms)
    }

    /// The polynomial as one in `variable`, which must be the only one it has.
    pub fn to_univariate(&self, variable: usize) -> UniPoly {
        let mut coefficients = vec![Integer::new(); self.degree(variable) + 1];
        for (coefficient, exponents) in self.terms() {
            coefficients[exponents[variable] as usize] += coefficient;
        }
        UniPoly::new(coefficients)
    }

    pub fn ring(&self) -> &Ring {
        &self.ring
    }

    /// The same polynomial in another ring, which must name every variable in use.
    pub fn in_ring(&self, ring: &Ring) -> Poly {
        if *ring == self.ring {
            return self.clone();
        }
        let places: Vec<(usize, usize)> = (self.variables().into_iter())
            .map(|v| (v, ring.position(&self.ring.names()[v]).expect("the new ring has every variable in use")))
            .collect();
        let terms = self.terms().map(|(coefficient, old)| {
            let mut new = vec![0; ring.size()];
            places.iter().for_each(|&(from, to)| new[to] = old[from]);
            (coefficient, new)
        });
        Poly::from_terms(ring, terms)
    }

    pub fn term_count(&self) -> usize {
        self.raw.length as usize
    }

    pub fn is_zero(&self) -> bool {
        self.raw.length == 0
    }

    pub fn is_constant(&self) -> bool {
        unsafe { flint::fmpz_mpoly_is_fmpz(&self.raw, self.ring.raw()) != 0 }
    }

    /// The coefficient of term `i`; the leading term is term 0.
    pub fn coefficient(&self, i: usize) -> Integer {
        if i < self.term_count() { integer(unsafe { &*self.raw.coeffs.add(i) }) } else { Integer::new() }
    }

    pub fn exponents(&self, i: usize) -> Vec<u64> {
        assert!(i < self.term_count(), "no such term");
        let mut exponents = vec![0; self.ring.size()];
        unsafe { flint::fmpz_mpoly_get_term_exp_ui(exponents.as_mut_ptr(), &self.raw, i as _, self.ring.raw()) };
        exponents
    }

    pub fn terms(&self) -> impl Iterator<Item = (Integer, Vec<u64>)> + '_ {
        (0..self.term_count()).map(|i| (self.coefficient(i), self.exponents(i)))
    }

    /// The variables that occur.
    pub fn variables(&self) -> Vec<usize> {
        let mut used = vec![0; self.ring.size()];
        unsafe { flint::fmpz_mpoly_used_vars(used.as_mut_ptr(), &self.raw, self.ring.raw()) };
        (0..used.len()).filter(|&v| used[v] != 0).collect()
    }

    pub fn degree(&self, variable: usize) -> usize {
        unsafe { flint::fmpz_mpoly_degree_si(&self.raw, self.index(variable), self.ring.raw()) }.max(0) as usize
    }

    pub fn total_degree(&self) -> usize {
        unsafe { flint::fmpz_mpoly_total_degree_si(&self.raw, self.ring.raw()) }.max(0) as usize
    }

    /// The size of the largest coefficient.
    pub fn bits(&self) -> usize {
        unsafe { flint::fmpz_mpoly_max_bits(&self.raw) }.unsigned_abs() as usize
    }

    /// The coefficient of variable^power, a polynomial in the other variables.
    pub fn coefficient_of(&self, variable: usize, power: usize) -> Poly {
        Poly::build(&self.ring, |raw, ctx| unsafe {
            flint::fmpz_mpoly_get_coeff_vars_ui(
                raw,
                &self.raw,
                &self.index(variable),
                &(power as flint::ulong),
                1,
                ctx,
            );
        })
    }

    pub fn coefficients_in(&self, variable: usize) -> Vec<Poly> {
        (0..=self.degree(variable)).map(|power| self.coefficient_of(variable, power)).collect()
    }

    pub fn derivative(&self, variable: usize) -> Poly {
        Poly::build(&self.ring, |raw, ctx| unsafe {
            flint::fmpz_mpoly_derivative(raw, &self.raw, self.index(variable), ctx)
        })
    }

    /// The polynomial over its content, with a positive leading coefficient.
    pub fn primitive(&self) -> Poly {
        Poly::build(&self.ring, |raw, ctx| unsafe { flint::fmpz_mpoly_primitive_part(raw, &self.raw, ctx) })
    }

    /// The quotient, if the division leaves no remainder.
    pub fn divide(&self, divisor: &Poly) -> Option<Poly> {
        if divisor.is_zero() {
            return None;
        }
        let mut quotient = Poly::zero(&self.ring);
        let exact =
            unsafe { flint::fmpz_mpoly_divides(&mut quotient.raw, &self.raw, self.partner(divisor), self.ring.raw()) };
        (exact != 0).then_some(quotient)
    }

    /// FLINT declines only exponents past a machine word, which the limit on degrees rules out.
    pub fn gcd(&self, other: &Poly) -> Poly {
        Poly::build(&self.ring, |raw, ctx| {
            assert!(unsafe { flint::fmpz_mpoly_gcd(raw, &self.raw, self.partner(other), ctx) } != 0)
        })
    }

    pub fn resultant(&self, other: &Poly, variable: usize) -> Poly {
        Poly::build(&self.ring, |raw, ctx| {
            assert!(
                unsafe { flint::fmpz_mpoly_resultant(raw, &self.raw, self.partner(other), self.index(variable), ctx) }
                    != 0
            );
        })
    }

    /// The content, and the irreducible factors with their multiplicities.
    pub fn factor(&self) -> (Integer, Vec<(Poly, u32)>) {
        let ctx = self.ring.raw();
        let mut list = initialised(|raw| unsafe { flint::fmpz_mpoly_factor_init(raw, ctx) });
        unsafe {
            assert!(flint::fmpz_mpoly_factor(&mut list, &self.raw, ctx) != 0);
            flint::fmpz_mpoly_factor_sort(&mut list, ctx);
            let factors = (0..list.num as usize)
                .map(|i| {
                    (
                        Poly::build(&self.ring, |raw, ctx| flint::fmpz_mpoly_set(raw, list.poly.add(i), ctx)),
                        *list.exp.add(i) as u32,
                    )
                })
                .collect();
            let content = integer(&list.constant[0]);
            flint::fmpz_mpoly_factor_clear(&mut list, ctx);
            (content, factors)
        }
    }

    /// The distinct irreducible factors.
    pub fn factors(&self) -> Vec<Poly> {
        self.factor().1.into_iter().map(|(factor, _)| factor).collect()
    }

    /// (s, r) with s·self − r in the ideal of `divisors`, and no term of r divisible by a leading term of theirs.
    pub fn reduce(&self, divisors: &[&Poly]) -> (Integer, Poly) {
        let mut scale = Fmpz::new(&Integer::from(1));
        if divisors.is_empty() || self.is_zero() {
            return (scale.get(), self.clone());
        }
        assert!(divisors.iter().all(|divisor| !divisor.is_zero()), "division by the zero polynomial");
        let mut quotients: Vec<Poly> = divisors.iter().map(|_| Poly::zero(&self.ring)).collect();
        let mut outputs: Vec<*mut _> = quotients.iter_mut().map(|quotient| &raw mut quotient.raw).collect();
        let inputs: Vec<*mut _> =
            divisors.iter().map(|divisor| std::ptr::from_ref(self.partner(divisor)).cast_mut()).collect();
        let remainder = Poly::build(&self.ring, |raw, ctx| unsafe {
            flint::fmpz_mpoly_quasidivrem_ideal(
                &mut scale.0,
                outputs.as_mut_ptr(),
                raw,
                &self.raw,
                inputs.as_ptr(),
                inputs.len() as _,
                ctx,
            );
        });
        (scale.get(), remainder)
    }

    /// The combination of two nonzero polynomials that cancels their leading terms.
    pub fn s_polynomial(&self, other: &Poly) -> Poly {
        assert!(!self.is_zero() && !other.is_zero(), "no leading term");
        Poly::build(&self.ring, |raw, ctx| unsafe { flint::fmpz_mpoly_spoly(raw, &self.raw, self.partner(other), ctx) })
    }
}

macro_rules! operator {
    ($($trait:ident $method:ident $function:ident),*) => {$(
        impl $trait for &Poly {
            type Output = Poly;
            fn $method(self, other: &Poly) -> Poly {
                Poly::build(&self.ring, |raw, ctx| unsafe { flint::$function(raw, &self.raw, self.partner(other), ctx) })
            }
        }
    )*};
}
operator!(Add add fmpz_mpoly_add, Sub sub fmpz_mpoly_sub, Mul mul fmpz_mpoly_mul);
forward_operator!(Poly: Add add, Sub sub, Mul mul);

impl Neg for &Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        Poly::build(&self.ring, |raw, ctx| unsafe { flint::fmpz_mpoly_neg(raw, &self.raw, ctx) })
    }
}

impl PartialEq for Poly {
    fn eq(&self, other: &Poly) -> bool {
        unsafe { flint::fmpz_mpoly_equal(&self.raw, self.partner(other), self.ring.raw()) != 0 }
    }
}

impl Clone for Poly {
    fn clone(&self) -> Poly {
        Poly::build(&self.ring, |raw, ctx| unsafe { flint::fmpz_mpoly_set(raw, &self.raw, ctx) })
    }
}

impl Drop for Poly {
    fn drop(&mut self) {
        unsafe { flint::fmpz_mpoly_clear(&mut self.raw, self.ring.raw()) }
    }
}

impl std::fmt::Debug for Poly {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for (coefficient, exponents) in self.terms() {
            write!(f, "{coefficient:+}")?;
            for (name, power) in self.ring.names().iter().zip(exponents).filter(|(_, power)| *power > 0) {
                write!(f, "*{name}^{power}")?;
            }
        }
        Ok(())
    }
}
