//! Tests of the FLINT wrappers. `make valgrind` runs these.

use super::*;
use proptest::prelude::*;
use rug::Rational;

fn sqrt(n: i32) -> Exact {
    Exact::from(n).root(2).unwrap()
}

#[test]
fn fields_are_joined_when_their_numbers_meet() {
    assert_eq!(sqrt(2) * sqrt(3), sqrt(6));
    assert_eq!((sqrt(2) + sqrt(3)).pow(2), Exact::from(5) + sqrt(24));
    assert_eq!((Exact::from(3) + sqrt(8)).root(2).unwrap(), Exact::one() + sqrt(2));
    assert!(sqrt(2) + sqrt(3) < sqrt(10));
    assert_eq!(Exact::from(-8).root(3), Some(Exact::from(-2)));
    assert_eq!(Exact::from(-8).root(2), None);
}

#[test]
fn zero_has_no_inverse_however_it_is_written() {
    let x = Exact::symbol("x");
    assert_eq!((sqrt(2) * sqrt(2) - Exact::from(2)).inverse(), None);
    assert_eq!(((&x + sqrt(2)) * (&x - sqrt(2)) - x.pow(2) + Exact::from(2)).inverse(), None);
    assert_eq!(x.inverse().unwrap().at("x", &Exact::zero()), None);
    assert!(!(Ball::integer(1, 64) / Ball::zero(64)).is_finite());
}

#[test]
fn functions_over_a_number_field() {
    let (x, y) = (Exact::symbol("x"), Exact::symbol("y"));
    let value = (&x + sqrt(3)) / (&y - sqrt(2));
    assert_eq!(&value * (&y - sqrt(2)), &x + sqrt(3));
    assert_eq!(value.derivative("x") * (&y - sqrt(2)), Exact::one());
    assert_eq!(value.at("y", &sqrt(8)).unwrap() * sqrt(2), &x + sqrt(3));
    assert_eq!(value.polynomial_in("x").unwrap().degree(), 1);
    assert_eq!(value.polynomial_in("y"), None);
}

#[test]
fn the_conjugate_of_a_pole_is_no_pole() {
    let (x, y) = (Exact::symbol("x"), Exact::symbol("y"));
    let value = (&x + Exact::one()) / (&x - sqrt(3)).pow(2);
    assert_eq!(value.at("x", &-sqrt(3)), Some((Exact::one() - sqrt(3)) / Exact::from(12)));
    assert_eq!(value.at("x", &sqrt(3)), None);
    let at = |value: &Exact, x: Exact, y: i32| value.substitute(&[("x".into(), x), ("y".into(), y.into())].into());
    let value = Exact::one() / (&x * &y - sqrt(2));
    assert_eq!(at(&value, -sqrt(2), 1), (-sqrt(8)).inverse());
    assert_eq!(value.poles(), [&x * &y - sqrt(2)]);
    // A point where it is 0/0 stays a pole, whichever symbol goes in first.
    assert_eq!(at(&((&x - &y * sqrt(2)) / (&x + &y * sqrt(2))), Exact::zero(), 0), None);
}

#[test]
fn polynomials_factor_and_reduce() {
    let ring = Ring::new(vec!["x".into(), "y".into()], true);
    let [x, y] = [0, 1].map(|v| Poly::variable(&ring, v));
    let difference = &x * &x - &y * &y;
    assert_eq!(difference.factors().len(), 2);
    assert_eq!(difference.gcd(&(&x * &y + &y * &y)), &x + &y);
    assert!(difference.reduce(&[&(&x - &y)]).1.is_zero());
    assert_eq!(difference.resultant(&(&x - Poly::one(&ring)), 0).degree(1), 2);
    assert_eq!(difference.s_polynomial(&(&x * &y)).total_degree(), 3);
    assert_eq!(difference.divide(&Poly::zero(&ring)), None);
}

#[test]
fn roots_of_a_polynomial_leave_out_those_of_its_conjugates() {
    let poly = Dense::new(vec![-sqrt(2), Exact::one()])
        * Dense::new(vec![-sqrt(2), Exact::one()])
        * Dense::new(vec![3.into(), 1.into()]);
    let roots: Vec<Exact> = poly.real_roots().unwrap().iter().map(Exact::from).collect();
    assert_eq!(roots, [Exact::from(-3), sqrt(2)]);
    let nodes = UniPoly::shifted_legendre(2).real_root_balls(128);
    assert_eq!(nodes[0].decimal(20).unwrap(), "0.21132486540518711775");
}

