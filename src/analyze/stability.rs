//! Linear stability, from the stability function R = P/Q. Definitions follow Hairer and Wanner,
//! *Solving Ordinary Differential Equations II*, sections IV.2 and IV.3.

use super::number::Measured;
use super::signs::{self, Reach};
use super::spectrum::{self, Eigenvalue};
use super::{Number, band, rounding};
use crate::algebra::{Affine, Ball, Decided, Dense, Exact, Function, Scalar, Undecided, all_hold, factorial, linear};
use crate::expand::Fraction;
use crate::solve;
use crate::syntax::Expr;
use rug::Rational;
use std::any::Any;
use std::cmp::Ordering;
use std::sync::OnceLock;

/// How often the search for the angle halves its interval.
const BISECTIONS: u32 = 48;

/// The phase error θ − arg R(iθ) = `constant`·θ^(`order` + 1) + ….
#[derive(Clone, Debug)]
pub struct Dispersion {
    pub order: usize,
    pub constant: Number,
}

/// What one step does to y' = λy, with z = hλ.
pub trait Stability: Any + Send + Sync {
    /// R at an argument, with each coefficient written by `number`.
    fn formula(&self, argument: &Expr, number: &mut dyn FnMut(&Number) -> Decided<Expr>) -> Decided<Expr>;
    /// P and Q for a picture, if R is rational.
    fn polynomials(&self) -> Option<(Dense, Dense)>;
    fn at_infinity(&self) -> Decided<Number>;
    /// The length of the interval of the negative real axis, from 0, on which |R| ≤ 1.
    fn real_interval(&self) -> Decided<Number>;
    /// The same for the positive imaginary axis.
    fn imaginary_interval(&self) -> Decided<Number>;
    fn is_a_stable(&self) -> Decided<bool>;
    fn is_l_stable(&self) -> Decided<bool>;
    /// The largest α in degrees with |R| ≤ 1 wherever |arg(−z)| ≤ α, unless there is none.
    fn angle(&self) -> Decided<Option<Number>>;
    /// `None` if there is no phase error.
    fn dispersion(&self) -> Decided<Option<Dispersion>>;
    /// The q of the amplitude error 1 − |R(iθ)| = O(θ^(q+1)); `None` if there is no such error.
    fn dissipation_order(&self) -> Decided<Option<usize>>;

    /// Whether z = 0 is stable, as it is for every one-step method.
    fn is_zero_stable(&self) -> Decided<bool> {
        Ok(true)
    }

    /// For a family: polynomials in its parameters, off whose zeros A-stability does not change.
    fn walls(&self) -> Option<Vec<Exact>> {
        None
    }

    /// The largest H with hλ stable for all h up to it, for a λ that is neither real nor imaginary.
    fn along_ray(&self, _eigenvalue: &Eigenvalue) -> Decided<Number> {
        Err(Undecided::because("R(z) is not rational"))
    }
}

/// Nothing is known, for one reason.
impl Stability for Undecided {
    fn formula(&self, _: &Expr, _: &mut dyn FnMut(&Number) -> Decided<Expr>) -> Decided<Expr> {
        Err(self.clone())
    }
    fn polynomials(&self) -> Option<(Dense, Dense)> {
        None
    }
    fn at_infinity(&self) -> Decided<Number> {
        Err(self.clone())
    }
    fn real_interval(&self) -> Decided<Number> {
        Err(self.clone())
    }
    fn imaginary_interval(&self) -> Decided<Number> {
        Err(self.clone())
    }
    fn is_a_stable(&self) -> Decided<bool> {
        Err(self.clone())
    }
    fn is_l_stable(&self) -> Decided<bool> {
        Err(self.clone())
    }
    fn angle(&self) -> Decided<Option<Number>> {
        Err(self.clone())
    }
    fn dispersion(&self) -> Decided<Option<Dispersion>> {
        Err(self.clone())
    }
    fn dissipation_order(&self) -> Decided<Option<usize>> {
        Err(self.clone())
    }
    fn along_ray(&self, _: &Eigenvalue) -> Decided<Number> {
        Err(self.clone())
    }
}

