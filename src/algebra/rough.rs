//! Enclosures in `f64`, for work that is too large for balls and needs few digits.

use super::{Ball, Scalar};
use rug::{Float, Rational};
use std::cmp::Ordering;

/// A midpoint and a radius that covers every rounding. After an overflow it may hold anything.
#[derive(Clone, Copy, Debug)]
pub struct Rough {
    middle: f64,
    radius: f64,
}

impl Rough {
    /// `middle` came from `count` operations on terms whose sizes add up to `size`, and so did `radius`.
    fn rounded(middle: f64, radius: f64, size: f64, count: usize) -> Rough {
        let share = (count + 4) as f64 * f64::EPSILON;
        let radius = if size == 0.0 && radius == 0.0 {
            0.0
        } else {
            (radius + share * size) * (1.0 + 4.0 * share) + f64::MIN_POSITIVE
        };
        Rough { middle, radius }
    }

    pub fn to_ball(self) -> Ball {
        let is_finite = self.middle.is_finite();
        Ball::float(&Float::with_val(64, if is_finite { self.middle } else { 0.0 })).widen_by(if is_finite {
            self.radius
        } else {
            f64::INFINITY
        })
    }
}

impl From<&Ball> for Rough {
    fn from(ball: &Ball) -> Rough {
        let middle = ball.to_f64();
        let radius = ball.radius_f64() * (1.0 + f64::EPSILON) + middle.abs() * f64::EPSILON + f64::MIN_POSITIVE;
        Rough { middle, radius: if ball.is_zero() { 0.0 } else { radius } }
    }
}

impl Scalar for Rough {
    fn lift(&self, value: &Rational) -> Rough {
        let middle = value.to_f64();
        Rough {
            middle,
            radius: if value.is_zero() { 0.0 } else { 2.0 * middle.abs() * f64::EPSILON + f64::MIN_POSITIVE },
        }
    }
    fn vanishes(&self) -> bool {
        self.middle == 0.0 && self.radius == 0.0
    }
    fn may_vanish(&self) -> bool {
        self.middle.abs().partial_cmp(&self.radius) != Some(Ordering::Greater)
    }
    fn sure_sign(&self) -> Option<Ordering> {
        self.middle.partial_cmp(&0.0).filter(|_| self.vanishes() || !self.may_vanish())
    }
    fn enclosure(&self) -> Option<Ball> {
        Some(self.to_ball())
    }
    fn reciprocal(&self) -> Option<Rough> {
        self.to_ball().reciprocal().as_ref().map(Rough::from)
    }
    fn magnitude(&self) -> f64 {
        self.middle.abs()
    }
    fn exact_fraction(&self) -> Option<Rational> {
        None
    }
    fn pivot_cost(&self) -> i64 {
        (self.radius / self.middle.abs()).log2() as i64
    }
    fn plus(&self, other: &Rough) -> Rough {
        Rough::rounded(self.middle + other.middle, self.radius + other.radius, (self.middle + other.middle).abs(), 0)
    }
    fn minus(&self, other: &Rough) -> Rough {
        self.plus(&Rough { middle: -other.middle, ..*other })
    }
    fn times(&self, other: &Rough) -> Rough {
        Rough::dot(&[*self], &[*other])
    }
    fn dot(a: &[Rough], b: &[Rough]) -> Rough {
        let (mut middle, mut radius, mut size, mut count) = (0.0, 0.0, 0.0, 0);
        for (x, y) in a.iter().zip(b).filter(|(x, y)| !x.vanishes() && !y.vanishes()) {
            middle += x.middle * y.middle;
            size += (x.middle * y.middle).abs();
            // The last term covers a product that underflows.
            radius += x.middle.abs() * y.radius + x.radius * (y.middle.abs() + y.radius) + f64::MIN_POSITIVE;
            count += 1;
        }
        Rough::rounded(middle, radius, size, count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Exact;

    #[test]
    fn an_enclosure_holds_the_exact_result() {
        let mut random = fastrand::Rng::with_seed(16);
        for _ in 0..200 {
            let exact: Vec<Exact> = (0..12).map(|_| Exact::ratio(random.i32(-999..999), random.i32(1..999))).collect();
            let rough: Vec<Rough> = exact.iter().map(|own| Rough::from(&own.to_ball(128).unwrap())).collect();
            fn formula<T: Scalar>(x: &[T]) -> T {
                T::dot(&x[..5], &x[5..10]).times(&x[10]).minus(&x[11].scaled((7, 3))).plus(&x[0])
            }
            let (ball, truth) = (formula(&rough).to_ball(), formula(&exact).to_ball(256).unwrap());
            assert!((&ball - truth).contains_zero() && ball.radius_f64() < 1e-5, "{ball:?}");
        }
    }
}