#[test]
fn decimals_are_correctly_rounded() {
    assert_eq!(sqrt(2).decimal(30).unwrap(), "1.41421356237309504880168872421");
    assert_eq!(Ball::pi(100).apply(Function::Exp).decimal(12).unwrap(), "23.1406926328");
    assert_eq!(decimal::round(&Rational::from((9996, 1000)), 3), "10.0");
    assert_eq!(decimal::round(&Rational::from((-1, 3_000_000)), 2), "-3.3e-7");
    assert_eq!(decimal::round(&Rational::from(12345), 3), "1.23e4");
    assert_eq!(decimal::simplest_between(&(3141, 1000).into(), &(3143, 1000).into()), Rational::from((22, 7)));
    assert_eq!(Ball::integer(1, 64).widen(&Ball::integer(1, 64)).decimal(1), None);
}

#[test]
fn both_routes_to_the_characteristic_polynomial_agree() {
    let matrix: Vec<Vec<Exact>> =
        [[1, 2, 3], [4, 5, 6], [7, 8, 10]].iter().map(|row| row.map(Exact::from).to_vec()).collect();
    let scaled: Vec<Vec<Exact>> = matrix.iter().map(|row| row.iter().map(|x| x * sqrt(2)).collect()).collect();
    let characteristic = |matrix| Dense::new(linear::reversed_characteristic(matrix));
    assert_eq!(characteristic(&scaled), characteristic(&matrix).stretch(&sqrt(2)));
    assert_eq!(linear::apply(&scaled, &linear::solve(&scaled, &matrix[0]).unwrap()), matrix[0]);
}

#[test]
fn affine_errors_cancel_where_those_of_balls_add() {
    let thousandth = Ball::rational(&(1, 1000).into(), 64);
    let [x, y] = [0, 1].map(|source| Affine::uncertain(Ball::integer(2, 128), &thousandth, source));
    let radius = |value: Affine| value.to_ball().radius_f64();
    assert!(radius(x.times(&y).minus(&y.times(&x))) < 3e-6);
    assert!(radius(x.minus(&y)) > 1.9e-3);
    // Given x + y = 4, their sum has no error left.
    let residual = x.plus(&y).minus(&x.lift(&4.into()));
    assert!(radius(x.given_zero(&residual).plus(&y.given_zero(&residual))) < 1e-15);
}

#[test]
fn one_sure_answer_decides_among_open_ones() {
    let open = || Err(Undecided::coarse());
    assert_eq!(all_hold([open(), Ok(false)]), Ok(false));
    assert_eq!(all_hold([open(), Ok(true)]), open());
}

proptest! {
    #![proptest_config(crate::seeded(32))]

    #[test]
    fn affine_forms_hold_the_exact_value(a in 2..9, b in -9..9, u in -100..=100, v in -100..=100) {
        fn formula<T: Scalar>(x: T, y: T) -> T {
            T::dot(&[x.clone(), y.clone()], &[y.times(&x), x.reciprocal().unwrap()]).minus(&x.scaled((7, 3)))
        }
        let tenth = Ball::rational(&(1, 10).into(), 64);
        let affine = |centre: i32, source| Affine::uncertain(Ball::integer(centre.into(), 128), &tenth, source);
        let exact = formula(Exact::ratio(1000 * a + u, 1000), Exact::ratio(1000 * b + v, 1000));
        prop_assert!((formula(affine(a, 0), affine(b, 1)).to_ball() - exact.to_ball(256).unwrap()).contains_zero());
    }

    #[test]
    fn field_arithmetic_agrees_with_balls(a in -9..9, b in 1..9, d in 2..12, e in 2..12) {
        let value = (Exact::from(a) + sqrt(d)) / (Exact::from(b) + sqrt(e));
        let ball = |n: i32| Ball::integer(n.into(), 128);
        let expected = (ball(a) + ball(d).apply(Function::Sqrt)) / (ball(b) + ball(e).apply(Function::Sqrt));
        prop_assert!((value.to_ball(128).unwrap() - expected).contains_zero());
    }
}
