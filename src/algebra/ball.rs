//! Real balls: a midpoint and a radius that is sure to cover every rounding error.

use super::ffi::{Fmpq, arf_get_mpfr, arf_set_mpfr, initialised};
use super::{Function, decimal};
use flint3_sys as flint;
use gmp_mpfr_sys::mpfr::rnd_t;
use rug::{Float, Rational};
use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// An operation works at the larger precision of its operands. One that has no answer, such as a
/// division by a ball around zero, gives a ball that is not finite.
pub struct Ball {
    pub(super) raw: flint::arb_struct,
    precision: u32,
}

// SAFETY: the struct owns its limbs, and FLINT does not write through a const pointer.
unsafe impl Send for Ball {}
unsafe impl Sync for Ball {}

impl Ball {
    pub(super) fn build(precision: u32, fill: impl FnOnce(*mut flint::arb_struct)) -> Ball {
        let mut result = Ball::zero(precision);
        fill(&mut result.raw);
        result
    }

    pub fn zero(precision: u32) -> Ball {
        Ball { raw: initialised(|raw| unsafe { flint::arb_init(raw) }), precision: precision.max(2) }
    }

    pub fn integer(value: i64, precision: u32) -> Ball {
        Ball::build(precision, |raw| unsafe { flint::arb_set_si(raw, value as _) })
    }

    pub fn rational(value: &Rational, precision: u32) -> Ball {
        Ball::build(precision, |raw| unsafe { flint::arb_set_fmpq(raw, &Fmpq::new(value).0, precision.into()) })
    }

    pub fn float(value: &Float) -> Ball {
        Ball::build(value.prec(), |raw| unsafe { arf_set_mpfr(&mut (*raw).mid, value.as_raw()) })
    }

    pub fn pi(precision: u32) -> Ball {
        Ball::build(precision, |raw| unsafe { flint::arb_const_pi(raw, precision.into()) })
    }

    pub fn precision(&self) -> u32 {
        self.precision
    }

    pub fn is_finite(&self) -> bool {
        unsafe { flint::arb_is_finite(&self.raw) != 0 }
    }

    /// Exactly zero, with no radius.
    pub fn is_zero(&self) -> bool {
        unsafe { flint::arb_is_zero(&self.raw) != 0 }
    }

    pub fn contains_zero(&self) -> bool {
        unsafe { flint::arb_contains_zero(&self.raw) != 0 }
    }

    /// The sign that every point of the ball has, if they agree.
    pub fn sign(&self) -> Option<Ordering> {
        match unsafe { flint::arb_sgn_nonzero(&self.raw) } {
            0 => self.is_zero().then_some(Ordering::Equal),
            sign => Some(sign.cmp(&0)),
        }
    }

    /// How many leading bits are sure; negative if the ball holds zero.
    pub fn accurate_bits(&self) -> i64 {
        unsafe { flint::arb_rel_accuracy_bits(&self.raw) }
    }

    /// The ball widened by |error|.
    pub fn widen(&self, error: &Ball) -> Ball {
        let mut result = self.clone();
        unsafe { flint::arb_add_error(&mut result.raw, &error.raw) };
        result
    }

    /// The ball widened by an error in `f64`. One that is not finite leaves nothing known.
    pub fn widen_by(&self, error: f64) -> Ball {
        let mut result = self.clone();
        if error != 0.0 {
            let error = Ball::build(53, |raw| unsafe {
                flint::arb_set_d(raw, if error.is_nan() { f64::INFINITY } else { error })
            });
            unsafe { flint::arb_add_error(&mut result.raw, &error.raw) };
        }
        result
    }

    /// The ball widened by 2^−`bits` of its size.
    pub fn widen_relative(&self, bits: u32) -> Ball {
        self.widen(&Ball::build(2, |raw| unsafe { flint::arb_mul_2exp_si(raw, &self.raw, -flint::slong::from(bits)) }))
    }

    /// The same ball, with further operations on it at another precision.
    pub fn with_precision(&self, precision: u32) -> Ball {
        Ball::build(precision, |raw| unsafe { flint::arb_set(raw, &self.raw) })
    }

    /// A ball that holds [low, high].
    pub fn between(low: &Rational, high: &Rational, precision: u32) -> Ball {
        let (middle, half) = (Rational::from(low + high) / 2u32, Rational::from(high - low) / 2u32);
        Ball::rational(&middle, precision).widen(&Ball::rational(&half, 32))
    }

    /// An upper bound on the radius.
    pub fn radius_f64(&self) -> f64 {
        unsafe { flint::mag_get_d(&self.raw.rad) }
    }

    /// log₂ of its size to within 1, unless the ball holds zero or is not finite.
    pub fn log_size(&self) -> Option<f64> {
        (self.is_finite() && !self.contains_zero())
            .then(|| unsafe { flint::arf_abs_bound_lt_2exp_si(&self.raw.mid) } as f64)
    }

