//! `kutta check`: reading, the order, suspects and properties.

use crate::*;
use serde_json::json;

fn checked(tableau: &Value, flags: &str, status: i32) -> Value {
    piped(&format!("check - --format json {flags}"), &tableau.to_string()).exits(status).json()
}

#[test]
fn every_way_to_type_a_tableau_gives_the_same_one() {
    for (folder, name) in [("rk4", "rk4"), ("pair", "bogacki-shampine"), ("gauss", "gauss:2")] {
        let wanted = json(&format!("show {name} --digits 30"));
        for file in files(&format!("tests/tableaux/{folder}")) {
            let read = json(&format!("show '{}' --digits 30", file.display()));
            assert!(["A", "b", "c", "b_hat"].iter().all(|key| read[key] == wanted[key]), "{}: {read}", file.display());
        }
    }
}

#[test]
fn what_is_ambiguous_is_refused_with_its_cause() {
    let message = |file: &PathBuf| {
        kutta(&format!("check tests/tableaux/refused/{}", file.file_name().unwrap().display()))
            .exits(2)
            .says(stem(file))
            .stderr
    };
    snapshot("refused-tableaux", &files("tests/tableaux/refused").iter().map(message).collect::<Vec<_>>().join("\n"));
}

#[test]
fn each_kind_of_fault_from_the_field_is_found_and_repaired() {
    for (name, pointer, typo, orders, entry, repair, slip) in [
        ("fehlberg", "/A/4/2", "3608/513", json!([1, 1]), "a[5,3]", "3680/513", json!("two swapped digits")),
        ("cash-karp", "/b_hat/3", "13526/55296", json!([5, 0]), "b_hat[4]", "13525/55296", json!("a wrong digit")),
        ("dopri5", "/b_hat/2", "27209/59999", json!([5, 0]), "b_hat[3]", "7571/16695", json!(null)),
        ("dop853", "/c/9", "0.8", json!([1, null]), "c[10]", "0.6", json!("a wrong digit")),
        (
            "prince-dormand8",
            "/A/8/5",
            "10030281/723423059",
            json!([1, 1]),
            "a[9,6]",
            "100302831/723423059",
            json!("a dropped digit"),
        ),
        ("gauss:2", "/A/0/1", "1/4 + sqrt(3)/6", json!([1, null]), "a[1,2]", "1/4 - sqrt(3)/6", json!("a wrong sign")),
        (
            "tsitouras",
            "/A/3/1",
            "-6.359448489795075",
            json!([1, 1]),
            "a[4,2]",
            "-6.359448489975075",
            json!("two swapped digits"),
        ),
    ] {
        let mut tableau = json(&format!("show {name}"));
        *tableau.pointer_mut(pointer).unwrap() = typo.into();
        let report = checked(&tableau, "", 1);
        let first = &report["suspects"][0];
        assert_eq!(json!([report["order"], report["embedded_order"]]), orders, "{name}");
        assert_eq!(
            [&first["entry"], &first["given"], &first["repair"], &first["slip"]],
            [&json!(entry), &json!(typo), &json!(repair), &slip],
            "{name}"
        );
        assert!(name != "dop853" || report["autonomous_order"] == 8);
    }
}

#[test]
fn two_slips_and_slips_that_no_node_shows_are_found() {
    let entries = |report: &Value| {
        items(&report["suspects"])
            .iter()
            .filter(|own| own["candidate"] == 1)
            .map(|own| own["entry"].clone())
            .collect::<Value>()
    };
    let changed = |changes: &[(&str, &str)], with_nodes: bool| {
        let mut tableau = json("show cash-karp");
        changes.iter().for_each(|(pointer, value)| *tableau.pointer_mut(pointer).unwrap() = (*value).into());
        tableau.as_object_mut().unwrap().retain(|key, _| with_nodes || key != "c");
        entries(&checked(&tableau, "", 1))
    };
    assert_eq!(changed(&[("/A/4/2", "70/27")], false), json!(["a[5,3]"]));
    assert_eq!(changed(&[("/A/3/0", "-9/10"), ("/A/3/1", "3/10")], true), json!(["a[4,1]", "a[4,2]"]));
    assert_eq!(changed(&[("/A/2/1", "9/41"), ("/b/5", "512/1717")], true), json!(["a[3,2]", "b[6]"]));
    assert_eq!(changed(&[("/b/0", "37/387"), ("/b/2", "250/612")], true), json!(["b[1]", "b[3]"]));
}

