//! FLINT's integers and fractions, as temporaries on the way to and from `rug`.

use flint3_sys as flint;
use gmp_mpfr_sys::{gmp, mpfr};
use rug::{Integer, Rational};
use std::ffi::c_int;

// FLINT exports these, but flint3-sys does not bind them.
unsafe extern "C" {
    fn fmpz_set_mpz(f: *mut flint::fmpz, x: *const gmp::mpz_t);
    fn fmpz_get_mpz(x: *mut gmp::mpz_t, f: *const flint::fmpz);
    pub fn arf_get_mpfr(x: *mut mpfr::mpfr_t, y: *const flint::arf_struct, rounding: mpfr::rnd_t) -> c_int;
    pub fn arf_set_mpfr(x: *mut flint::arf_struct, y: *const mpfr::mpfr_t);
}

/// FLINT keeps caches for each thread, which would be lost when the thread ends.
struct Caches;

impl Drop for Caches {
    fn drop(&mut self) {
        // SAFETY: this frees only what no value uses. Values that outlive the thread stay valid.
        unsafe { flint::flint_cleanup() }
    }
}

thread_local!(static CACHES: Caches = const { Caches });

/// A struct for FLINT to initialise.
pub fn initialised<T>(init: impl FnOnce(*mut T)) -> T {
    _ = CACHES.try_with(|_| ());
    let mut raw = std::mem::MaybeUninit::<T>::zeroed();
    init(raw.as_mut_ptr());
    // SAFETY: FLINT's structs are integers and raw pointers, for which every byte pattern is valid.
    unsafe { raw.assume_init() }
}

/// Copies an integer that FLINT owns.
pub fn integer(raw: &flint::fmpz) -> Integer {
    let mut value = Integer::new();
    unsafe { fmpz_get_mpz(value.as_raw_mut(), raw) };
    value
}

#[derive(Default)]
pub struct Fmpz(pub flint::fmpz);

impl Fmpz {
    pub fn new(value: &Integer) -> Fmpz {
        let mut result = Fmpz::default();
        unsafe { fmpz_set_mpz(&mut result.0, value.as_raw()) };
        result
    }

    pub fn get(&self) -> Integer {
        integer(&self.0)
    }
}

impl Drop for Fmpz {
    fn drop(&mut self) {
        unsafe { flint::fmpz_clear(&mut self.0) }
    }
}

pub struct Fmpq(pub flint::fmpq);

impl Fmpq {
    pub fn zero() -> Fmpq {
        Fmpq(flint::fmpq { num: 0, den: 1 })
    }

    pub fn new(value: &Rational) -> Fmpq {
        let mut result = Fmpq::zero();
        unsafe {
            fmpz_set_mpz(&mut result.0.num, value.numer().as_raw());
            fmpz_set_mpz(&mut result.0.den, value.denom().as_raw());
        }
        result
    }

    pub fn get(&self) -> Rational {
        // SAFETY: FLINT keeps its fractions in lowest terms, with a positive denominator.
        unsafe { Rational::from_canonical(integer(&self.0.num), integer(&self.0.den)) }
    }
}

impl Drop for Fmpq {
    fn drop(&mut self) {
        unsafe { flint::fmpq_clear(&mut self.0) }
    }
}

/// A univariate integer polynomial, for the routines that take no rational one.
pub struct FmpzPoly(pub flint::fmpz_poly_struct);

impl FmpzPoly {
    pub fn numerator(poly: &flint::fmpq_poly_struct) -> FmpzPoly {
        let mut result = FmpzPoly(initialised(|raw| unsafe { flint::fmpz_poly_init(raw) }));
        unsafe { flint::fmpq_poly_get_numerator(&mut result.0, poly) };
        result
    }
}

impl Drop for FmpzPoly {
    fn drop(&mut self) {
        unsafe { flint::fmpz_poly_clear(&mut self.0) }
    }
}
