//! Real algebraic numbers, each held as its minimal polynomial and an enclosure.
//!
//! They compare and print well but are slow to compute with: arithmetic belongs in a
//! [`Field`](super::Field).

use super::ffi::{Fmpq, Fmpz, initialised};
use super::{Ball, UniPoly};
use flint3_sys as flint;
use rug::{Integer, Rational};
use std::cmp::Ordering;
use std::ops::{Add, Mul, Sub};

/// FLINT's `QQBAR_ROOTS_IRREDUCIBLE`, a macro that the bindings lack.
const ROOTS_IRREDUCIBLE: std::ffi::c_int = 1;

pub struct Algebraic(flint::qqbar_struct);

// SAFETY: the struct owns its parts, and FLINT does not write through a const pointer.
unsafe impl Send for Algebraic {}
unsafe impl Sync for Algebraic {}

impl Algebraic {
    fn build(fill: impl FnOnce(*mut flint::qqbar_struct)) -> Algebraic {
        let mut result = Algebraic(initialised(|raw| unsafe { flint::qqbar_init(raw) }));
        fill(&mut result.0);
        result
    }

    pub fn rational(value: &Rational) -> Algebraic {
        Algebraic::build(|raw| unsafe { flint::qqbar_set_fmpq(raw, &Fmpq::new(value).0) })
    }

    /// cos(π p/q).
    pub fn cos_pi(p: i32, q: u32) -> Algebraic {
        assert!(q > 0, "division by zero");
        Algebraic::build(|raw| unsafe { flint::qqbar_cos_pi(raw, p.into(), q.into()) })
    }

    /// The real roots of an irreducible polynomial, in no order.
    pub(super) fn real_roots_of(irreducible: &UniPoly) -> Vec<Algebraic> {
        let primitive = super::ffi::FmpzPoly::numerator(&irreducible.primitive().0);
        if irreducible.degree() == 1 {
            return vec![Algebraic::rational(&(-irreducible.coefficient(0) / irreducible.coefficient(1)))];
        }
        let n = irreducible.degree();
        unsafe {
            let roots = flint::_qqbar_vec_init(n as _);
            flint::qqbar_roots_fmpz_poly(roots, &primitive.0, ROOTS_IRREDUCIBLE);
            let real = (0..n)
                .filter(|&i| flint::qqbar_is_real(roots.add(i)) != 0)
                .map(|i| Algebraic::build(|raw| flint::qqbar_set(raw, roots.add(i))))
                .collect();
            flint::_qqbar_vec_clear(roots, n as _);
            real
        }
    }

    pub fn degree(&self) -> usize {
        self.0.poly.length as usize - 1
    }

    /// With coprime integer coefficients.
    pub fn minimal_polynomial(&self) -> UniPoly {
        UniPoly::build(|raw| unsafe { flint::fmpq_poly_set_fmpz_poly(raw, &self.0.poly) })
    }

    pub fn to_rational(&self) -> Option<Rational> {
        (self.degree() == 1).then(|| {
            let mut value = Fmpq::zero();
            unsafe { flint::qqbar_get_fmpq(&mut value.0, &self.0) };
            value.get()
        })
    }

    /// (p, q, d) with this number equal to p + q √d, if it has degree 2. Small squares are taken out of d.
    pub fn to_quadratic(&self) -> Option<(Rational, Rational, Integer)> {
        (self.degree() == 2).then(|| {
            let [mut a, mut b, mut d, mut q] = [(); 4].map(|()| Fmpz::default());
            unsafe { flint::qqbar_get_quadratic(&mut a.0, &mut b.0, &mut d.0, &mut q.0, &self.0, 2) };
            (Rational::from((a.get(), q.get())), Rational::from((b.get(), q.get())), d.get())
        })
    }

    pub fn to_ball(&self, precision: u32) -> Ball {
        Ball::build(precision, |raw| unsafe { flint::qqbar_get_arb(raw, &self.0, precision.into()) })
    }

    pub fn sign(&self) -> Ordering {
        unsafe { flint::qqbar_sgn_re(&self.0) }.cmp(&0)
    }