#[test]
fn an_unmet_expectation_fails_but_invents_no_suspect() {
    assert_eq!(checked(&json("show ralston"), "--expect-order 3", 1)["suspects"], json!([]));
    assert_eq!(checked(&json("show ralston"), "--expect-order 2", 0)["suspects"], json!([]));
}

#[test]
fn decimals_are_judged_to_the_digits_that_they_carry() {
    let rk4 = |sixth: &str, third: &str| json!({"A": [[], ["0.5"], ["0", "0.5"], ["0", "0", "1"]], "b": [sixth, third, third, sixth]});
    let facts =
        |report: Value| json!([report["order"], report["exact"], report["digits"], items(&report["warnings"]).len()]);
    assert_eq!(facts(checked(&rk4("0.1667", "0.3333"), "", 0)), json!([4, false, 4, 1]));
    assert_eq!(facts(checked(&rk4("0.1666666666666667", "0.3333333333333333"), "", 0)), json!([4, false, 16, 0]));
    // As f64 prints them when asked for too many digits.
    assert_eq!(
        facts(checked(&rk4("0.166666666666666657414808", "0.333333333333333314829616"), "", 0)),
        json!([4, false, 16, 0])
    );
    assert_eq!(facts(checked(&rk4("0.17", "0.33"), "", 0)), json!([2, true, null, 0]));
    assert_eq!(checked(&rk4("0.17", "0.33"), "--tolerance 0.003", 0)["order"], 4);
    assert_eq!(checked(&rk4("0.1667", "0.3333"), "--tolerance 1e-10", 0)["order"], 2);
    // Few digits must not pass for a higher order.
    for (name, digits, order) in
        [("dopri5", 5, 5), ("radau-iia:7", 10, 13), ("gauss:12", 16, 24), ("lobatto-iiic:9", 16, 16)]
    {
        assert_eq!(checked(&json(&format!("show {name} --digits {digits}")), "", 0)["order"], order, "{name}");
    }
    let transcendental = json!({"A": [[], ["pi/4"]], "b": ["1 - 2/pi", "2/pi"]});
    assert_eq!(facts(checked(&transcendental, "", 0))[0], 2);
}

#[test]
fn properties_are_those_of_the_textbooks() {
    for (name, expected) in [
        (
            "rk4",
            json!({"real_interval": "2.7852935634052816235", "imaginary_interval": "2.8284271247461900976", "stage_order": 1, "a_stable": false, "ssp_coefficient": "0", "stability_function": "1 + z + z^2/2 + z^3/6 + z^4/24", "dispersion_order": 4, "dissipation_order": 5}),
        ),
        (
            "heun",
            json!({"imaginary_interval": "0", "real_interval": "2", "ssp_coefficient": "1", "exact": true, "residual": "0"}),
        ),
        ("ssprk104", json!({"ssp_coefficient": "6", "order": 4})),
        (
            "backward-euler",
            json!({"ssp_coefficient": "inf", "l_stable": true, "algebraically_stable": true, "r_infinity": "0"}),
        ),
        (
            "trapezoidal",
            json!({"ssp_coefficient": "2", "symmetric": true, "symplectic": false, "algebraically_stable": false, "first_same_as_last": true, "stage_order": 2, "dissipation_order": null}),
        ),
        (
            "gauss:3",
            json!({"order": 6, "stage_order": 3, "a_stable": true, "l_stable": false, "symplectic": true, "symmetric": true, "real_interval": "inf"}),
        ),
        ("gauss:20", json!({"order": 40, "exact": true, "symplectic": true, "a_stable": true, "error_norm": null})),
        (
            "radau-ia:9",
            json!({"order": 17, "stage_order": 8, "l_stable": true, "algebraically_stable": true, "stiffly_accurate": false}),
        ),
        ("lobatto-iiib:8", json!({"order": 14, "stage_order": 6, "symmetric": true, "algebraically_stable": false})),
        (
            "dopri5",
            json!({"embedded_order": 4, "first_same_as_last": true, "reducible": false, "error_norm": "0.00039908016093435990856"}),
        ),
        (
            "linearized-trapezoidal",
            json!({"order": 2, "a_stable": true, "stability_function": "(1 + z/2)/(1 - z/2)", "symplectic": null}),
        ),
    ] {
        let report = json(&format!("check {name}"));
        expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&report[key], value, "{name}: {key}"));
    }
    snapshot("check-dopri5", &kutta("check dopri5").stdout);
}