    pub fn midpoint(&self) -> Ball {
        Ball::build(self.precision, |raw| unsafe { flint::arb_get_mid_arb(raw, &self.raw) })
    }

    pub fn radius(&self) -> Ball {
        Ball::build(self.precision, |raw| unsafe { flint::arb_get_rad_arb(raw, &self.raw) })
    }

    /// The midpoint, rounded to `precision` bits. Beyond MPFR's range it is infinite or zero.
    pub fn to_float(&self, precision: u32) -> Float {
        const RANGE: flint::slong = 1 << 29;
        unsafe {
            if flint::arf_cmpabs_2exp_si(&self.raw.mid, RANGE) > 0
                || flint::arf_cmpabs_2exp_si(&self.raw.mid, -RANGE) < 0
            {
                return Float::with_val(precision, self.to_f64());
            }
            let mut value = Float::new(precision);
            arf_get_mpfr(value.as_raw_mut(), &self.raw.mid, rnd_t::RNDN);
            value
        }
    }

    pub fn to_f64(&self) -> f64 {
        const NEAREST: flint::arf_rnd_t = 4;
        unsafe { flint::arf_get_d(&self.raw.mid, NEAREST) }
    }

    /// The midpoint as a fraction, unless it is too large or small to write as one.
    pub fn to_rational(&self) -> Option<Rational> {
        let bits = unsafe { flint::arf_bits(&self.raw.mid) }.max(2);
        let value = self.to_float(bits as u32);
        let writable = value.get_exp().map_or(unsafe { flint::arf_is_zero(&self.raw.mid) } != 0, |e| e.abs() < 1 << 22);
        value.to_rational().filter(|_| writable)
    }

    /// The ends of the ball.
    pub fn bounds(&self) -> Option<(Rational, Rational)> {
        let (midpoint, radius) = (self.to_rational()?, self.radius().to_rational()?);
        Some((midpoint.clone() - &radius, midpoint + radius))
    }

    /// The decimal of `digits` significant digits that every point of the ball rounds to.
    pub fn decimal(&self, digits: usize) -> Option<String> {
        let (low, high) = self.bounds()?;
        let text = decimal::round(&low, digits);
        (text == decimal::round(&high, digits)).then_some(text)
    }

    /// Whether the ball is so tight that it rounds two ways to `digits` digits only at a tie, such as 0.125 to two.
    pub fn has_digits(&self, digits: usize) -> bool {
        self.accurate_bits() >= i64::from(decimal::bits(digits))
    }

    /// As many digits as are sure, up to `digits`.
    pub fn sure_digits(&self, digits: usize) -> Option<String> {
        if self.has_digits(digits) {
            return Some(decimal::round_float(&self.to_float(decimal::bits(digits) + 16), digits));
        }
        let most = (self.accurate_bits().max(0) as f64 * std::f64::consts::LOG10_2) as usize + 2;
        (1..=digits.min(most)).rev().find_map(|n| self.decimal(n))
    }

    /// One digit that is every point of the ball either rounded or cut off, as 0.3 is for 0.35 ± 0.01.
    pub fn first_digit(&self) -> Option<String> {
        let (low, high) = self.apply(Function::Abs).bounds().filter(|_| !self.contains_zero())?;
        let unit = decimal::power_of_ten(decimal::exponent(&high));
        let cut = (high / &unit).floor() * &unit;
        let sign = if self.sign() == Some(Ordering::Less) { -1 } else { 1 };
        (low >= cut.clone() - unit / 2u32).then(|| decimal::round(&(cut * sign), 1))
    }

    /// In words, for a ball that is too wide to have a sure digit.
    pub fn range(&self) -> String {
        let Some((low, high)) = self.bounds().filter(|_| self.is_finite()) else {
            return "no digit of it is known".into();
        };
        // Each end is rounded outwards, in the second digit of the width.
        let unit = decimal::power_of_ten(decimal::exponent(&(high.clone() - &low)) - 1);
        let ends = [(low / &unit).floor(), (high / &unit).ceil()];
        let [low, high] =
            ends.map(|end| decimal::trim(&decimal::round(&(end.clone() * &unit), end.numer().to_string().len())));
        format!("it lies between {low} and {high}")
    }

    /// The square root of a value that is known not to be negative, though its ball may reach below zero.
    pub fn sqrt_of_positive_part(&self) -> Ball {
        Ball::build(self.precision, |raw| unsafe { flint::arb_sqrtpos(raw, &self.raw, self.precision.into()) })
    }

    pub fn max(&self, other: &Ball) -> Ball {
        let precision = self.precision.max(other.precision);
        Ball::build(precision, |raw| unsafe { flint::arb_max(raw, &self.raw, &other.raw, precision.into()) })
    }

