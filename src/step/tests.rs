use super::phi::{Coefficient, Linear};
use super::real::Real;
use super::*;
use crate::algebra::{Exact, factorial};
use crate::error::Span;
use crate::method::Operator;
use crate::syntax::parse_script;
use crate::syntax::script::Action;
use rug::Float;

/// Far more bits than any cancellation below takes.
const BITS: u32 = 8000;

fn problem(body: &str) -> Problem {
    let statements =
        parse_script(&Span::of("test", format!("problem p:\n    {}", body.replace('\n', "\n    ")))).unwrap();
    let Action::Problem(text) = &statements[0].action else { panic!("not a problem") };
    Problem::new(text, &[]).unwrap()
}

/// φ₀(A), …, φ₅(A) as a stepper gets them for h = 1, column by column.
fn phis<T: Real>(n: usize, matrix: &str, bits: u32) -> Vec<Vec<Vec<T>>> {
    let problem = problem(&format!("grid x points {n}\nu' = 0\nu(0) = 0\nA = {matrix}"));
    let linear = Linear::<T>::new(problem.split().unwrap(), bits).unwrap();
    let operators: Vec<Operator> = (0..=5).map(|k| Operator::phi(k, &Exact::one())).collect();
    let one = T::from_f64(1.0, bits);
    let column = |coefficient: &Coefficient<T>, unit: &Vec<T>| {
        let (mut turned, mut value, mut back) =
            (vec![one.like(0.0); n], vec![one.like(0.0); n], vec![one.like(0.0); n]);
        let Linear::Diagonal(_, Some(basis)) = &linear else { return (coefficient.add_to(&mut value, unit), value).1 };
        matrix::add_applied(&mut turned, basis, unit);
        coefficient.add_to(&mut value, &turned);
        (matrix::add_transposed(&mut back, basis, &value), back).1
    };
    let coefficients =
        linear.coefficients(&operators.iter().map(|operator| (operator, false)).collect::<Vec<_>>(), &one).unwrap();
    coefficients
        .iter()
        .map(|coefficient| matrix::identity(n, &one).iter().map(|unit| column(coefficient, unit)).collect())
        .collect()
}

/// By the recurrence alone, in MPFR.
fn scalar_phi(k: usize, z: f64) -> Float {
    let over_factorial = |j: usize| Float::with_val(BITS, factorial(j)).recip();
    if z == 0.0 {
        over_factorial(k)
    } else {
        (0..k).fold(Float::with_val(BITS, z).exp(), |phi, j| (phi - over_factorial(j)) / z)
    }
}

#[test]
fn scalar_phi_functions_in_f64_are_within_an_ulp() {
    let mut random = fastrand::Rng::with_seed(5);
    let spread = (0..120).map(|i| {
        if i % 3 == 0 { 50.0 * 10f64.powf(-6.0 * random.f64()) } else { -1e8 * 10f64.powf(-14.0 * random.f64()) }
    });
    let points: Vec<f64> =
        [0.0, 1e-300, -1e-300, -1e8, 50.0, -1.0, 1.0, -5.0, -700.0].into_iter().chain(spread).collect();
    let exactly = |z: &f64| rug::Rational::from_f64(*z).unwrap().to_string();
    let values =
        phis::<f64>(points.len(), &format!("diag({})", points.iter().map(exactly).collect::<Vec<_>>().join(", ")), 53);
    for (k, (i, &z)) in (0..=5).flat_map(|k| points.iter().enumerate().map(move |point| (k, point))) {
        assert!(values[k][i][i].to_bits().abs_diff(scalar_phi(k, z).to_f64().to_bits()) <= 1, "phi{k}({z:e})");
    }
}

