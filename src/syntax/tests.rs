use super::*;
use crate::algebra::{Ball, Exact};
use crate::error::{ErrorKind, Span};
use proptest::prelude::*;

fn formula(text: &str) -> crate::Result<Expr> {
    parse(&Span::of("test", text), Calls::Builtin)
}

fn value(text: &str) -> Exact {
    formula(text).unwrap().symbolic().unwrap()
}

#[test]
fn formulas_are_read_as_people_type_them() {
    for (typed, meant) in [
        ("2t", "2*t"),
        ("2t^2", "2*(t*t)"),
        ("t**3", "t*t*t"),
        ("−t²", "0 - t*t"),
        ("-2^2", "0 - 4"),
        ("2^3^2", "512"),
        ("2^-1", "1/2"),
        ("0.2", "1/5"),
        (".4e-1", "1/25"),
        ("y(1 - y)^2", "y*(1 - y)*(1 - y)"),
        ("h/2 (a + b)", "(h*a + h*b)/2"),
        ("2√3·c₂", "sqrt(12)*c2"),
        ("1/2/3", "1/6"),
        ("cos(pi/5)", "(1 + sqrt(5))/4"),
        ("root(x^2 - 2, 1)", "-sqrt(2)"),
    ] {
        assert_eq!(value(typed), value(meant), "{typed}");
    }
}

#[test]
fn what_could_be_read_two_ways_is_refused() {
    for text in ["1/2h", "1/a b", "1/2(a + b)", "[1 -2]"] {
        let error = formula(text).unwrap_err();
        assert!(error.help().is_some() && error.kind() == ErrorKind::Input, "{text}: {error}");
    }
}

#[test]
fn errors_name_their_line_and_column_and_suggest() {
    let error = parse_script(&Span::of("a.rk", "title \"é\"\n\n  \nsolv m order 2")).unwrap_err();
    assert_eq!(error.to_string(), "a.rk:4:1: `solv` does not start a statement (did you mean `solve`?)");
    assert_eq!(
        formula("1 + sqr(2)").unwrap().exact().unwrap_err().to_string(),
        "test:1:5: unknown name `sqr` (did you mean `sqrt`?)"
    );
}

#[test]
fn huge_values_are_refused_before_they_are_computed() {
    for text in
        ["9^9^9^9", "1e999999999", "(10^90000)^90000", "2^(1/9999)", "(x + y + z + w + 1)^900", &"(".repeat(5000)]
    {
        assert_eq!(
            formula(text).and_then(|formula| formula.symbolic()).unwrap_err().kind(),
            ErrorKind::Unfinished,
            "{text}"
        );
    }
}

#[test]
fn algebraic_numbers_print_in_radicals_where_those_are_short() {
    for (typed, printed) in [
        ("(3 - 2*sqrt(3))/12", "1/4 - sqrt(3)/6"),
        ("sqrt(5 + 2*sqrt(6))", "sqrt(3) + sqrt(2)"),
        ("(1 + sqrt((15 - 2*sqrt(30))/35))/2", "1/2 + sqrt(525 - 70*sqrt(30))/70"),
        ("1/2 + cos(pi/18)/sqrt(3)", "root(24*x^3 - 36*x^2 + 12*x - 1, 3)"),
        ("1 - 1/(2*c2)", "(2*c2 - 1)/(2*c2)"),
    ] {
        assert_eq!(formula::factored(&value(typed)).to_string(), printed);
        assert_eq!(value(printed), value(typed));
    }
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let text = "a = −1/2\r\nb = 1\rc\n";
    let utf16 = |swap: bool| {
        text.encode_utf16()
            .flat_map(|unit| if swap { unit.to_be_bytes() } else { unit.to_le_bytes() })
            .collect::<Vec<u8>>()
    };
    let marked = |mark: &[u8], bytes: Vec<u8>| [mark.to_vec(), bytes].concat();
    for bytes in [
        marked(b"\xef\xbb\xbf", text.into()),
        marked(b"\xff\xfe", utf16(false)),
        marked(b"\xfe\xff", utf16(true)),
        utf16(false),
        utf16(true),
    ] {
        assert_eq!(text::decode("test", &bytes).unwrap().text(), "a = −1/2\nb = 1\nc\n");
    }
    assert_eq!(text::decode("test", b"Kv\xe6rn\xf8").unwrap().text(), "Kværnø");
}

fn formulas() -> impl Strategy<Value = String> {
    let leaf = prop_oneof![
        (1..9u8).prop_map(|n| n.to_string()),
        Just("x".to_string()),
        Just("0.25".to_string()),
        Just("sqrt(2)".to_string())
    ];
    leaf.prop_recursive(4, 16, 2, |inner| {
        let binary = (inner.clone(), prop::sample::select(vec!["+", "-", "*", "/"]), inner.clone())
            .prop_map(|(a, sign, b)| format!("({a}){sign}({b})"));
        prop_oneof![binary, inner.clone().prop_map(|a| format!("-({a})")), inner.prop_map(|a| format!("({a})^2"))]
    })
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn whatever_is_printed_reads_back_and_derivatives_are_right(text in formulas()) {
        let tree = formula(&text).unwrap();
        let Ok(exact) = tree.symbolic() else { return Ok(()) };
        for printed in [tree.clone(), formula::factored(&exact), formula::expanded(&exact)] {
            prop_assert_eq!(&value(&printed.to_string()), &exact);
        }
        prop_assert_eq!(tree.derivative("x").symbolic().unwrap(), exact.derivative("x"));
    }
}

#[test]
fn derivatives_of_the_elementary_functions_match_differences() {
    for (name, _) in crate::algebra::Function::NAMES {
        let function = formula(&format!("{name}(x^x/2)")).unwrap();
        let at = |formula: &Expr, x: &str| {
            formula.substitute(&|name| (name == "x").then(|| Expr::from_decimal(x))).ball(300).unwrap()
        };
        let difference = (at(&function, "0.70000000000000000001") - at(&function, "0.69999999999999999999"))
            / Ball::rational(&crate::algebra::decimal::power_of_ten(-20), 300);
        assert!((difference.to_f64() / 2.0 - at(&function.derivative("x"), "0.7").to_f64()).abs() < 1e-14, "{name}");
    }
}