/// What differs between exact coefficients and uncertain ones.
pub trait Coefficient: Measured + 'static {
    /// The value, or the middle of its enclosure.
    fn middle(&self) -> Option<Exact>;
    fn enclosed(&self) -> Option<Affine>;
    /// How far along the positive axis a polynomial is not negative.
    fn reach(polynomial: &[Self]) -> Decided<Reach>;
    /// Whether a polynomial is never negative on the positive axis.
    fn stays_positive(polynomial: &[Self]) -> Decided<bool>;
    /// Whether R has no pole in the sector around the negative axis whose half-angle has this cosine.
    fn has_no_pole(function: &RationalFunction<Self>, cosine: &Rational) -> Decided<bool>;
}

/// What is known to hold exactly, though uncertain coefficients cannot show it.
#[derive(Clone, Copy, Default)]
pub struct Identities {
    /// R(z) = e^z + O(z^(order + 1)).
    pub order: usize,
    /// R(z) R(−z) = 1.
    pub symmetric: bool,
    /// R(∞), if it is 1 or −1.
    pub unit_at_infinity: Option<i32>,
}

pub struct RationalFunction<T> {
    p: Vec<T>,
    q: Vec<T>,
    identities: Identities,
    /// E(y²) = |Q(iy)|² − |P(iy)|².
    e_polynomial: Vec<T>,
    poles: OnceLock<Option<Vec<(Ball, Ball)>>>,
    a_stable: OnceLock<Decided<bool>>,
}

/// p(−x).
fn mirrored<T: Scalar>(p: &[T]) -> Vec<T> {
    p.iter().enumerate().map(|(k, c)| if k % 2 == 0 { c.clone() } else { c.scaled(-1) }).collect()
}

/// a + `sign`·b.
fn combination<T: Scalar>(a: &[T], sign: i32, b: &[T]) -> Vec<T> {
    let zero = a[0].zero_like();
    let term = |k: usize| a.get(k).unwrap_or(&zero).plus(&b.get(k).unwrap_or(&zero).scaled(sign));
    (0..a.len().max(b.len())).map(term).collect()
}

/// Σ |aⱼ| |bₖ₋ⱼ|: how large coefficient k of a product is before its terms cancel.
fn gross<T: Scalar>(a: &[T], b: &[T], k: usize) -> f64 {
    a.iter().take(k + 1).enumerate().filter_map(|(j, a)| Some(a.magnitude() * b.get(k - j)?.magnitude())).sum()
}

/// |p(−r e^{iα})|² as a polynomial in r: Σ pⱼ pₖ (−r)^(j+k) cos((j − k)α).
fn squared_on_ray<T: Scalar>(p: &[T], cosine: &Rational) -> Vec<T> {
    let mut multiples = vec![Rational::from(1), cosine.clone()];
    for k in 2..p.len() {
        multiples.push(multiples[k - 1].clone() * cosine * 2u32 - &multiples[k - 2]);
    }
    let mut sum = vec![p[0].zero_like(); 2 * p.len() - 1];
    for j in 0..p.len() {
        for k in 0..=j {
            let weight = multiples[j - k].clone() * if j == k { 1 } else { 2 };
            sum[j + k] = sum[j + k].plus(&p[j].times(&p[k]).scaled(weight));
        }
    }
    mirrored(&sum)
}

/// |p(hλ)|² as a polynomial in h, for a λ with real part x and |λ|² = m. The real parts of the powers of λ follow
/// from λ² = 2xλ − m.
fn squared_along<T: Scalar>(p: &[T], x: &T, m: &T) -> Vec<T> {
    let mut real_parts = vec![x.one_like(), x.clone()];
    for k in 2..p.len() {
        real_parts.push(real_parts[k - 1].times(x).scaled(2).minus(&real_parts[k - 2].times(m)));
    }
    let (mut sum, mut power) = (vec![x.zero_like(); 2 * p.len() - 1], x.one_like());
    for k in 0..p.len() {
        for j in k..p.len() {
            let term = p[j].times(&p[k]).times(&power).times(&real_parts[j - k]);
            sum[j + k] = sum[j + k].plus(&term.scaled(if j == k { 1 } else { 2 }));
        }
        power = power.times(m);
    }
    sum
}

