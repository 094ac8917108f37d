//! The sign of a polynomial whose coefficients are uncertain.
//!
//! Its value is centre(x) + Σ ξⱼ gⱼ(x) for n errors ξⱼ ∈ [−1, 1], give or take rest(x). By the
//! Cauchy–Schwarz inequality it is within √(2n Σ gⱼ² + 2 rest²) of the centre. So its sign is sure wherever one
//! polynomial, centre² − 2n Σ gⱼ² − 2 rest², is positive, and isolating the roots of that decides every x at once.

use super::rounding;
use super::signs::{self, Reach};
use crate::algebra::{Affine, Decided, Scalar, Undecided, UniPoly};
use rug::Rational;
use std::cmp::Ordering;

/// Coefficients with this many sure bits can spare what a plain sum of their errors loses.
const SHARP_BITS: i64 = 128;

/// An interval of the positive axis between two roots, and the sign there if it is sure.
struct Stretch {
    /// Outer bounds. The last stretch has no end.
    from: Rational,
    to: Option<Rational>,
    sign: Option<Ordering>,
}

/// The polynomial at the centre, and one that is positive where the sign is that of the centre.
fn band(coefficients: &[Affine]) -> Option<(UniPoly, UniPoly)> {
    let polynomial = |part: &dyn Fn(&Affine) -> Option<Rational>| {
        coefficients.iter().map(part).collect::<Option<Vec<Rational>>>().map(UniPoly::new)
    };
    let (centre, rest) =
        (polynomial(&|c| c.centre().to_rational())?, polynomial(&|c| c.centre().radius().to_rational())?);
    let (mut squares, mut count) = (UniPoly::zero(), 0u32);
    for j in 0..coefficients.iter().map(|c| c.terms().len()).max()? {
        let slope = polynomial(&|c| c.terms().get(j).map_or(Some(Rational::new()), |&term| Rational::from_f64(term)))?;
        count += u32::from(!slope.is_zero());
        squares = squares + &slope * &slope;
    }
    let width = (squares.scale(&count.into()) + &rest * &rest).scale(&2.into());
    Some((centre.clone(), &centre * &centre - width))
}

/// The two edges of a wider band, for sharp coefficients. Their roots come in close pairs, which are far slower
/// to isolate in one polynomial than in two.
fn edges(coefficients: &[Affine]) -> Option<[UniPoly; 2]> {
    let (mut lower, mut upper) = (Vec::new(), Vec::new());
    for ball in coefficients.iter().map(Affine::to_ball) {
        let (low, high) = ball.bounds().filter(|_| ball.is_zero() || ball.accurate_bits() >= SHARP_BITS)?;
        lower.push(low);
        upper.push(high);
    }
    Some([lower, upper].map(UniPoly::new))
}

fn stretches(coefficients: &[Affine]) -> Decided<Vec<Stretch>> {
    let coefficients = &coefficients[coefficients.iter().take_while(|c| c.vanishes()).count()..];
    let precision = coefficients.first().ok_or_else(Undecided::coarse)?.centre().precision().min(512);
    if let Some([lower, upper]) = edges(coefficients) {
        let mut roots = [signs::positive_roots(&lower, precision)?, signs::positive_roots(&upper, precision)?].concat();
        roots.sort();
        if roots.windows(2).all(|pair| pair[0].1 < pair[1].0) {
            return Ok(between_roots(&roots, &lower, &(&lower * &upper)));
        }
    }
    let (centre, sure) = band(coefficients).ok_or_else(Undecided::coarse)?;
    Ok(between_roots(&signs::positive_roots(&sure, precision)?, &centre, &sure))
}

/// Where `sure` is positive, the sign is that of `centre`.
fn between_roots(roots: &[(Rational, Rational)], centre: &UniPoly, sure: &UniPoly) -> Vec<Stretch> {
    let stretch = |(i, x): (usize, Rational)| Stretch {
        from: if i == 0 { Rational::new() } else { roots[i - 1].0.clone() },
        to: roots.get(i).map(|(_, high)| high.clone()),
        sign: (sure.at(&x) > 0).then(|| centre.at(&x).cmp0()),
    };
    signs::points_between(roots).into_iter().enumerate().map(stretch).collect()
}

/// The end lies between the first doubt and the first point that is surely negative.
pub fn reach(coefficients: &[Affine]) -> Decided<Reach> {
    if let Some(reach) = signs::reach_by_signs(coefficients) {
        return Ok(reach);
    }
    let (stretches, mut low) = (stretches(coefficients)?, None);
    for (i, stretch) in stretches.iter().enumerate() {
        match (stretch.sign, stretches.get(i + 1), &stretch.to) {
            (Some(Ordering::Less), ..) => {
                let high = if i == 0 { Some(Rational::new()) } else { stretches[i - 1].to.clone() };
                return Ok(Reach {
                    low: Some(low.unwrap_or_else(|| stretch.from.clone()).into()),
                    high: high.map(Into::into),
                });
            }
            (Some(_), ..) => {}
            // A stabilised method touches |R| = 1 by design, and goes on.
            (None, Some(Stretch { sign: Some(Ordering::Greater), .. }), Some(to))
                if rounding::is_tangent(&stretch.from, to) => {}
            (None, ..) => low = low.or_else(|| Some(stretch.from.clone())),
        }
    }
    Ok(Reach { low: low.map(Into::into), high: None })
}

/// Whether the polynomial is proved positive for all x > 0.
pub fn is_surely_positive(coefficients: &[Affine]) -> bool {
    stretches(coefficients).is_ok_and(|all| all.iter().all(|stretch| stretch.sign == Some(Ordering::Greater)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::{Ball, decimal};

    /// Coefficients that are each off by up to 10^`place`.
    fn uncertain(coefficients: &[i64], place: i64) -> Vec<Affine> {
        let error = Ball::rational(&decimal::power_of_ten(place), 64);
        coefficients.iter().enumerate().map(|(k, &c)| Affine::uncertain(Ball::integer(c, 256), &error, k)).collect()
    }

    fn ends(coefficients: &[i64], place: i64) -> [f64; 2] {
        let Reach { low, high } = reach(&uncertain(coefficients, place)).unwrap();
        [low, high].map(|end| end.map_or(f64::INFINITY, |end| end.to_f64().unwrap()))
    }

    #[test]
    fn a_simple_root_is_enclosed() {
        let [low, high] = ends(&[4, 0, -1], -4);
        // The extreme polynomials have their roots at 2 ± 1.75e-4.
        assert!((1.999..1.99982).contains(&low) && (2.00018..2.001).contains(&high), "{low} {high}");
    }

    #[test]
    fn sharp_coefficients_give_the_same_end() {
        for coefficients in [&[9, 0, -1][..], &[3, -7, 5, -1], &[6, 1, -1]] {
            assert!(ends(coefficients, -50).iter().all(|end| (end - 3.0).abs() < 1e-15));
        }
    }

    #[test]
    fn a_double_root_is_passed_only_if_it_is_sharp() {
        // (1 − x)² (3 − x)
        assert!(ends(&[3, -7, 5, -1], -12).iter().all(|end| (end - 3.0).abs() < 1e-9));
        let [low, high] = ends(&[3, -7, 5, -1], -3);
        assert!(low < 1.0 && high > 3.0);
    }

    #[test]
    fn a_leading_coefficient_that_may_be_negative_leaves_the_end_open() {
        assert!(reach(&uncertain(&[1, 1, 0], -3)).unwrap().is_endless().is_err());
    }
}
