//! Polynomials in one variable over the rationals.

use super::Ball;
use super::ffi::{Fmpq, FmpzPoly, initialised};
use flint3_sys as flint;
use rug::Rational;
use std::ops::{Add, Mul, Neg, Sub};

pub struct UniPoly(pub(super) flint::fmpq_poly_struct);

// SAFETY: the struct owns its coefficients, and FLINT does not write through a const pointer.
unsafe impl Send for UniPoly {}
unsafe impl Sync for UniPoly {}

impl UniPoly {
    pub(super) fn build(fill: impl FnOnce(*mut flint::fmpq_poly_struct)) -> UniPoly {
        let mut result = UniPoly::zero();
        fill(&mut result.0);
        result
    }

    pub fn zero() -> UniPoly {
        UniPoly(initialised(|raw| unsafe { flint::fmpq_poly_init(raw) }))
    }

    /// From coefficients, the constant first.
    pub fn new<Q: Into<Rational>>(coefficients: impl IntoIterator<Item = Q>) -> UniPoly {
        UniPoly::build(|raw| {
            for (k, coefficient) in coefficients.into_iter().enumerate() {
                unsafe { flint::fmpq_poly_set_coeff_fmpq(raw, k as _, &Fmpq::new(&coefficient.into()).0) }
            }
        })
    }

    pub fn constant(value: impl Into<Rational>) -> UniPoly {
        UniPoly::new([value])
    }

    /// x^k.
    pub fn monomial(k: usize) -> UniPoly {
        UniPoly::build(|raw| unsafe { flint::fmpq_poly_set_coeff_si(raw, k as _, 1) })
    }

    /// The Legendre polynomial of degree n, moved to [0, 1].
    pub fn shifted_legendre(n: usize) -> UniPoly {
        UniPoly::build(|raw| unsafe { flint::fmpq_poly_legendre_p(raw, n as _) }).compose(&UniPoly::new([-1, 2]))
    }

    pub fn is_zero(&self) -> bool {
        self.0.length == 0
    }

    /// The degree, taken as 0 for the zero polynomial.
    pub fn degree(&self) -> usize {
        (self.0.length as usize).saturating_sub(1)
    }

    pub fn coefficient(&self, k: usize) -> Rational {
        let mut value = Fmpq::zero();
        unsafe { flint::fmpq_poly_get_coeff_fmpq(&mut value.0, &self.0, k as _) };
        value.get()
    }

    pub fn coefficients(&self) -> Vec<Rational> {
        (0..self.0.length as usize).map(|k| self.coefficient(k)).collect()
    }

    pub fn scale(&self, factor: &Rational) -> UniPoly {
        UniPoly::build(|raw| unsafe { flint::fmpq_poly_scalar_mul_fmpq(raw, &self.0, &Fmpq::new(factor).0) })
    }

    /// The multiple with coprime integer coefficients and a positive leading one.
    pub fn primitive(&self) -> UniPoly {
        UniPoly::build(|raw| unsafe { flint::fmpq_poly_primitive_part(raw, &self.0) })
    }

    pub fn derivative(&self) -> UniPoly {
        UniPoly::build(|raw| unsafe { flint::fmpq_poly_derivative(raw, &self.0) })
    }

    /// The antiderivative that vanishes at 0.
    pub fn integral(&self) -> UniPoly {
        UniPoly::build(|raw| unsafe { flint::fmpq_poly_integral(raw, &self.0) })
    }

    pub fn compose(&self, inner: &UniPoly) -> UniPoly {
        UniPoly::build(|raw| unsafe { flint::fmpq_poly_compose(raw, &self.0, &inner.0) })
    }

    pub fn at(&self, x: &Rational) -> Rational {
        let mut value = Fmpq::zero();
        unsafe { flint::fmpq_poly_evaluate_fmpq(&mut value.0, &self.0, &Fmpq::new(x).0) };
        value.get()
    }

    pub fn at_ball(&self, x: &Ball) -> Ball {
        let (numerator, precision) = (FmpzPoly::numerator(&self.0), x.precision());
        Ball::build(precision, |raw| unsafe {
            flint::arb_fmpz_poly_evaluate_arb(raw, &numerator.0, &x.raw, precision.into());
            flint::arb_div_fmpz(raw, raw, self.0.den.as_ptr(), precision.into());
        })
    }

    pub fn quotient(&self, divisor: &UniPoly) -> UniPoly {
        assert!(!divisor.is_zero(), "division by the zero polynomial");
        UniPoly::build(|raw| unsafe { flint::fmpq_poly_div(raw, &self.0, &divisor.0) })
    }

    pub fn remainder(&self, divisor: &UniPoly) -> UniPoly {
        assert!(!divisor.is_zero(), "division by the zero polynomial");
        UniPoly::build(|raw| unsafe { flint::fmpq_poly_rem(raw, &self.0, &divisor.0) })
    }

    pub fn gcd(&self, other: &UniPoly) -> UniPoly {
        UniPoly::build(|raw| unsafe { flint::fmpq_poly_gcd(raw, &self.0, &other.0) })
    }

