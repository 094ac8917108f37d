//! The Rust library gives what the command gives.

use crate::*;
use ::kutta::{ErrorKind, Method, Value as Typed, Verdict, command, command_until, run};

#[test]
fn a_check_is_that_of_the_command_with_fractions_for_what_is_exact() {
    let report = Method::named("adams-bashforth:2").unwrap().check().unwrap();
    assert_eq!(report.to_json().unwrap(), kutta("check adams-bashforth:2 --format json").stdout);
    assert_eq!(report.to_string(), kutta("check adams-bashforth:2").stdout);
    assert_eq!((&report["order"], &report["error_constant"]), (&Typed::Count(2), &Typed::Fraction("5/12".into())));
    assert_eq!(command(&["check", "adams-bashforth:2"], "").unwrap().value(), report.value());

    let mistyped = Method::parse("0 |\n1/2 | 1/2\n1 | -1 2\n| 1/6 2/8 1/6").unwrap().check().unwrap();
    let suspect = &mistyped.suspects()[0];
    assert!(!mistyped.passed() && suspect.entry == "b[2]" && suspect.repair == Typed::Fraction("2/3".into()));
}

#[test]
fn a_script_gives_its_verdicts_or_its_diagnostic() {
    let claims = run("use heun\nclaim order = 3").unwrap().claims();
    assert_eq!((claims[0].verdict, claims[0].truth.as_deref()), (Verdict::Wrong, Some("2")));
    let error = run("use heun\nclaim order = = 3").unwrap_err();
    assert!(error.kind() == ErrorKind::Input && error.diagnostic().contains("input:2:"), "{}", error.diagnostic());
    assert_eq!(command(&["check", "rk4", "--no-such-flag"], "").unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn stopping_one_command_leaves_the_others_alone() {
    let other = std::thread::spawn(|| command(&["derive", "--stages=5", "--order=4"], "").unwrap());
    let endless = ["derive", "--stages=9", "--order=6", "--timeout=100000"];
    assert_eq!(command_until(&endless, "", || true).unwrap_err().kind(), ErrorKind::Unfinished);
    assert_eq!(other.join().unwrap()["complete"], Typed::Flag(true));
}

#[test]
fn a_method_may_be_given_as_its_text_and_a_picture_printed() {
    assert_eq!(json(r#"check '{"A": [[0, 0], [1, 0]], "b": ["1/2", "1/2"]}'"#)["order"], 2);
    let picture = command(&["plot", "stability", "rk4", "-o", "-"], "").unwrap();
    assert_eq!(picture.picture("own.svg").unwrap(), kutta("plot stability rk4 -o -").exits(0).stdout.into_bytes());
}