/// How far |Q(hλ)|² − |P(hλ)|² stays positive. It is 0 at h = 0.
fn reach_along<T: Coefficient>(p: &[T], q: &[T], x: &T, m: &T) -> Decided<Number> {
    T::reach(&combination(&squared_along(q, x, m), -1, &squared_along(p, x, m))[1..])?.number()
}

/// The sign of x + |z| cos α, which is positive outside the sector.
pub fn side_of_sector((x, y): &(Ball, Ball), cosine: &Rational) -> Option<Ordering> {
    (x + (x * x + y * y).apply(Function::Sqrt).scaled(cosine)).sign()
}

/// An angle in degrees, from the cosines of a smaller and of a larger one.
pub fn degrees_between(smaller: &Rational, larger: &Rational) -> Decided<Number> {
    let degrees =
        |cosine: &Rational| (Ball::rational(cosine, 128).apply(Function::Acos) / Ball::pi(128)).scaled(180).bounds();
    let ((low, _), (_, high)) = degrees(smaller).zip(degrees(larger)).ok_or_else(Undecided::coarse)?;
    Ok(Number::Near(Ball::between(&low, &high, 128)))
}

impl<T: Coefficient> RationalFunction<T> {
    /// Forms the E-polynomial, which is not negative exactly where |R(iy)| ≤ 1 (Hairer and Wanner, (IV.3.8)).
    pub fn new(Fraction { numerator: p, denominator: q }: Fraction<T>, identities: Identities) -> RationalFunction<T> {
        let square = |a: &[T]| linear::convolve(a, &mirrored(a), usize::MAX);
        let even: Vec<T> = combination(&square(&q), -1, &square(&p)).into_iter().step_by(2).collect();
        let (mut e_polynomial, mut is_leading) = (mirrored(&even), true);
        let last = e_polynomial.len() - 1;
        for (k, coefficient) in e_polynomial.iter_mut().enumerate() {
            // |e^(iy)| = 1, so the terms through the order cancel. A method of low dissipation loses more.
            let is_zero = 2 * k <= identities.order
                || identities.symmetric
                || k == last && identities.unit_at_infinity.is_some()
                || is_leading
                    && rounding::cancels_by_design(coefficient, || gross(&q, &q, 2 * k) + gross(&p, &p, 2 * k));
            is_leading &= is_zero;
            if is_zero {
                *coefficient = coefficient.zero_like();
            }
        }
        RationalFunction { p, q, identities, e_polynomial, poles: OnceLock::new(), a_stable: OnceLock::new() }
    }

    /// Q(−x) + `sign`·P(−x). |R(−x)| ≤ 1 until one of the two turns negative.
    fn real_margin(&self, sign: i32) -> Vec<T> {
        let mut margin = mirrored(&combination(&self.q, sign, &self.p));
        if self.identities.unit_at_infinity == Some(-sign) {
            margin.pop();
        }
        margin
    }

    /// How far along the negative axis |R| ≤ 1.
    fn real_reach(&self) -> Decided<Reach> {
        Ok(T::reach(&self.real_margin(-1))?.least(T::reach(&self.real_margin(1))?))
    }

    fn poles(&self) -> Decided<&[(Ball, Ball)]> {
        let poles = self.poles.get_or_init(|| self.polynomials()?.1.complex_roots(128));
        poles.as_deref().ok_or_else(|| signs::doubt(&self.q[0]))
    }

    /// By the maximum principle a sector is stable if its edge is and it holds no pole.
    fn is_stable_in_sector(&self, cosine: &Rational) -> Decided<bool> {
        let mut margin = combination(&squared_on_ray(&self.q, cosine), -1, &squared_on_ray(&self.p, cosine));
        if self.identities.unit_at_infinity.is_some() {
            margin.pop();
        }
        all_hold([T::stays_positive(&margin), T::has_no_pole(self, cosine)])
    }

