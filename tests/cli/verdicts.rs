//! Questions on which a confident answer is easily wrong, each with its true value.

use crate::*;
use serde_json::json;

fn checked(tableau: &str) -> Value {
    checked_text(tableau, 0)
}

/// The report on a catalogue method whose entries were rounded.
fn rounded(name: &str, digits: usize) -> Value {
    checked(&json(&format!("show {name} --digits {digits}")).to_string())
}

/// A printed decimal is right if the true value is within a unit of its last place.
#[track_caller]
fn is_right(printed: &Value, truth: f64, least_places: usize) {
    let places = printed.as_str().unwrap().split_once('.').map_or(0, |(_, places)| places.len());
    assert!(places >= least_places, "{printed} has too few digits");
    assert!((number(printed) - truth).abs() <= 0.1f64.powi(places as i32), "{printed} for {truth}");
}

#[test]
fn a_small_leading_coefficient_is_not_dropped() {
    let gauss = rounded("gauss:5", 4);
    assert_eq!([&gauss["a_stable"], &gauss["l_stable"]], [&json!(true), &json!(false)]);
    is_right(&gauss["r_infinity"], -1.0, 0);
    // Five θ-steps with θ = 0.3011 have R(∞) = (1 − 1/θ)⁵, though det A is only 8e-7.
    let rows: Vec<Vec<&str>> = (0..5)
        .map(|i| (0..5).map(|j| ["0.2000", "0.06022", "0"][(j >= i) as usize + (j > i) as usize]).collect())
        .collect();
    let report = checked(&json!({"A": rows, "b": vec!["0.2000"; 5]}).to_string());
    assert_eq!([&report["a_stable"], &report["l_stable"]], [false, false]);
    is_right(&report["r_infinity"], (1.0 - 1.0 / 0.3011f64).powi(5), 0);
}

#[test]
fn terminating_decimals_that_meet_their_conditions_are_exact() {
    // s midpoint steps have the SSP coefficient 2s.
    for s in [4, 8, 16] {
        let entry = |i: usize, j: usize| ([1.0, 0.5, 0.0][(j >= i) as usize + (j > i) as usize] / s as f64).to_string();
        let rows: Vec<Vec<String>> = (0..s).map(|i| (0..s).map(|j| entry(i, j)).collect()).collect();
        let report = checked(&json!({"A": rows, "b": vec![entry(1, 0); s]}).to_string());
        let found = ["exact", "order", "r_infinity", "l_stable", "ssp_coefficient"].map(|key| &report[key]);
        assert_eq!(json!(found), json!([true, 2, "1", false, (2 * s).to_string()]));
    }
}

#[test]
fn a_limit_has_only_the_digits_that_the_entries_carry() {
    is_right(&rounded("dop853", 8)["imaginary_interval"], 5.960_359_81, 2);
    let text = r#"{"A": [[], [0.5], [0.5, 0.5], [0.1666666666666667, 0.1666666666666667, 0.1666666666666667]],
        "b": [0.1666666666666667, 0.1666666666666667, 0.1666666666666667, 0.5]}"#;
    is_right(&checked(text)["ssp_coefficient"], 2.0, 10);
}

#[test]
fn a_rounded_lawson_method_keeps_its_order() {
    let folder = tempfile::tempdir().unwrap();
    for (name, order) in [("dopri5", 5), ("verner6", 6), ("rk4", 4)] {
        let mut tableau = json(&format!("show {name} --digits 8"));
        tableau.as_object_mut().unwrap().retain(|key, _| ["A", "b"].contains(&key.as_str()));
        std::fs::write(folder.path().join("base.json"), tableau.to_string()).unwrap();
        assert_eq!(kutta_in(folder.path(), "check lawson:base.json --format json", "").json()["order"], order);
    }
}

#[test]
fn a_transcendental_entry_is_never_called_exact() {
    // With A = [[γ, 0], [1 − 2γ, γ]] and equal weights, γ ≥ 1/4 is A-stability.
    for (gamma, is_stable) in [("pi/10", true), ("pi/13", false), ("log(2)", true)] {
        let text = json!({"A": [[gamma, 0], [format!("1 - 2*{gamma}"), gamma]], "b": ["1/2", "1/2"]}).to_string();
        let report = checked(&text);
        assert_eq!(json!([report["exact"], report["order"], report["a_stable"]]), json!([false, 2, is_stable]));
        assert!(!piped("check -", &text).stdout.contains("exactly"));
    }
}

#[test]
fn a_fraction_beside_decimals_is_shown_whole() {
    let script = "method m:\n    k1 = f(t, y)\n    k2 = f(t + 0.375*h, y + 0.375*h*k1)
    k3 = f(t + 683/1024*h, y + 683/1024*h*k2)\n    y_next = y + h*k3\n";
    assert!(piped("show -", script).exits(0).stdout.contains("683/1024"));
}

#[test]
fn a_singular_or_renumbered_method_is_found() {
    for request in [
        // TR-BDF2, the trapezoidal rule, and Lobatto IIIA with its middle stage last.
        "--stages 3 --order 2 --structure dirk --set 'C(2), l_stable'",
        "--stages 2 --order 2 --structure dirk --set 'a11=0, stiffly_accurate, R(inf)=-1'",
        "--stages 3 --order 4 --structure implicit --set 'C(3), c1=0, c2=1, c3=1/2, symmetric'",
    ] {
        assert!(!items(&json(&format!("derive {request}"))["solutions"]).is_empty(), "{request}");
    }
    holds(
        "method m:\n    stages 3 implicit\nsolve m order 4 where C(3), c1 = 0, c2 = 1, c3 = 1/2, symmetric
claim solutions = 1, b3 = 2/3, a31 = 5/24, a32 = -1/24, a33 = 1/3",
    );
}

