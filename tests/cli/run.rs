//! `kutta run`: the worked examples, their verdicts, and the files that it writes.

use crate::*;
use std::fs;

#[test]
fn the_main_job_works_in_an_empty_folder_and_names_the_slips() {
    let summary = kutta_in(tempfile::tempdir().unwrap().path(), "run", "").exits(0).stdout;
    for finding in [
        "u(0.2) = 0.96152433",
        "0.96152423",
        "u(0.4) = 0.86179013",
        "0.86178999",
        "b1 = phi1(h*A) - phi2(h*A)/c2",
        "b2 = phi2(h*A)/c2",
        "0 failed",
    ] {
        assert!(summary.contains(finding), "{finding}");
    }
    snapshot("summary", &summary);
}

#[test]
fn every_script_has_its_report() {
    // The last digits of a run in f64 depend on the machine; its claims are checked all the same.
    for script in files("derivations") {
        let report = kutta(&format!("run derivations/{}.rk", stem(&script))).exits(0).stdout;
        let stable: Vec<&str> = report
            .split("\n\n")
            .filter(|block| !report.contains("in f64") || !block.contains("global error") && !block.contains("true"))
            .collect();
        snapshot(&format!("script-{}", stem(&script)), &stable.join("\n\n"));
    }
}

#[test]
fn the_hand_calculation_gets_its_verdicts_and_true_values() {
    let run = json("run derivations/example-1-taylor.rk");
    for (claim, verdict, truth, continued) in [
        ("F(k1[0]) = 0.04", "correct", "0.0400000000", None),
        ("k1[1] = -0.03846150", "wrong", "-0.038461538461538", None),
        ("F(k1[1]) = 0.00001483", "follows", "0.00001479289", Some("0.00001483")),
        ("F'(k1[1]) = 1.03923077", "correct", "1.0392307692", None),
        ("k1[2] = -0.03847567", "wrong", "-0.0384757729", None),
        ("u(0.2) = 0.96152433", "follows", "0.961524227066318", Some("0.96152433")),
        ("k1[3] = -0.09973420", "wrong", "-0.0997342415", Some("-0.09973426")),
        ("u(0.4) = 0.86179013", "follows", "0.861789985530583", Some("0.86179013")),
    ] {
        let found = items(&run["claims"]).iter().find(|own| own["claim"] == claim).unwrap();
        assert!(
            found["verdict"] == verdict
                && found["true"].as_str().unwrap().starts_with(truth)
                && found["from_printed"].as_str() == continued,
            "{found}"
        );
    }
}

#[test]
fn one_changed_digit_or_coefficient_fails_the_run_and_says_where() {
    for (script, old, new) in [
        ("example-1-taylor", "1.03923077", "1.03923087"),
        ("example-1-taylor", "0.96152433 follows", "0.96152443 follows"),
        ("example-1-taylor", "erratum u(0.4) = 0.86179013 follows", "erratum u(0.4) = 0.86178999"),
        ("example-1-taylor", "(3 - 2*sqrt(3))/12", "(3 - 2*sqrt(3))/13"),
        ("example-2-exponential", "claim b2 = phi2(h*A)/c2", "claim b2 = phi3(h*A)/c2"),
        ("example-3-trapezoidal", "y + h/2*(f(t, y) + f(t + h, y_next))", "y + h/3*(f(t, y) + f(t + h, y_next))"),
        ("high-order", "18575/48384", "18574/48384"),
        ("explicit", "c4 = 12/13", "c4 = 12/14"),
        ("exponential", "Y3 = Y2 + h*phi2", "Y3 = Y2 + 2*h*phi2"),
    ] {
        let text = fs::read_to_string(root().join(format!("derivations/{script}.rk"))).unwrap();
        assert!(text.contains(old), "{old}");
        piped("run - --summary", &text.replacen(old, new, 1)).exits(1).says("stdin:");
    }
}

#[test]
fn schemes_with_other_names_and_forms_solve() {
    holds(
        "method values:\n    unknown p, q, r, s, w\n    U = y + p*h*f(t, y)\n    V = y + h*(q*f(t, y) + r*f(t + p*h, U))\n    y_next = y + h*(s*f(t, y) + w*f(t + 2h/3, V))\n\
         solve values order 3 where q = 0\nclaim p = 1/3\nclaim r = 2/3\nclaim equals(heun3)\n\
         method two = radau-iia:2\nmethod radau:\n    unknown α, β, γ, δ, κ\n    fast = f(t + κ h, y + h (α fast + β slow))\n    slow = f(t + h, y_next)\n    y_next = y + h (γ fast + δ slow)\n\
         solve radau order 3\nclaim κ = 1/3\nclaim equals(two)\nclaim l_stable\n\
         method rosenbrock:\n    unknown gamma\n    (I - gamma*h*J)*k = h*f(y)\n    y_next = y + k\nsolve rosenbrock order 2\nclaim gamma = 1/2\n\
         method backwards:\n    y_next = y + second\n    second = h*f(t + h/2, y + first/2)\n    first = h*f(t, y)\nclaim equals(explicit_midpoint)",
    );
}