/// Σ Aʲ/(j + k)!, term by term.
fn series_phi(k: usize, a: &[Vec<f64>]) -> Vec<Vec<Float>> {
    let a: Vec<Vec<Float>> =
        a.iter().map(|row| row.iter().map(|&entry| Float::with_val(600, entry)).collect()).collect();
    let mut sum = vec![vec![Float::new(600); a.len()]; a.len()];
    for j in (0..if a.len() > 10 { 70 } else { 400 }).rev() {
        sum = matrix::product(&a, &sum);
        (0..a.len()).for_each(|i| sum[i][i] += Float::with_val(600, factorial(j + k)).recip());
    }
    sum
}

fn assert_matches_series(a: &[Vec<f64>], ks: &[usize], in_f64: f64) {
    let (n, text) = (a.len(), format!("{a:?}"));
    let (single, multiple) = (phis::<f64>(n, &text, 53), phis::<Float>(n, &text, if n > 10 { 100 } else { 200 }));
    for &k in ks {
        let truth = series_phi(k, a);
        let size = truth.iter().flatten().map(|entry| entry.to_f64().abs()).fold(0.0, f64::max);
        for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
            assert!((single[k][j][i] - truth[i][j].to_f64()).abs() <= in_f64 * size, "phi{k} of {text} in f64");
            assert!(
                (truth[i][j].clone() - &multiple[k][j][i]).to_f64().abs() <= if n > 10 { 1e-28 } else { 1e-57 } * size,
                "phi{k} of {text}"
            );
        }
    }
}

#[test]
fn matrix_phi_functions_match_their_series() {
    let jordan = |value: f64, above: f64| vec![vec![value, above, 0.0], vec![0.0, value, above], vec![0.0, 0.0, value]];
    let skew = vec![vec![0.0, 30.0, -2.0], vec![-30.0, 0.0, 7.0], vec![2.0, -7.0, 0.0]];
    let symmetric = vec![vec![-20.0, 10.0, 0.0], vec![10.0, -20.0, 10.0], vec![0.0, 10.0, -10.0]];
    for a in [jordan(-40.0, 1000.0), jordan(0.0, 1.0), jordan(2f64.powi(-10), 2f64.powi(-10)), skew, symmetric] {
        assert_matches_series(&a, &[0, 1, 2, 3, 4, 5], 4.0 * f64::EPSILON);
    }
}

#[test]
fn large_matrices_stay_in_f64_and_still_match() {
    let band = |below: f64| {
        (0..34)
            .map(|i: i32| {
                (0..34).map(|j| [below, -4.0, 2.0].get((j - i + 1) as usize).copied().unwrap_or(0.0)).collect()
            })
            .collect::<Vec<Vec<f64>>>()
    };
    assert_matches_series(&band(2.0), &[2], 32.0 * f64::EPSILON);
    assert_matches_series(&band(-1.0), &[2], 32.0 * f64::EPSILON);
}

#[test]
fn a_huge_linear_part_cancels_symbolically() {
    let problem = problem("y' = -1e30*(y - cos(t)) + y*(1 - y)*pi\ny(0) = 1\nA = -1e30");
    let g = &problem.split().unwrap().remainder[0];
    assert_eq!(
        g.derivative("y").symbolic().unwrap(),
        crate::syntax::parse(&Span::of("", "pi*(1 - 2y)"), crate::syntax::Calls::Builtin).unwrap().symbolic().unwrap()
    );
    assert_eq!(g.nodes().filter(|node| node.as_literal().is_some_and(|(value, _)| value.abs() > 10)).count(), 1, "{g}");
}

#[test]
fn elimination_solves_what_needs_pivoting() {
    let number = |value: f64| Float::with_val(100, value);
    let a: Vec<Vec<Float>> =
        [[0.0, 2.0, 1.0], [1.0, 0.0, 3.0], [4.0, 1.0, 0.0]].iter().map(|row| row.map(number).to_vec()).collect();
    let mut x = [7.0, 10.0, 6.0].map(number);
    Float::solve(&Float::factor(a, -90.0).unwrap(), &mut x);
    assert_eq!(x.map(|x| x.to_f64()), [1.0, 2.0, 3.0]);
    assert!(Float::factor(vec![vec![number(1.0); 2]; 2], -90.0).is_none());
}
