//! `design` and `compare`. What a design says of itself is held against the oracle, which has only its fractions.

use crate::oracle::{Facts, Tableau};
use crate::*;
use rug::Rational as Q;

fn facts(method: &Value, weights: &str) -> Facts {
    let row = |row: &Value| items(row).iter().map(|own| own.as_str().unwrap().parse().unwrap()).collect::<Vec<Q>>();
    Tableau { a: items(&method["A"]).iter().map(row).collect(), b: row(&method[weights]) }.facts()
}

fn designed(request: &str) -> Value {
    json(&format!("design {request}"))["solutions"][0].clone()
}

fn measured(facts: &Facts, quantity: &str) -> f64 {
    let float = |value: &Option<Q>| value.as_ref().map_or(f64::INFINITY, Q::to_f64);
    match quantity {
        "ssp_coefficient" => float(&facts.ssp_coefficient),
        "real_interval" => float(&facts.real_interval),
        "imaginary_interval" => float(&facts.squared_imaginary_interval).sqrt(),
        _ => facts.squared_norm.to_f64().sqrt(),
    }
}

/// The optima are those of Kraaijevanger, of Spiteri and Ruuth, of Chebyshev, of Abdulle, and of Kinnmark and Gray.
#[test]
fn known_optima_are_reached_from_no_guess() {
    for (stages, order, quantity, best) in [
        (4, 1, "ssp_coefficient", 4.0),
        (5, 3, "ssp_coefficient", 2.650629),
        (5, 4, "ssp_coefficient", 1.508180),
        (5, 1, "real_interval", 50.0),
        (6, 4, "real_interval", 9.972235),
        (6, 4, "imaginary_interval", 24f64.sqrt()),
    ] {
        let method = designed(&format!("--stages {stages} --order {order} --maximize {quantity} --starts 8"));
        let facts = facts(&method, "b");
        let (said, found) = (number(&method[quantity]), measured(&facts, quantity));
        assert!(facts.order >= order && (said / found - 1.0).abs() < 1e-12, "{said} for {found}");
        assert!((found / best - 1.0).abs() < 2e-6, "({stages}, {order}) has the {quantity} {found}");
    }
}

#[test]
fn random_bounds_hold_of_whatever_is_found() {
    let mut found = 0;
    for seed in 0..trials(12) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (order, spare) = (random.usize(2..=3), random.usize(1..=2));
        let quantity = ["ssp_coefficient", "real_interval", "imaginary_interval"][random.usize(..3)];
        let (least, weight) = (f64::from(random.u32(2..12)) / 4.0, f64::from(random.u32(3..8)) / 8.0);
        let shape = format!("--stages {} --order {order} --seed {seed} --starts 4", order + spare + 1);
        let bounds = format!("--set '{quantity} >= {least}, max_weight <= {weight}'");
        let output = kutta(&format!("design {shape} {bounds} --minimize max_coefficient --format json"));
        let answer = output.json();
        let [method] = items(&answer["solutions"]) else {
            output.exits(3);
            continue;
        };
        if method["exact"] == true && !method["A"].to_string().contains(['s', 'r']) {
            let facts = facts(method, "b");
            assert!(facts.order >= order && measured(&facts, quantity) >= least, "seed {seed}");
            assert!(items(&method["b"]).iter().all(|own| own.as_str().unwrap().parse::<Q>().unwrap().abs() <= weight));
            found += 1;
        }
    }
    assert!(found >= trials(12) / 2, "{found}");
}

#[test]
fn the_least_error_norm_is_the_one_that_derive_proves() {
    let method = designed("--stages 2 --order 2 --minimize error_norm");
    assert_eq!(method["b"], json("derive --stages 2 --order 2 --minimize")["solutions"][0]["b"]);
    let gauss = designed("--stages 2 --order 4 --structure implicit --minimize error_norm");
    assert!(gauss["exact"] == true && gauss["c"].to_string().contains("1/2 - sqrt(3)/6"));
}

#[test]
fn a_pair_has_both_its_orders() {
    let pair = designed("--stages 4 --order 3 --embedded 2 --set fsal --minimize error_norm --starts 8");
    assert_eq!((facts(&pair, "b").order, facts(&pair, "b_hat").order), (3, 2));
    assert_eq!(pair["A"][3], pair["b"]);
}

#[test]
fn a_search_that_finds_nothing_says_only_that() {
    let output = kutta("design --stages 3 --order 4 --minimize error_norm --starts 4").exits(3).says("found no method");
    assert!(output.stdout.contains("no proof") && !output.stdout.contains("None exists"));
    kutta("design --stages 3 --order 3 --minimize ssp_coefficient").exits(2).says("maximize");
    kutta("design --stages 3 --order 3 --minimize eror_norm").exits(2).says("did you mean `error_norm`");
    kutta("design --stages 3 --order 3 --minimize error_norm --set max_weight=1").exits(2).says("bounded");
}

#[test]
fn the_threads_change_nothing() {
    for line in [
        "design --stages 4 --order 3 --maximize ssp_coefficient --seed 7",
        "design --stages 5 --order 3 --maximize real_interval",
        "derive --stages 5 --order 4 --structure sdirk --set stiffly_accurate --set gamma=1/4",
        "derive --stages 4 --order 4",
    ] {
        let [one, three] = ["1", "3"].map(|threads| {
            let mut command = assert_cmd::cargo::cargo_bin_cmd!("kutta");
            command
                .args(line.split(' '))
                .env("RAYON_NUM_THREADS", threads)
                .assert()
                .success()
                .get_output()
                .stdout
                .clone()
        });
        assert!(one == three, "{line}");
    }
}

#[test]
fn designed54_beats_tsitouras_by_the_oracle_too() {
    let pair = json("show designed54");
    let (main, embedded) = (facts(&pair, "b"), facts(&pair, "b_hat"));
    assert_eq!((main.order, embedded.order), (5, 4));
    assert!(measured(&main, "error_norm") < 1.385e-4 && measured(&main, "real_interval") > 3.507);
}

#[test]
fn a_comparison_has_the_quantities_of_check_and_counts_work() {
    let table = json("compare dopri5 bogacki-shampine --problem kepler");
    let (pair, lower) = (&table["methods"][0], &table["methods"][1]);
    assert!((number(&pair["error_norm"]) / number(&json("check dopri5")["error_norm"]) - 1.0).abs() < 1e-4);
    assert!(number(&pair["work_ratio"]) == 1.0 && number(&lower["work_ratio"]) > 2.0);
    // Each step of the pair costs six new slopes.
    let run = &pair["work"][0]["runs"][8];
    let again = json(&format!("integrate dopri5 --problem kepler --f64 --rtol {}", run["tolerance"]));
    assert_eq!(run["evaluations"], 6 * (again["steps"].as_u64().unwrap() + again["rejected"].as_u64().unwrap()) + 1);
    kutta("compare gauss:2 --work").exits(2).says("explicit");
}