#[test]
fn a_claim_must_hold_for_every_solution_that_is_left() {
    let script = "method m:\n    stages 2 sdirk\nsolve m order 3\nclaim solutions = 2\nclaim b1 = 1/2\n";
    holds(script);
    assert!(
        piped("run -", &format!("{script}claim gamma = (3 + sqrt(3))/6"))
            .exits(1)
            .stdout
            .contains("in solution 1 of 2")
    );
    piped("run -", "method m:\n    stages 2 explicit\nsolve m order 3").exits(1).says("no solution");
    holds("method m:\n    stages 2 explicit\nsolve m order 3\nclaim solutions = 0");
}

#[test]
fn a_printed_number_is_correct_if_rounded_or_cut_off() {
    holds(
        "claim 2/3 = 0.667\nclaim 2/3 = 0.666\nclaim -2/3 = -0.666\nclaim 1/8 = 0.12\nclaim 1/8 = 0.13\nclaim pi = 3.1416\nclaim 1999 = 1.9e3",
    );
    holds(
        "erratum 2/3 = 0.665\nerratum 2/3 = 0.6670\nerratum 1/3 = 0.34\nerratum 0.96 = 0.95\nerratum 1/2 = 0\nerratum 2/3 = -0.667\nerratum sqrt(2) = 99/70",
    );
    holds("claim sin(x)^2 = 1 - cos(x)^2\nerratum sqrt(x^2) = x\nerratum exp(z) = 1 + z + z^2 + O(z^3)");
}

#[test]
fn out_regenerates_files_and_check_finds_stale_ones() {
    let folder = tempfile::tempdir().unwrap();
    let (here, script) = (
        folder.path(),
        "method pair = dopri5\nclaim order = 5\nemit pair as c coefficients into \"src/pair.c\"\nplot stability pair into \"pair.png\"",
    );
    fs::write(here.join("solver.rk"), script).unwrap();
    kutta_in(here, "run solver.rk --out gen --check", "").exits(1).says("missing");
    assert!(!here.join("gen").exists());
    kutta_in(here, "run solver.rk --out gen", "").exits(0);
    kutta_in(here, "run ./solver.rk --out gen --check", "").exits(0);
    assert_eq!(kutta_in(here, "check gen/solver/pair.json --format json", "").json()["order"], 5);
    assert!(fs::read(here.join("gen/pair.png")).unwrap().starts_with(b"\x89PNG"));

    let (code, link) = (here.join("gen/src/pair.c"), here.join("old.c"));
    let edited = fs::read_to_string(&code).unwrap().replace("0.075", "0.076");
    fs::write(&code, &edited).unwrap();
    kutta_in(here, "run solver.rk --out gen --check", "").exits(1).says("stale: gen/src/pair.c");
    // A run that fails leaves the old files, and one that succeeds replaces them and never writes into them.
    fs::hard_link(&code, &link).unwrap();
    fs::write(here.join("wrong.rk"), script.replace("= 5", "= 6")).unwrap();
    kutta_in(here, "run wrong.rk --out gen", "").exits(1);
    assert_eq!(fs::read_to_string(&code).unwrap(), edited);
    kutta_in(here, "run solver.rk --out gen", "").exits(0);
    assert!(fs::read_to_string(&code).unwrap() != edited && fs::read_to_string(&link).unwrap() == edited);
}

#[cfg(unix)]
#[test]
fn a_script_writes_nothing_outside_out() {
    let folder = tempfile::tempdir().unwrap();
    let (here, outside) = (folder.path(), folder.path().join("outside"));
    fs::create_dir_all(here.join("gen")).unwrap();
    fs::create_dir(&outside).unwrap();
    std::os::unix::fs::symlink(&outside, here.join("gen/link")).unwrap();
    for path in ["../outside/a.c", outside.join("a.c").to_str().unwrap(), "link/a.c", "link/deeper/a.c"] {
        kutta_in(here, "run - --out gen", &format!("emit rk4 as c into \"{path}\"")).exits(2);
    }
    kutta_in(here, "run - --out gen", "method x/../../../outside/m = rk4").exits(0);
    assert_eq!(fs::read_dir(&outside).unwrap().count(), 0);
}

#[test]
fn the_output_is_the_same_for_any_number_of_threads() {
    for line in [
        "derive --stages 4 --order 3",
        "run derivations/implicit.rk derivations/example-2-exponential.rk",
        "check prince-dormand8",
    ] {
        let with = |threads: &str| {
            assert_cmd::cargo::cargo_bin_cmd!("kutta")
                .args(line.split(' '))
                .env("RAYON_NUM_THREADS", threads)
                .output()
                .unwrap()
                .stdout
        };
        assert!(with("1") == with("4") && !with("1").is_empty(), "{line}");
    }
}
