use super::*;
use crate::error::Span;
use crate::syntax::{Calls, parse};

fn value(text: &str) -> Exact {
    parse(&Span::of("test", text), Calls::Builtin).unwrap().symbolic().unwrap()
}

fn solved(equations: &[&str]) -> Outcome {
    let equations: Vec<Exact> = equations.iter().map(|text| value(text)).collect();
    let unknowns = Exact::variables_of(&equations).into_iter().map(|name| Unknown { name, rank: 0 }).collect();
    let outcome = solve(&System { equations, unknowns, ..System::default() }, &Budget::default()).unwrap();
    assert!(outcome.complete);
    outcome
}

#[test]
fn real_solutions_are_listed_and_complex_ones_counted() {
    let outcome = solved(&["x^2 + y^2 - 1", "x^2 - y^2 - 3"]);
    assert_eq!((outcome.solutions.len(), outcome.complex), (0, 4));
    let outcome = solved(&["x^3 - 2", "y^2 - x"]);
    assert_eq!((outcome.solutions.len(), outcome.complex), (2, 4));
    assert!(outcome.solutions.iter().all(|solution| solution.value("y").pow(6) == Exact::from(2)));
}

#[test]
fn a_system_that_needs_a_groebner_basis() {
    let outcome = solved(&["x^2 + y^2 + z^2 - 14", "x^3 + y^3 + z^3 - 36", "x^4 + y^4 + z^4 - 98"]);
    assert_eq!(outcome.solutions.len() + outcome.complex, 24, "Bézout's number");
    let at = |solution: &Solution| ["x", "y", "z"].map(|name| solution.value(name).to_integer());
    assert!(outcome.solutions.iter().any(|solution| at(solution) == [Some(1), Some(2), Some(3)]));
}

#[test]
fn a_vanishing_pivot_is_a_case_of_its_own() {
    let outcome = solved(&["x*y - z"]);
    assert_eq!(outcome.solutions.len(), 1, "z = xy covers everything");
    let outcome = solved(&["x*y - z*w"]);
    let mut sizes: Vec<usize> = outcome.solutions.iter().map(|solution| solution.free.len()).collect();
    sizes.sort();
    assert_eq!(sizes, [2, 2, 3]);
}

#[test]
fn irrational_coefficients_keep_their_sign() {
    let outcome = solved(&["x^2 - sqrt(2)"]);
    assert_eq!((outcome.solutions.len(), outcome.complex), (2, 0));
    let outcome = solved(&["x^2 + sqrt(2)"]);
    assert_eq!((outcome.solutions.len(), outcome.complex), (0, 2));
}

#[test]
fn a_curve_with_no_rational_form_is_kept_as_a_relation() {
    let outcome = solved(&["y^2 - x^3 + x - 1", "z - x*y"]);
    assert_eq!(outcome.solutions.iter().map(|solution| solution.relations.len()).max(), Some(1));
}

#[test]
fn a_search_out_of_time_proves_nothing() {
    let system = System {
        equations: vec![value("x^2 + 1")],
        unknowns: vec![Unknown { name: "x".into(), rank: 0 }],
        ..System::default()
    };
    assert!(!solve(&system, &Budget { timeout: Duration::ZERO }).unwrap().complete);
}

#[test]
fn a_pivot_with_no_linear_unknown_is_split_on_once() {
    let outcome = solved(&["(p^2 + q^2 - 1)*r - p^2 + 2*q^2"]);
    // Where the pivot vanishes, p² = 2/3 and q² = 1/3, and r is free.
    let lines: Vec<&Solution> = outcome.solutions.iter().filter(|solution| solution.free == ["r"]).collect();
    assert_eq!((outcome.solutions.len(), lines.len()), (5, 4));
    assert!(lines.iter().all(|line| line.value("q").pow(2) == Exact::ratio(1, 3)));
}