    pub fn scale(&self, factor: &Rational) -> Algebraic {
        Algebraic::build(|raw| unsafe { flint::qqbar_mul_fmpq(raw, &self.0, &Fmpq::new(factor).0) })
    }

    /// The real n-th root, which an even n has only for a number that is not negative.
    pub fn root(&self, n: u32) -> Option<Algebraic> {
        let minus = Rational::from(-1);
        match self.sign() {
            _ if n == 0 => None,
            Ordering::Less if n.is_multiple_of(2) => None,
            Ordering::Less => Some(self.scale(&minus).root(n)?.scale(&minus)),
            _ => Some(Algebraic::build(|raw| unsafe { flint::qqbar_root_ui(raw, &self.0, n.into()) })),
        }
    }

    /// A simple fraction in each of the open intervals into which distinct, sorted numbers cut the line.
    pub fn separate(numbers: &[Algebraic]) -> Vec<Rational> {
        let attempt = |precision: u32| {
            let bounds: Vec<(Rational, Rational)> =
                numbers.iter().map(|x| x.to_ball(precision).bounds()).collect::<Option<_>>()?;
            let (Some(first), Some(last)) = (bounds.first(), bounds.last()) else { return Some(vec![Rational::new()]) };
            let mut points = vec![first.0.clone().floor() - 1];
            for pair in bounds.windows(2) {
                let (low, high) = (&pair[0].1, &pair[1].0);
                let margin = Some(Rational::from(high - low) / 4u32).filter(|margin| *margin > 0)?;
                points.push(super::decimal::simplest_between(
                    &Rational::from(low + &margin),
                    &Rational::from(high - &margin),
                ));
            }
            points.push(last.1.clone().ceil() + 1);
            Some(points)
        };
        (0..20).find_map(|round| attempt(64 << round)).expect("distinct numbers come apart at some precision")
    }

    /// The value of a polynomial at this number.
    pub fn image(&self, poly: &UniPoly) -> Algebraic {
        Algebraic::build(|raw| unsafe { flint::qqbar_evaluate_fmpq_poly(raw, &poly.0, &self.0) })
    }

    pub(super) fn height_bits(&self) -> u32 {
        unsafe { flint::qqbar_height_bits(&self.0) as u32 }
    }
}

macro_rules! operator {
    ($($trait:ident $method:ident $function:ident),*) => {$(
        impl $trait for &Algebraic {
            type Output = Algebraic;
            fn $method(self, other: &Algebraic) -> Algebraic {
                Algebraic::build(|raw| unsafe { flint::$function(raw, &self.0, &other.0) })
            }
        }
    )*};
}
operator!(Add add qqbar_add, Sub sub qqbar_sub, Mul mul qqbar_mul);

impl UniPoly {
    /// The distinct real roots, from the left.
    pub fn real_roots(&self) -> Vec<Algebraic> {
        let mut roots: Vec<Algebraic> = self.factors().iter().flat_map(|(f, _)| Algebraic::real_roots_of(f)).collect();
        roots.sort();
        roots
    }
}

impl PartialEq for Algebraic {
    fn eq(&self, other: &Algebraic) -> bool {
        unsafe { flint::qqbar_equal(&self.0, &other.0) != 0 }
    }
}

impl Eq for Algebraic {}

impl PartialOrd for Algebraic {
    fn partial_cmp(&self, other: &Algebraic) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Algebraic {
    fn cmp(&self, other: &Algebraic) -> Ordering {
        unsafe { flint::qqbar_cmp_re(&self.0, &other.0) }.cmp(&0)
    }
}

impl Clone for Algebraic {
    fn clone(&self) -> Algebraic {
        Algebraic::build(|raw| unsafe { flint::qqbar_set(raw, &self.0) })
    }
}

impl Drop for Algebraic {
    fn drop(&mut self) {
        unsafe { flint::qqbar_clear(&mut self.0) }
    }
}

impl std::fmt::Debug for Algebraic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} (root of {:?})", self.to_ball(64).to_f64(), self.minimal_polynomial())
    }
}
