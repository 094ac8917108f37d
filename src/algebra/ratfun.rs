//! Rational functions in several variables, in lowest terms.

use super::ffi::{Fmpq, initialised, integer};
use super::{Poly, Ring};
use flint3_sys as flint;
use rug::Rational;
use std::borrow::Cow;
use std::ops::{Add, Mul, Sub};

/// Operands from different rings meet in the union of the two.
pub struct RatFun {
    raw: flint::fmpz_mpoly_q_struct,
    ring: Ring,
}

// SAFETY: the struct owns its terms, and FLINT does not write through a const pointer.
unsafe impl Send for RatFun {}
unsafe impl Sync for RatFun {}

impl RatFun {
    fn build(ring: &Ring, fill: impl FnOnce(&mut flint::fmpz_mpoly_q_struct, &flint::fmpz_mpoly_ctx_struct)) -> RatFun {
        let mut result =
            RatFun { raw: initialised(|raw| unsafe { flint::fmpz_mpoly_q_init(raw, ring.raw()) }), ring: ring.clone() };
        fill(&mut result.raw, ring.raw());
        result
    }

    pub fn constant(ring: &Ring, value: &Rational) -> RatFun {
        RatFun::build(ring, |raw, ctx| unsafe { flint::fmpz_mpoly_q_set_fmpq(raw, &Fmpq::new(value).0, ctx) })
    }

    pub fn polynomial(poly: &Poly) -> RatFun {
        RatFun::build(poly.ring(), |raw, ctx| unsafe { flint::fmpz_mpoly_set(&mut raw.num, &poly.raw, ctx) })
    }

    pub fn ring(&self) -> &Ring {
        &self.ring
    }

    pub fn in_ring(&self, ring: &Ring) -> Cow<'_, RatFun> {
        if *ring == self.ring {
            return Cow::Borrowed(self);
        }
        let (mut numerator, mut denominator) = (self.numerator().in_ring(ring), self.denominator().in_ring(ring));
        // The two stay coprime, but another term may lead the denominator now.
        if denominator.coefficient(0) < 0 {
            (numerator, denominator) = (-&numerator, -&denominator);
        }
        Cow::Owned(RatFun::build(ring, |raw, _| {
            std::mem::swap(&mut raw.num, &mut numerator.raw);
            std::mem::swap(&mut raw.den, &mut denominator.raw);
        }))
    }

    pub fn in_sorted_ring(&self) -> Cow<'_, RatFun> {
        if self.ring.is_sorted() { Cow::Borrowed(self) } else { self.in_ring(&Ring::sorted(self.variables().cloned())) }
    }

    pub fn numerator(&self) -> Poly {
        Poly::build(&self.ring, |raw, ctx| unsafe { flint::fmpz_mpoly_set(raw, &self.raw.num, ctx) })
    }

    pub fn denominator(&self) -> Poly {
        Poly::build(&self.ring, |raw, ctx| unsafe { flint::fmpz_mpoly_set(raw, &self.raw.den, ctx) })
    }

    pub fn is_zero(&self) -> bool {
        self.raw.num.length == 0
    }

    pub fn term_count(&self) -> usize {
        (self.raw.num.length + self.raw.den.length - 1) as usize
    }

    pub fn to_rational(&self) -> Option<Rational> {
        if self.is_zero() {
            return Some(Rational::new());
        }
        unsafe {
            let constant = flint::fmpz_mpoly_q_is_fmpq(&self.raw, self.ring.raw()) != 0;
            constant.then(|| Rational::from((integer(&*self.raw.num.coeffs), integer(&*self.raw.den.coeffs))))
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = &String> {
        let mut used = vec![0; self.ring.size()];
        unsafe { flint::fmpz_mpoly_q_used_vars(used.as_mut_ptr(), &self.raw, self.ring.raw()) };
        self.ring.names().iter().zip(used).filter(|(_, used)| *used != 0).map(|(name, _)| name)
    }

    pub fn inverse(&self) -> Option<RatFun> {
        (!self.is_zero())
            .then(|| RatFun::build(&self.ring, |raw, ctx| unsafe { flint::fmpz_mpoly_q_inv(raw, &self.raw, ctx) }))
    }

    pub fn scale(&self, factor: &Rational) -> RatFun {
        RatFun::build(&self.ring, |raw, ctx| unsafe {
            flint::fmpz_mpoly_q_mul_fmpq(raw, &self.raw, &Fmpq::new(factor).0, ctx)
        })
    }

    pub fn shift(&self, term: &Rational) -> RatFun {
        RatFun::build(&self.ring, |raw, ctx| unsafe {
            flint::fmpz_mpoly_q_add_fmpq(raw, &self.raw, &Fmpq::new(term).0, ctx)
        })
    }
}

macro_rules! operator {
    ($($trait:ident $method:ident $function:ident),*) => {$(
        impl $trait for &RatFun {
            type Output = RatFun;
            fn $method(self, other: &RatFun) -> RatFun {
                let ring = if self.ring == other.ring { self.ring.clone() } else { self.ring.union(&other.ring) };
                let (a, b) = (self.in_ring(&ring), other.in_ring(&ring));
                RatFun::build(&ring, |raw, ctx| unsafe { flint::$function(raw, &a.raw, &b.raw, ctx) })
            }
        }
    )*};
}
operator!(Add add fmpz_mpoly_q_add, Sub sub fmpz_mpoly_q_sub, Mul mul fmpz_mpoly_q_mul);

impl Clone for RatFun {
    fn clone(&self) -> RatFun {
        RatFun::build(&self.ring, |raw, ctx| unsafe { flint::fmpz_mpoly_q_set(raw, &self.raw, ctx) })
    }
}

impl Drop for RatFun {
    fn drop(&mut self) {
        unsafe { flint::fmpz_mpoly_q_clear(&mut self.raw, self.ring.raw()) }
    }
}

impl std::fmt::Debug for RatFun {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "({:?})/({:?})", self.numerator(), self.denominator())
    }
}