#[test]
fn the_conjugate_of_a_pole_is_no_pole() {
    holds(
        "method family:\n    stages 3 explicit\nsolve family order 3 where c2 = 1 - sqrt(2)/2
method conjugate = family where c3 = 1 + sqrt(2)/2
claim solutions = 1, order = 3, b3 = (2 - 3*c2)/(6*c3*(c3 - c2))
method pole = family where c3 = 1 - sqrt(2)/2
claim solutions = 0",
    );
}

#[test]
fn inequalities_that_leave_nothing_leave_no_solution() {
    // b2 = 1/(2 c2) on the whole family.
    for (constraints, count) in [("c2 > 2, c2 < 1", 0), ("b2 > 1, c2 > 1", 0), ("b2 > 1, c2 > 1/4", 1)] {
        holds(&format!(
            "method m:\n    stages 2 explicit\nsolve m order 2 where {constraints}\nclaim solutions = {count}"
        ));
    }
}

#[test]
fn a_search_that_stopped_is_not_a_no() {
    let output = kutta("check rk4 --embedded 2 --timeout 0").exits(3);
    assert!(!output.stderr.contains("has no"), "{}", output.stderr);
    let script = "method m:\n    parameter c2\n    unknown b1, b2, a21
    Y2 = exp(c2*h*A)*y + h*a21*g(t, y)
    y_next = exp(h*A)*y + h*(b1*g(t, y) + b2*g(t + c2*h, Y2))
solve m stiff order 3\nclaim solutions = 0\nclaim solutions != 0";
    let report = piped("run - --format json", script).exits(3).json();
    for claim in items(&report["claims"]) {
        assert_eq!(claim["verdict"], "undecided");
        assert!(claim["reason"].as_str().unwrap().contains("not proved"));
    }
}

#[test]
fn a_minimum_is_taken_over_every_family() {
    holds(
        "method best:\n    stages 3 explicit\nsolve best order 3 minimize where c3 >= 0.665, c3 <= 0.668
method member:\n    stages 3 explicit\nsolve member order 3 where c2 = 1/2, c3 = 0.6675
claim best.error_norm <= member.error_norm, best.error_norm < 0.0443",
    );
}

#[test]
fn a_factor_that_may_vanish_is_split_on_once() {
    holds(
        "method m:\n    unknown u, v, w\n    y_next = y + h*(u*f(t, y) + v*f(t + h, y) + w*f(t + h/2, y))
method s = m where (u^2 + v^2 - 4)*w = u^2 - 3*v^2
claim solutions > 0
method member = s where u = 2, v = 1
claim w = 1",
    );
}

#[test]
fn a_series_knows_that_i_squared_is_minus_one() {
    holds(
        "use kutta3
claim R(i*x) = 1 + i*x - x^2/2 + O(x^3), R(i*x) = cos(x) + i*sin(x) + O(x^4)
claim abs(R(i*x))^2 = 1 - x^4/12 + O(x^5), exp(2*i*x) = 1 + 2*i*x - 2*x^2 + O(x^3)
erratum R(i*x) = 1 + i*x + x^2/2 + O(x^3)",
    );
}

#[test]
fn a_wide_ball_or_a_lucky_sample_is_no_equality() {
    holds(
        "claim sin(exp(1000)) = -0.90687, tanh(300) < 1, sign(exp(2) - e^2) = 0, 0.2499999999999 = 0.2
erratum sin(exp(1000)) = 1/3
erratum tanh(300) = 1
erratum abs(p*q) = p*q
erratum abs(x - 5) = 5 - x
erratum (x^2)^(1/2) = 0 + O(x^2)
erratum 0.2499999999999 = 0.3
method m:
    tableau:
        0   |
        0.5 | 0.5
        1   | -1      2
            | 0.1667  0.6667  0.1667
claim real_interval > 251/100, real_interval < 252/100, imaginary_interval < 18/10
erratum imaginary_interval = 18/10",
    );
}

#[test]
fn no_quantity_is_given_a_default() {
    holds(
        "method explicit_in_a:\n    y_next = y + h*A*y + h*g(t, y)
claim R(z) = 1 + z
erratum R(inf) = 0
erratum stability_angle = 90
use euler
claim C(3)
method first = radau-iia:7
method second = radau-iia:7
claim equals(first)
method pair:
    Y = exp(h*A)*y + h*phi1(h*A)*g(t, y)
    y_next = Y + h*phi2(h*A)*(g(t + h, Y) - g(t, y))
    y_hat = y + h*g(t, y)
claim order = 2, embedded_order = 0",
    );
}

#[test]
fn a_dense_order_that_was_cut_off_is_a_lower_bound() {
    // Collocation on s nodes has dense order s.
    let on = |s: usize| format!("collocation:{}", (1..=s).map(|i| format!("{i}/14")).collect::<Vec<_>>().join(","));
    assert_eq!(json(&format!("check {}", on(12)))["dense_order"], 12);
    let report = json(&format!("check {}", on(13)));
    assert!(report["dense_order"].is_null());
    assert!(report["undecided"]["dense_order"].as_str().unwrap().contains("at least 12"));
}
