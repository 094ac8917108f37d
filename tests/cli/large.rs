//! Large searches, large tableaux and long runs.

use crate::*;
use serde_json::json;

/// Whether a tableau is a member of one of the families of a complete list.
fn is_listed(request: &str, tableau: &Value) -> bool {
    let answer = json(&format!("derive {request}"));
    assert_eq!(answer["complete"], true);
    let entry = |name: &str| {
        let index = |k: usize| usize::from(name.as_bytes()[k] - b'1');
        match &name[..1] {
            "a" => &tableau["A"][index(1)][index(2)],
            vector => &tableau[vector][index(1)],
        }
    };
    items(&answer["solutions"]).iter().any(|family| {
        let names = items(&family["free"]).iter().map(|own| own.as_str().unwrap());
        let values: Vec<String> = names.map(|name| format!("--set {name}={}", entry(name))).collect();
        let member = piped(&format!("show - --format json {}", values.join(" ")), &family.to_string());
        member.status == 0 && ["A", "b"].iter().all(|key| member.json()[key] == tableau[key])
    })
}

#[test]
fn the_searches_of_designers_hold_the_published_methods() {
    // Hairer and Wanner, Solving Ordinary Differential Equations II, table IV.6.5.
    let weights = ["25/24", "-49/48", "125/16", "-85/12", "1/4"];
    let sdirk = json!({
        "A": [
            ["1/4", "0", "0", "0", "0"],
            ["1/2", "1/4", "0", "0", "0"],
            ["17/50", "-1/25", "1/4", "0", "0"],
            ["371/1360", "-137/2720", "15/544", "1/4", "0"],
            weights,
        ],
        "b": weights,
        "c": ["1/4", "3/4", "11/20", "1/2", "1"],
    });
    assert!(is_listed("--stages 5 --order 4 --structure sdirk --set stiffly_accurate --set gamma=1/4", &sdirk));
    assert!(is_listed("--stages 7 --order 6 --set b2=0 --set C(2,3) --set D(1)", &json("show butcher6")));
    let gauss = json("derive --stages 4 --order 8 --structure implicit --digits 20");
    assert_eq!(items(&gauss["solutions"]).len(), 1);
    assert_eq!(gauss["solutions"][0]["A"], json("show gauss:4 --digits 20")["A"]);
    assert!(kutta("derive --stages 6 --order 6").exits(0).stdout.contains("None exists"));
}

/// The sparse order of elimination makes these swell, and the textbook's does not.
#[test]
fn six_stages_with_some_nodes_given_are_settled() {
    assert_eq!(json("derive --stages 6 --order 5 --set c2=3/4,c4=1/2,c6=3/4")["complete"], true);
    assert_eq!(json("derive --stages 6 --order 5 --set c2=3/5,c4=1/5,c5=1/2,c6=2/5,a31=0")["solutions"], json!([]));
}

#[test]
fn a_long_answer_opens_with_its_families_and_names_their_parts() {
    let text = kutta("derive --stages 5 --order 4").exits(0).stdout;
    assert!(text.find("By size:").unwrap() < text.find("Solution 1").unwrap() && text.contains("With:"));
}

/// s steps of a θ-method, each of length h/s, have R(z) = ((1 + (1 − θ) z/s)/(1 − θ z/s))^s.
#[test]
fn many_small_steps_have_the_intervals_of_one_stretched() {
    for seed in 0..trials(6) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (s, tenths) = (random.usize(41..90), random.usize(0..5) * usize::from(seed % 2 == 0));
        let entry =
            |i: usize, j: usize| format!("{}/{}", if j < i { 10 } else { tenths * usize::from(i == j) }, 10 * s);
        let a: Vec<Vec<String>> = (0..s).map(|i| (0..s).map(|j| entry(i, j)).collect()).collect();
        let report = checked_text(&json!({"A": a, "b": vec![format!("1/{s}"); s]}).to_string(), 0);
        let (stages, theta) = (s as f64, tenths as f64 / 10.0);
        assert_eq!((&report["order"], &report["a_stable"]), (&json!(1), &json!(false)));
        assert!((number(&report["ssp_coefficient"]) * (1.0 - theta) / stages - 1.0).abs() < 1e-14, "seed {seed}");
        assert!((number(&report["real_interval"]) * (0.5 - theta) / stages - 1.0).abs() < 1e-14, "seed {seed}");
    }
}

#[test]
fn a_thinned_run_has_the_points_of_the_whole_one() {
    for method in ["rk4 --steps 10", "bdf:3 --steps 10", "dopri5 --rtol 1e-9"] {
        let points = |flags: &str| json(&format!("integrate {method} --problem riccati {flags}"))["points"].clone();
        let all = items(&points("")).to_vec();
        let is_kept = |(i, _): &(usize, &Value)| i % 4 == 0 || i + 1 == all.len();
        assert_eq!(
            points("--every 4"),
            all.iter().enumerate().filter(is_kept).map(|own| own.1.clone()).collect::<Value>()
        );
        assert_eq!(items(&points("--last")), &all[all.len() - 1..]);
    }
    let line = "integrate euler --ode u'=u --initial u(0)=1 --step 1 --steps 3 --digits 3 --every 2 --format csv";
    assert_eq!(kutta(&line.replace('\'', "\\'")).exits(0).stdout, "t,u\n0,1.00\n2,4.00\n3,8.00\n");
    assert_eq!(json("integrate euler --problem riccati --f64 --steps 2000000 --last")["steps"], 2_000_000);
}

#[test]
#[ignore = "needs qemu-x86_64"]
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
fn a_processor_without_avx_gives_the_same_answers() {
    let lines = [
        "derive --stages 4 --order 4",
        "check gauss:3 --digits 3000",
        "show gauss:30 --digits 60",
        "integrate radau-iia:2 --problem riccati --steps 4 --digits 20000",
        "design --stages 4 --order 2 --maximize ssp_coefficient --starts 2",
    ];
    for line in lines {
        let emulated = tool(root(), &format!("qemu-x86_64 -cpu Nehalem '{}' {line}", env!("CARGO_BIN_EXE_kutta")));
        assert!(emulated == kutta(line).exits(0).stdout, "{line}");
    }
}