    /// Whether P has a higher degree than Q, for every member.
    fn is_unbounded(&self) -> bool {
        self.p.iter().skip(self.q.len()).any(|c| c.sure_sign().is_some_and(Ordering::is_ne))
    }

    /// Whether |R| = 1 at a point of the negative axis. The map is open, so no sector around it is then stable.
    fn touches_on_real_axis(&self) -> bool {
        let has_root = |margin: Vec<T>| {
            let exact: Option<Vec<Exact>> =
                margin.iter().map(|c| c.middle().filter(|_| c.enclosure().is_none())).collect();
            exact
                .and_then(|exact| Dense::new(exact).real_roots())
                .is_some_and(|roots| roots.iter().any(|root| root.sign().is_gt()))
        };
        has_root(self.real_margin(-1)) || has_root(self.real_margin(1))
    }
}

impl<T: Coefficient> Stability for RationalFunction<T> {
    fn formula(&self, argument: &Expr, number: &mut dyn FnMut(&Number) -> Decided<Expr>) -> Decided<Expr> {
        let is_explicit = self.q.len() == 1;
        let mut polynomial = |coefficients: &[T]| {
            let mut terms = Vec::new();
            for (k, coefficient) in coefficients.iter().enumerate().filter(|(_, c)| !c.vanishes()) {
                let value = if k == 0 || is_explicit && k <= self.identities.order {
                    Number::Exact(Exact::ratio(1, factorial(k)))
                } else {
                    coefficient.number()
                };
                let power = argument.clone().powi(k);
                terms.push(if matches!(&value, Number::Exact(one) if one.is_one()) {
                    power
                } else {
                    number(&value)?.times(power)
                });
            }
            Ok(Expr::sum(terms))
        };
        Ok(polynomial(&self.p)?.over(polynomial(&self.q)?))
    }

    fn polynomials(&self) -> Option<(Dense, Dense)> {
        let middle = |p: &[T]| p.iter().map(T::middle).collect::<Option<Vec<Exact>>>().map(Dense::new);
        middle(&self.p).zip(middle(&self.q))
    }

    /// The roots of E keep their order, and while E ≥ 0 a pole can cross the imaginary axis only where a zero cancels it.
    fn walls(&self) -> Option<Vec<Exact>> {
        let ((p, q), z) = (self.polynomials()?, Exact::symbol("z of R"));
        let e = Dense::new(self.e_polynomial.iter().map(T::middle).collect::<Option<_>>()?);
        let of_margin = solve::projection(&[e.at(&z), z.clone()], "z of R")?;
        Some([of_margin, solve::projection(&[p.at(&z), q.at(&z)], "z of R")?].concat())
    }

    fn along_ray(&self, eigenvalue: &Eigenvalue) -> Decided<Number> {
        let exact =
            |own: &[T]| own.iter().map(|c| c.middle().filter(|_| c.enclosure().is_none())).collect::<Option<Vec<_>>>();
        if let Some(((mut p, mut q), (mut x, mut m))) = exact(&self.p).zip(exact(&self.q)).zip(eigenvalue.exactly())
            && Exact::unify(p.iter_mut().chain(&mut q).chain([&mut x, &mut m])).is_ok()
        {
            return reach_along(&p, &q, &x, &m);
        }
        let enclosed =
            |own: &[T]| own.iter().map(T::enclosed).collect::<Option<Vec<_>>>().ok_or_else(Undecided::parametric);
        let (x, m) = eigenvalue.enclosed().ok_or_else(Undecided::coarse)?;
        reach_along(&enclosed(&self.p)?, &enclosed(&self.q)?, &x.into(), &m.into())
    }

    /// The ratio of the leading coefficients.
    fn at_infinity(&self) -> Decided<Number> {
        let degree = self.q.len() - 1;
        if let Some(unit) = self.identities.unit_at_infinity {
            return Ok(Number::Exact(unit.into()));
        }
        if self.p.iter().skip(degree + 1).any(|c| !c.may_vanish()) {
            return Ok(Number::Infinite);
        }
        let inverse =
            self.q[degree].reciprocal().filter(|_| self.p.len() <= degree + 1).ok_or_else(Undecided::coarse)?;
        Ok(self.p.get(degree).map_or(Number::Exact(Exact::zero()), |top| top.times(&inverse).number()))
    }