    /// The inverse modulo `modulus`, if the two are coprime.
    pub fn inverse_modulo(&self, modulus: &UniPoly) -> Option<UniPoly> {
        let (mut gcd, mut inverse, mut unused) = (UniPoly::zero(), UniPoly::zero(), UniPoly::zero());
        unsafe { flint::fmpq_poly_xgcd(&mut gcd.0, &mut inverse.0, &mut unused.0, &self.0, &modulus.0) };
        (gcd.0.length == 1).then_some(inverse)
    }

    /// The irreducible factors with their multiplicities; none for a constant.
    pub fn factors(&self) -> Vec<(UniPoly, usize)> {
        if self.degree() == 0 {
            return Vec::new();
        }
        let mut list = initialised(|raw| unsafe { flint::fmpz_poly_factor_init(raw) });
        unsafe {
            flint::fmpz_poly_factor(&mut list, &FmpzPoly::numerator(&self.0).0);
            let factors = (0..list.num as usize)
                .map(|i| {
                    let factor = UniPoly::build(|raw| flint::fmpq_poly_set_fmpz_poly(raw, list.p.add(i)));
                    (factor, *list.exp.add(i) as usize)
                })
                .collect();
            flint::fmpz_poly_factor_clear(&mut list);
            factors
        }
    }

    /// Disjoint enclosures of the distinct real roots, from the left. Far quicker than
    /// [`UniPoly::real_roots`] at high degree.
    pub fn real_root_balls(&self, precision: u32) -> Vec<Ball> {
        if self.degree() == 0 {
            return Vec::new();
        }
        let squarefree = self.squarefree();
        let (n, integral) = (squarefree.degree(), FmpzPoly::numerator(&squarefree.0));
        unsafe {
            let roots = flint::_arb_vec_init(n as _);
            let count = flint::arb_fmpz_poly_real_roots(roots, &integral.0, 0, precision.into());
            let balls =
                (0..count as usize).map(|i| Ball::build(precision, |raw| flint::arb_set(raw, roots.add(i)))).collect();
            flint::_arb_vec_clear(roots, n as _);
            balls
        }
    }

    /// Enclosures of the real and imaginary parts of the distinct roots.
    pub fn complex_roots(&self, precision: u32) -> Vec<(Ball, Ball)> {
        if self.degree() == 0 {
            return Vec::new();
        }
        let squarefree = self.squarefree();
        let n = squarefree.degree();
        unsafe {
            let roots = flint::_acb_vec_init(n as _);
            flint::arb_fmpz_poly_complex_roots(roots, &FmpzPoly::numerator(&squarefree.0).0, 0, precision.into());
            let part = |part: &flint::arb_struct| Ball::build(precision, |raw| flint::arb_set(raw, part));
            let balls = (0..n).map(|i| (part(&(*roots.add(i)).real), part(&(*roots.add(i)).imag))).collect();
            flint::_acb_vec_clear(roots, n as _);
            balls
        }
    }

    /// A polynomial with the same roots, each of them simple.
    pub fn squarefree(&self) -> UniPoly {
        if self.degree() == 0 { self.clone() } else { self.quotient(&self.gcd(&self.derivative())) }
    }

    /// det(x I − M) of a square matrix.
    pub fn characteristic(matrix: &[Vec<Rational>]) -> UniPoly {
        let n = matrix.len();
        let mut entries = initialised(|raw| unsafe { flint::fmpq_mat_init(raw, n as _, n as _) });
        for (i, row) in matrix.iter().enumerate() {
            for (j, entry) in row.iter().enumerate().take(n) {
                unsafe { flint::fmpq_set(flint::fmpq_mat_entry(&entries, i as _, j as _), &Fmpq::new(entry).0) }
            }
        }
        let result = UniPoly::build(|raw| unsafe { flint::fmpq_mat_charpoly(raw, &entries) });
        unsafe { flint::fmpq_mat_clear(&mut entries) };
        result
    }
}

macro_rules! operator {
    ($($trait:ident $method:ident $function:ident),*) => {$(
        impl $trait for &UniPoly {
            type Output = UniPoly;
            fn $method(self, other: &UniPoly) -> UniPoly {
                UniPoly::build(|raw| unsafe { flint::$function(raw, &self.0, &other.0) })
            }
        }
    )*};
}
operator!(Add add fmpq_poly_add, Sub sub fmpq_poly_sub, Mul mul fmpq_poly_mul);
forward_operator!(UniPoly: Add add, Sub sub, Mul mul);

impl Neg for &UniPoly {
    type Output = UniPoly;
    fn neg(self) -> UniPoly {
        UniPoly::build(|raw| unsafe { flint::fmpq_poly_neg(raw, &self.0) })
    }
}

impl PartialEq for UniPoly {
    fn eq(&self, other: &UniPoly) -> bool {
        unsafe { flint::fmpq_poly_equal(&self.0, &other.0) != 0 }
    }
}

impl Clone for UniPoly {
    fn clone(&self) -> UniPoly {
        UniPoly::build(|raw| unsafe { flint::fmpq_poly_set(raw, &self.0) })
    }
}

impl Drop for UniPoly {
    fn drop(&mut self) {
        unsafe { flint::fmpq_poly_clear(&mut self.0) }
    }
}

impl std::fmt::Debug for UniPoly {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.coefficients().fmt(f)
    }
}