    pub fn apply(&self, function: Function) -> Ball {
        let (x, precision) = (&self.raw, flint::slong::from(self.precision));
        Ball::build(self.precision, |raw| unsafe {
            match function {
                Function::Sqrt => flint::arb_sqrt(raw, x, precision),
                Function::Cbrt if self.sign() == Some(Ordering::Less) => {
                    flint::arb_root_ui(raw, &(-self).raw, 3, precision);
                    flint::arb_neg(raw, raw);
                }
                Function::Cbrt => flint::arb_root_ui(raw, x, 3, precision),
                Function::Exp => flint::arb_exp(raw, x, precision),
                Function::Log => flint::arb_log(raw, x, precision),
                Function::Sin => flint::arb_sin(raw, x, precision),
                Function::Cos => flint::arb_cos(raw, x, precision),
                Function::Tan => flint::arb_tan(raw, x, precision),
                Function::Asin => flint::arb_asin(raw, x, precision),
                Function::Acos => flint::arb_acos(raw, x, precision),
                Function::Atan => flint::arb_atan(raw, x, precision),
                Function::Sinh => flint::arb_sinh(raw, x, precision),
                Function::Cosh => flint::arb_cosh(raw, x, precision),
                Function::Tanh => flint::arb_tanh(raw, x, precision),
                Function::Abs => flint::arb_abs(raw, x),
                Function::Sign => flint::arb_sgn(raw, x),
            }
        })
    }

    /// φₖ(x) = Σ xʲ/(j + k)!, which is Kummer's function M(1, k + 1, x)/k!.
    pub fn phi(&self, k: u32) -> Ball {
        let (a, b) = (Ball::integer(1, 64), Ball::integer(i64::from(k) + 1, 64));
        match k {
            0 => self.apply(Function::Exp),
            // Near zero the closed form cancels; far from it, it is quicker and tighter than the series.
            _ if self.to_f64().abs() > f64::from(k) => {
                let reciprocal_factorial =
                    Ball::rational(&Rational::from((1, super::factorial(k as usize - 1))), self.precision);
                (self.phi(k - 1) - reciprocal_factorial) / self
            }
            _ => Ball::build(self.precision, |raw| unsafe {
                flint::arb_hypgeom_m(raw, &a.raw, &b.raw, &self.raw, 1, self.precision.into());
            }),
        }
    }

    pub fn pow(&self, exponent: &Ball) -> Ball {
        let precision = self.precision.max(exponent.precision);
        Ball::build(precision, |raw| unsafe { flint::arb_pow(raw, &self.raw, &exponent.raw, precision.into()) })
    }

    /// Adds a·b in place.
    pub fn add_product(&mut self, a: &Ball, b: &Ball) {
        self.precision = self.precision.max(a.precision).max(b.precision);
        unsafe { flint::arb_addmul(&mut self.raw, &a.raw, &b.raw, self.precision.into()) }
    }

    /// Σ aᵢ bᵢ with a single rounding, over the shorter of the two.
    pub fn dot(a: &[Ball], b: &[Ball]) -> Ball {
        let length = a.len().min(b.len());
        let precision = a.iter().chain(b).map(|x| x.precision).max().unwrap_or(2);
        // FLINT strides by whole structs, so it is given shallow copies that it only reads.
        let shallow = |balls: &[Ball]| -> Vec<flint::arb_struct> {
            balls[..length].iter().map(|x| unsafe { std::ptr::read(&x.raw) }).collect()
        };
        let (a, b) = (shallow(a), shallow(b));
        Ball::build(precision, |raw| unsafe {
            flint::arb_dot(raw, std::ptr::null(), 0, a.as_ptr(), 1, b.as_ptr(), 1, length as _, precision.into());
        })
    }
}

macro_rules! operator {
    ($($trait:ident $method:ident $function:ident),*) => {$(
        impl $trait for &Ball {
            type Output = Ball;
            fn $method(self, other: &Ball) -> Ball {
                let precision = self.precision.max(other.precision);
                Ball::build(precision, |raw| unsafe { flint::$function(raw, &self.raw, &other.raw, precision.into()) })
            }
        }
    )*};
}
operator!(Add add arb_add, Sub sub arb_sub, Mul mul arb_mul, Div div arb_div);
forward_operator!(Ball: Add add, Sub sub, Mul mul, Div div);

impl Neg for &Ball {
    type Output = Ball;
    fn neg(self) -> Ball {
        Ball::build(self.precision, |raw| unsafe { flint::arb_neg(raw, &self.raw) })
    }
}

impl Clone for Ball {
    fn clone(&self) -> Ball {
        Ball::build(self.precision, |raw| unsafe { flint::arb_set(raw, &self.raw) })
    }
}

impl Drop for Ball {
    fn drop(&mut self) {
        unsafe { flint::arb_clear(&mut self.raw) }
    }
}

impl std::fmt::Debug for Ball {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "[{:e} ± {:.1e}]", self.to_f64(), self.radius().to_f64())
    }
}