    fn real_interval(&self) -> Decided<Number> {
        self.real_reach()?.number()
    }

    fn imaginary_interval(&self) -> Decided<Number> {
        Ok(T::reach(&self.e_polynomial)?.number()?.sqrt())
    }

    /// |R| ≤ 1 on the imaginary axis, and no pole to the left of it.
    fn is_a_stable(&self) -> Decided<bool> {
        let decide = || {
            if self.is_unbounded() {
                return Ok(false);
            }
            all_hold([
                T::reach(&self.e_polynomial).and_then(|reach| reach.is_endless()),
                T::has_no_pole(self, Rational::ZERO),
            ])
        };
        self.a_stable.get_or_init(decide).clone()
    }

    /// A-stable, and P has a lower degree than Q.
    fn is_l_stable(&self) -> Decided<bool> {
        let leading = &self.q[self.q.len() - 1];
        let keeps_degree = leading.sure_sign().is_some();
        // Where Q loses degree the limit is another, unless |R| = 1 on the whole imaginary axis.
        let vanishes = match self.p.get(self.q.len() - 1..).unwrap_or_default() {
            _ if self.e_polynomial.iter().all(T::vanishes) => Ok(false),
            // If the method is A-stable where Q loses degree, P may still have that of Q.
            [] if keeps_degree => Ok(true),
            top if top.iter().any(|c| c.sure_sign().is_some_and(Ordering::is_ne)) => Ok(false),
            _ => Err(signs::doubt(leading)),
        };
        if vanishes == Ok(false) { vanishes } else { all_hold([vanishes, self.is_a_stable()]) }
    }

    /// Stable sectors are nested, so the widest is found by bisection on the cosine of its angle.
    fn angle(&self) -> Decided<Option<Number>> {
        if self.is_a_stable() == Ok(true) {
            return Ok(Some(Number::Exact(90.into())));
        }
        if self.is_unbounded() || !self.real_reach()?.is_endless()? {
            return Ok(None);
        }
        self.poles()?;
        if self.touches_on_real_axis() {
            return Ok(Some(Number::Exact(Exact::zero())));
        }
        let bisect = |is_wide: fn(Decided<bool>) -> bool| {
            signs::bisect(Rational::new(), 1.into(), BISECTIONS, |cosine| is_wide(self.is_stable_in_sector(cosine)))
        };
        let (mut unstable, stable) = bisect(|is_stable| is_stable != Ok(true));
        if self.is_stable_in_sector(&unstable).is_err() {
            unstable = bisect(|is_stable| is_stable == Ok(false)).0;
        }
        degrees_between(&stable, &unstable).map(Some)
    }

    /// arg R(iθ) − θ is the argument of P(z) Q(−z) e^(−z) at z = iθ, which its first odd term gives.
    fn dispersion(&self) -> Decided<Option<Dispersion>> {
        let product = linear::convolve(&self.p, &mirrored(&self.q), usize::MAX);
        let length = 4 * self.p.len().max(self.q.len()) + 2;
        let decay = mirrored(&(0..length).map(|k| product[0].lift(&(1, factorial(k)).into())).collect::<Vec<T>>());
        for k in (1..length).step_by(2).filter(|&k| k > self.identities.order) {
            let term = T::dot(&decay[..=k].iter().rev().cloned().collect::<Vec<T>>(), &product);
            if !term.may_vanish() {
                return Ok(Some(Dispersion {
                    order: k - 1,
                    constant: term.scaled(if k % 4 == 3 { 1 } else { -1 }).number(),
                }));
            }
            if !rounding::cancels_by_design(&term, || gross(&product, &decay, k)) {
                break;
            }
        }
        Err(Undecided::coarse())
    }

