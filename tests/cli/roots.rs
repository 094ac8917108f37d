//! What a run may not be fooled by: a large component, cancellation, and a wrong root of the stage equations.

use crate::*;
use fastrand::Rng;

fn last(line: &str) -> Value {
    items(&json(&format!("integrate {line}"))["points"]).last().unwrap()["y"].clone()
}

#[test]
fn a_large_component_does_not_stop_newtons_method() {
    let golden =
        r#"backward-euler --ode "x' = 0" --ode "y' = -y^2" --initial "x(0) = exp(150), y(0) = 1" --steps 1 --to 1"#;
    assert_eq!(last(golden)[1], "0.6180339887498948");
    let small =
        r#"backward-euler --ode "x' = 0" --ode "y' = -1e12*y^2" --initial "x(0) = 1e8, y(0) = 1e-9" --steps 1 --to 1"#;
    let root = (4001f64.sqrt() - 1.0) / 2e12;
    assert!((number(&last(&format!("{small} --f64"))[1]) / root - 1.0).abs() < 1e-14);
}

#[test]
fn cancellation_in_the_right_hand_side_costs_no_digit() {
    for (problem, truth) in [
        // 200 (log 2 + 5)/6, since exp(t) log(1 + exp(−t)) is 1 to 43 digits from t = 100.
        (r#"rk4 --ode "y' = exp(t)*log(1 + exp(-t))" --initial "y(0) = 0" --to 200 --steps 1"#, "189.7715726853315"),
        (r#"euler --ode "y' = (1 - tanh(t))*exp(2t)" --initial "y(400) = 0" --to 401 --steps 1"#, "2.000000000000000"),
        // The jump is on the grid, and y passes through zero: no precision resolves either.
        (r#"euler --ode "y' = sign(t - 0.3)" --initial "y(0) = 0" --to 1 --steps 10"#, "0.3000000000000000"),
    ] {
        assert_eq!(last(problem)[0], truth);
    }
}

#[test]
fn a_step_takes_the_root_that_is_continuous_or_warns() {
    let step = |ode: &str, start: &str, h: &str| {
        json(&format!(r#"integrate backward-euler --ode "y' = {ode}" --initial "y(0) = {start}" --steps 1 --to {h}"#))
    };
    // (1 + √1.08)/4, and not its conjugate.
    assert_eq!(step("10*y*(1 - y)", "0.01", "0.2")["points"][1]["y"][0], "0.5098076211353316");
    // The root of Y = 1 + hY³ from h = 0 ends at h = 4/27.
    assert!(step("y^3", "1", "1")["warnings"][0].as_str().unwrap().contains("could not tell"));
}

/// The stage of a θ-method, Y = y + h((1 − θ) f(y) + θ f(Y)), as h grows from 0. Each Y belongs to one h, so
/// this walks in Y, until h is reached or falls again at a fold.
fn continued(f: impl Fn(f64) -> f64, theta: f64, y: f64, h: f64) -> Option<f64> {
    let step_for = |stage: f64| (stage - y) / ((1.0 - theta) * f(y) + theta * f(stage));
    let (stride, mut near) = (1e-4f64.copysign(f(y)), y);
    while (step_for(near)..h).contains(&step_for(near + stride)) && (near - y).abs() < 100.0 {
        near += stride;
    }
    let is_beyond = |stage: f64| !(0.0..h).contains(&step_for(stage));
    let mut far = Some(near + stride).filter(|far| is_beyond(*far))?;
    for _ in 0..50 {
        let middle = (near + far) / 2.0;
        *if is_beyond(middle) { &mut far } else { &mut near } = middle;
    }
    Some(near)
}

#[test]
fn random_steps_take_the_root_that_a_fine_continuation_finds() {
    type Problem = (&'static str, fn(f64) -> f64);
    let problems: [Problem; 4] = [
        ("y*(1 - y)", |y| y * (1.0 - y)),
        ("(y - y^3)", |y| y - y.powi(3)),
        ("sin(y)", f64::sin),
        ("(cos(3y) - y/5)", |y| (3.0 * y).cos() - y / 5.0),
    ];
    let (count, mut sure) = (trials(200), 0);
    for seed in 0..count {
        let random = &mut Rng::with_seed(seed);
        let (method, theta) = [("backward-euler", 1.0), ("trapezoidal", 0.5)][random.usize(..2)];
        let ((formula, f), rate) =
            (problems[random.usize(..4)], [-30.0, -5.0, 2.0, 10.0, 30.0, 100.0][random.usize(..6)]);
        let (y, h) = (f64::from(random.i32(-2000..2000)) / 1000.0 + 0.0005, f64::from(random.u32(50..1500)) / 1000.0);
        let line = format!(
            r#"integrate {method} --ode "y' = {rate}*{formula}" --initial "y(0) = {y}" --steps 1 --to {h} --format json {}"#,
            ["", "--f64"][random.usize(..2)]
        );
        let output = kutta(&line);
        if output.status == 0 && !output.stdout.contains("could not tell") {
            let (found, truth) = (number(&output.json()["points"][1]["y"][0]), continued(|y| rate * f(y), theta, y, h));
            assert!(truth.is_some_and(|truth| (found - truth).abs() < 1e-8), "{line}: {found} for {truth:?}");
            sure += 1;
        }
    }
    println!("{sure} of {count} steps are sure of their root");
    assert!(sure * 4 >= count * 3);
}
