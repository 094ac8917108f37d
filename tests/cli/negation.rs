//! Random claims: one and its negation are never both correct or both wrong, and each verdict on numbers is
//! the one that MPFR gives at a far higher precision.

use crate::*;
use fastrand::Rng;
use rug::Float;
use rug::ops::Pow;

const BITS: u32 = 40_000;
const OPPOSITES: [(&str, &str); 3] = [("=", "!="), ("<", ">="), (">", "<=")];

/// A formula with its value. Large arguments and near misses are likely.
fn formula(random: &mut Rng, depth: usize) -> (String, Float) {
    if depth == 0 {
        let (top, bottom) = [(1, 1), (1, 2), (2, 3), (7, 1), (200, 1), (1, 1000), (-3, 1), (60, 1)][random.usize(..8)];
        return (format!("({top}/{bottom})"), Float::with_val(BITS, top) / bottom);
    }
    let ((a, x), (b, y)) = (formula(random, depth - 1), formula(random, depth / 2));
    match random.usize(..10) {
        0 if x.to_f64().abs() < 500.0 => (format!("exp({a})"), x.exp()),
        1 if x.to_f64().abs() < 500.0 => (format!("tanh({a})"), x.tanh()),
        2 => (format!("sin({a})"), x.sin()),
        3 => (format!("atan({a})"), x.atan()),
        4 => (format!("log(1 + {a}^2)"), x.pow(2u32).ln_1p()),
        5 => (format!("sqrt(1 + {a}^2)"), (x.square() + 1u32).sqrt()),
        6 => (format!("({a} - {b})"), x - y),
        7 => (format!("({a}*{b})"), x * y),
        _ => (format!("({a} + {b})"), x + y),
    }
}

/// For each pair of sides and each comparison: the verdicts of the claim, of `not` before it, and of its opposite.
fn verdicts(head: &str, indent: &str, sides: &[(String, String)]) -> Vec<[String; 3]> {
    let mut script = head.to_string();
    for ((left, right), (sign, opposite)) in sides.iter().flat_map(|pair| OPPOSITES.map(|signs| (pair, signs))) {
        for (not, sign) in [("", sign), ("not ", sign), ("", opposite)] {
            script += &format!("{indent}claim {not}{left} {sign} {right}\n");
        }
    }
    let output = piped("run - --format json", &script);
    let report = output.json();
    let all: Vec<String> =
        items(&report["claims"]).iter().map(|claim| claim["verdict"].as_str().unwrap().into()).collect();
    assert_eq!(all.len(), 9 * sides.len(), "{}", output.stderr.lines().rev().take(9).collect::<Vec<_>>().join("\n"));
    let triples: Vec<[String; 3]> = all.chunks(3).map(|own| own.to_vec().try_into().unwrap()).collect();
    for (i, [claim, denial, opposite]) in triples.iter().enumerate() {
        let is_clash = |other: &String| {
            claim != "undecided" && (claim == "correct") == (other == "correct") && other != "undecided"
        };
        assert!(!is_clash(denial) && !is_clash(opposite), "{head}{:?} {}", sides[i / 3], OPPOSITES[i % 3].0);
    }
    triples
}

#[test]
fn verdicts_on_numbers_are_those_of_a_far_higher_precision() {
    let (mut random, mut sides, mut signs) = (Rng::with_seed(10), Vec::new(), Vec::new());
    for _ in 0..120 {
        let ((left, x), (other, y)) = (formula(&mut random, 3), formula(&mut random, 2));
        let (right, y) = match random.usize(..4) {
            0 => (format!("{left}*(sin({other})^2 + cos({other})^2)"), x.clone()),
            1 => (format!("{left} + exp(-900)"), x.clone() + Float::with_val(BITS, -900).exp()),
            2 => (format!("({})", x.to_f64().round()), Float::with_val(BITS, x.to_f64().round())),
            _ => (other, y),
        };
        if x.to_f64().abs() < 1e15 {
            let gap = x - y;
            signs.push(if gap.get_exp().is_none_or(|exponent| exponent < -30_000) {
                0
            } else {
                gap.signum().to_f64() as i32
            });
            sides.push((left, right));
        }
    }
    let mut decided = 0;
    for (i, [claim, ..]) in verdicts("", "", &sides).iter().enumerate().filter(|(_, [claim, ..])| claim != "undecided")
    {
        assert_eq!(claim == "correct", signs[i / 3] == [0, -1, 1][i % 3], "{:?} {}", sides[i / 3], OPPOSITES[i % 3].0);
        decided += 1;
    }
    assert!(10 * decided >= 27 * sides.len(), "{decided} of {}", 3 * sides.len());
}

#[test]
fn claims_on_methods_and_runs_never_clash_with_their_negations() {
    let mut random = Rng::with_seed(11);
    let rounded = |name: &str, digits: usize| {
        let tableau = json(&format!("show {name} --digits {digits}"));
        format!("method m:\n    tableau:\n        {}\n", serde_json::json!({"A": tableau["A"], "b": tableau["b"]}))
    };
    let quantities = [
        "real_interval",
        "imaginary_interval",
        "ssp_coefficient",
        "error_norm",
        "stability_angle",
        "order",
        "R(inf)",
        "R(-1)",
        "phase_constant",
    ];
    let mut heads = vec![
        "use rk4\n".to_string(),
        "use krogstad\n".into(),
        "method m:\n    stages 2 explicit\nsolve m order 2\n".into(),
    ];
    heads.extend(
        [("rk4", 4), ("dopri5", 5), ("ssprk104", 4), ("ssprk104", 16), ("tr-bdf2", 4), ("dop853", 4)]
            .map(|(name, digits)| rounded(name, digits)),
    );
    for head in &heads {
        let mut sides = Vec::new();
        for quantity in quantities.iter().filter(|own| !head.contains("krogstad") || **own != "ssp_coefficient") {
            // The right sides are near the value, where it is a number.
            let shown = piped("run - --format json", &format!("{head}claim {quantity} = 0.123456789\n")).json();
            let value: f64 = shown["claims"][0]["true"].as_str().and_then(|text| text.parse().ok()).unwrap_or(1.0);
            for places in [0, random.usize(1..4), random.usize(3..9)] {
                let whole = (value * 10f64.powi(places as i32)).round();
                sides.extend(
                    [format!("{value:.places$}"), format!("{whole}/10^{places}")]
                        .map(|right| (quantity.to_string(), right)),
                );
            }
        }
        verdicts(head, "", &sides);
    }
    let sides = ["11/10", "1.1", "1.0", "1.10000000000000000000001", "exp(1/10)"]
        .map(|right| ("y(0.1)".to_string(), right.to_string()));
    let run =
        verdicts("problem p:\n    y' = y\n    y(0) = 1\nintegrate p with euler step 0.1 to 0.1:\n", "    ", &sides);
    let equalities: Vec<&str> = run.iter().step_by(3).map(|[claim, ..]| claim.as_str()).collect();
    assert_eq!(equalities, ["correct", "correct", "wrong", "wrong", "wrong"]);
}