    /// 1 − |R(iθ)|² = E(θ²)/|Q(iθ)|², so the first term of E gives it.
    fn dissipation_order(&self) -> Decided<Option<usize>> {
        match self.e_polynomial.iter().enumerate().find(|(_, c)| !c.vanishes()) {
            Some((_, first)) if first.may_vanish() => Err(Undecided::coarse()),
            first => Ok(first.map(|(k, _)| 2 * k - 1)),
        }
    }
}

impl Coefficient for Exact {
    fn enclosed(&self) -> Option<Affine> {
        self.to_ball(spectrum::PRECISION).map(Affine::from)
    }

    fn middle(&self) -> Option<Exact> {
        Some(self.clone())
    }

    fn reach(polynomial: &[Exact]) -> Decided<Reach> {
        signs::reach(polynomial)
    }

    /// Irrational coefficients are rounded first, by far less than the angle is known to.
    fn stays_positive(polynomial: &[Exact]) -> Decided<bool> {
        let p = Dense::new(polynomial.to_vec()).approximate(256).ok_or_else(Undecided::parametric)?;
        Ok(signs::points_between(&signs::positive_roots(&p, 128)?).iter().all(|x| p.at(x) >= 0))
    }

    fn has_no_pole(function: &RationalFunction<Exact>, cosine: &Rational) -> Decided<bool> {
        if *cosine != 0 {
            return Ok(function.poles()?.iter().all(|pole| side_of_sector(pole, cosine) == Some(Ordering::Greater)));
        }
        let is_fixed = function.p.iter().chain(&function.q).all(Exact::is_number);
        // In a family, some member's P may cancel the pole.
        match signs::is_hurwitz(&Dense::new(mirrored(&function.q))) {
            Ok(false) if !is_fixed => Err(Undecided::parametric()),
            answer => answer,
        }
    }
}

/// Bounds on |p(z)| for z = x + iy.
fn modulus_bounds(p: &[Affine], (x, y): &(Ball, Ball)) -> Option<(Rational, Rational)> {
    let (x, y) = (Affine::from(x.midpoint()), Affine::from(y.midpoint()));
    let (mut real, mut imaginary) = (x.zero_like(), x.zero_like());
    for coefficient in p.iter().rev() {
        (real, imaginary) =
            (real.times(&x).minus(&imaginary.times(&y)).plus(coefficient), real.times(&y).plus(&imaginary.times(&x)));
    }
    let [real, imaginary] = [real, imaginary].map(|part| part.to_ball().apply(Function::Abs).bounds());
    let ((a, b), (c, d)) = real.zip(imaginary)?;
    Some((a.max(c), b + d))
}

impl Coefficient for Affine {
    fn enclosed(&self) -> Option<Affine> {
        Some(self.clone())
    }

    fn middle(&self) -> Option<Exact> {
        self.centre().to_rational().map(Exact::from)
    }

    fn reach(polynomial: &[Affine]) -> Decided<Reach> {
        band::reach(polynomial)
    }

    fn stays_positive(polynomial: &[Affine]) -> Decided<bool> {
        band::reach(polynomial)?.is_endless()
    }

    /// No pole can enter the sector as the entries move, if Q keeps its degree and has no zero on the edge.
    /// And if |P| > |Q| at a point inside, the sector is unstable whether or not P cancels a pole.
    fn has_no_pole(function: &RationalFunction<Affine>, cosine: &Rational) -> Decided<bool> {
        let (RationalFunction { p, q, .. }, poles) = (function, function.poles()?);
        let is_witness = |pole: &&(Ball, Ball)| {
            modulus_bounds(p, pole).zip(modulus_bounds(q, pole)).is_some_and(|((least, _), (_, most))| least > most)
        };
        if poles.iter().filter(is_witness).any(|pole| side_of_sector(pole, cosine) == Some(Ordering::Less)) {
            return Ok(false);
        }
        let are_outside = poles.iter().all(|pole| side_of_sector(pole, cosine) == Some(Ordering::Greater));
        if are_outside && !q[q.len() - 1].may_vanish() && band::is_surely_positive(&squared_on_ray(q, cosine)) {
            Ok(true)
        } else {
            Err(Undecided::coarse())
        }
    }
}
