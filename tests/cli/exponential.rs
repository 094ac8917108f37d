//! Exponential methods: their stiff orders, and solving for them.

use crate::*;
use serde_json::json;

#[test]
fn the_table_of_stiff_orders() {
    for (name, classical, strong, weak, constant) in [
        ("exp-euler", 1, 1, 1, true),
        ("exp-midpoint", 2, 1, 2, true),
        ("etd2rk", 2, 2, 2, true),
        ("etdrk4", 4, 2, 2, true),
        ("krogstad", 4, 3, 3, true),
        ("hochbruck-ostermann", 4, 3, 4, true),
        ("lawson:rk4", 4, 0, 1, false),
        ("lawson:dopri5", 5, 0, 1, false),
        ("lawson:tsitouras", 5, 0, 0, false),
    ] {
        let report = json(&format!("check {name}"));
        assert_eq!(
            json!([report["order"], report["stiff_order"], report["exact_for_constant_g"]]),
            json!([classical, {"strong": strong, "weak": weak}, constant]),
            "{name}"
        );
    }
    assert_eq!(json("check etdrk4")["underlying"]["A"], json("show rk4")["A"]);
    assert_eq!(json("check exp-midpoint")["stiff_failure"]["residual"], "phi1(h*A)/2 - phi2(h*A)");
    snapshot("check-krogstad", &kutta("check krogstad").stdout);
}

#[test]
fn there_is_one_stiff_condition_for_each_tree_and_one_for_the_stages() {
    for (request, count) in [("--order 4", 9), ("--order 5", 18), ("--order 5 --stages 4", 18), ("--order 7", 86)] {
        assert_eq!(items(&json(&format!("conditions --stiff {request}"))["conditions"]).len(), count);
    }
    snapshot(
        "conditions-stiff",
        &(kutta("conditions --stiff --order 5").stdout + &kutta("conditions --stiff --order 4 --stages 4").stdout),
    );
}

const THREE_STAGES: &str = "    Y2 = exp(c2*h*A)*y + h*a21*g(t, y)\n    Y3 = exp(c3*h*A)*y + h*(a31*g(t, y) + a32*g(t + c2*h, Y2))\n\
                            \x20   y_next = exp(h*A)*y + h*(b1*g(t, y) + b2*g(t + c2*h, Y2) + b3*g(t + c3*h, Y3))\n";

#[test]
fn three_stages_reach_weak_order_three_on_any_nodes_but_not_the_strong_one() {
    let family = format!("method m:\n    parameter c2, c3\n    unknown a21, a31, a32, b1, b2, b3\n{THREE_STAGES}");
    holds(&format!(
        "{family}solve m weak order 3\nclaim weak_order = 3\nclaim parameters = 2\nmethod one = m where c2 = 1/2, c3 = 1\nclaim underlying(kutta3)"
    ));
    let strong =
        piped("run -", &format!("{family}solve m stiff order 3 where c2 = 1/2, c3 = 1\nclaim solutions = 0")).exits(0);
    assert!(strong.stdout.contains("None exists"));
}

#[test]
fn any_way_to_write_a_coefficient_is_the_same_method() {
    holds(
        "method closed:\n    y_next = e^(hA) y + (exp(h*A) - I)/A*g(t, y)\nclaim equals(exp_euler)\n\
         method whole:\n    y_next = y + h*phi1(h*A)*f(t, y)\nclaim equals(exp_euler)\n\
         use etdrk4\nclaim a41 = phi1(h*A/2)*(exp(h*A/2) - 1)/2\nclaim b1 = (-4 - hA + exp(hA)*(4 - 3hA + hA^2))/hA^3",
    );
}

#[test]
fn a_stiff_linear_part_is_integrated_exactly() {
    // With constant g the solution is 1 - exp(-1e12 t), whatever the step.
    let run =
        json("integrate etd2rk --ode \"y' = 1e12*(1 - y)\" --linear [-1e12] --initial y(0)=0 --step 0.3 --to 1 --f64");
    assert!((number(&run["points"][4]["y"][0]) - 1.0).abs() < 1e-15);
    let rotation = json(
        "integrate exp-euler --ode \"u' = v, v' = -u\" --linear '[0 1; -1 0]' --initial u(0)=0,v(0)=1 --steps 1 --to 1 --digits 30",
    );
    assert_eq!(rotation["points"][1]["y"][0], "0.841470984807896506652502321630");
}