#[test]
fn a_pole_on_the_left_or_a_narrow_sector_is_not_missed() {
    // R = (1 - z/2)/(1 + z/2) has modulus 1 on the whole imaginary axis.
    assert_eq!(checked(&json!({"A": [["-1/2"]], "b": ["-1"]}), "", 1)["a_stable"], false);
    // Hairer and Wanner give 75.6° for the stiffly accurate SDIRK of order 3 with the smallest γ.
    let sdirk =
        &json("derive --stages 3 --order 3 --structure sdirk --set 'stiffly_accurate, gamma < 1/5'")["solutions"][0];
    assert!((number(&checked(sdirk, "", 0)["stability_angle"]) - 75.6).abs() < 0.05);
}

#[test]
fn reducible_methods_and_families() {
    assert_eq!(checked(&json!({"A": [[], ["1"], ["1"]], "b": ["1/2", "1/4", "1/4"]}), "", 0)["reducible"], true);
    let family = checked(&json("derive --stages 3 --order 3")["solutions"][0], "", 0);
    assert_eq!(
        (&family["order"], &family["imaginary_interval"], &family["ssp_coefficient"]),
        (&json!(3), &json!("1.7320508075688772935"), &json!(null))
    );
}

/// The tableaux are not part of the project, so this is skipped where they are not beside it.
#[test]
fn the_tableaux_from_the_field() {
    let folder = root().join("../shared/tableaux");
    for (name, order, embedded, suspect, norm) in [
        ("fehlberg-wrong-digit", 4, json!(1), json!(["a[6,3]", "-3544/2565"]), None),
        ("cash-karp-wrong-weight", 5, json!(0), json!(["b_hat[3]", "18575/48384"]), None),
        ("dopri5-nearby-fraction", 5, json!(0), json!(["b_hat[5]", "-92097/339200"]), None),
        ("dop853-wrong-node", 1, json!(null), json!(["c[12]", "1"]), None),
        ("dp87-dropped-digit", 1, json!(1), json!(["a[10,6]", "-12992083/490766935"]), None),
        ("billington-12-digits", 2, json!(3), json!([null, null]), None),
        ("feagin10", 10, json!(null), json!([null, null]), Some(2.18922e-5)),
        ("feagin14", 14, json!(null), json!([null, null]), Some(1.05198e-5)),
    ]
    .into_iter()
    .filter(|_| folder.is_dir())
    {
        let report = kutta_in(&folder, &format!("check {name}.json --format json"), "")
            .exits(i32::from(!suspect[0].is_null()))
            .json();
        let first = json!([report["suspects"][0]["entry"], report["suspects"][0]["repair"]]);
        assert_eq!(
            (&report["order"], &report["embedded_order"], &first),
            (&json!(order), &embedded, &suspect),
            "{name}"
        );
        assert!(norm.is_none_or(|norm| (number(&report["error_norm"]) - norm).abs() < 5e-11), "{name}");
    }
}
