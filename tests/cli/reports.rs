//! The formats of reports, the terminal, and pictures.

use crate::*;
use std::fs;
use std::process::{Command, Stdio};

const COMMANDS: [&str; 11] = [
    "list",
    "trees --order 4",
    "conditions --order 5 --stiff",
    "conditions --order 3 --form taylor",
    "derive --stages 4 --order 4",
    "show radau-iia:4",
    "check rodas3",
    "check etdrk4",
    "check tsitouras",
    "integrate gauss:2 --problem oscillator --steps 2 --trace",
    "converge rk4 --problem riccati",
];
const HOSTILE: &str = "title \"<script>alert(1)</script> \\input{x} $a_b$ & 100% #1 [x](y) *z* ~^ Ж\"\nmethod a<b>&$_%{c} = rk4\nshow a<b>&$_%{c}\nplot stability a<b>&$_%{c} into \"p.svg\"";

#[test]
fn every_command_reports_in_every_format() {
    for command in COMMANDS {
        assert_eq!(json(command)["version"], 1);
        for (format, start) in [("markdown", "# "), ("latex", "\\documentclass"), ("html", "<!DOCTYPE html>")] {
            assert!(kutta(&format!("{command} --format {format}")).exits(0).stdout.starts_with(start), "{command}");
        }
    }
    for (format, fraction) in [
        ("markdown", "\\frac{\\sqrt{3}}{6}"),
        ("latex", "\\frac{\\sqrt{3}}{6}"),
        ("html", "<mfrac><msqrt><mn>3</mn></msqrt><mn>6</mn></mfrac>"),
    ] {
        let report = kutta(&format!("show gauss:2 --format {format}")).stdout;
        assert!(report.contains(fraction));
        snapshot(&format!("show-{format}"), &report);
    }
}

#[test]
fn a_users_words_stay_text() {
    let report = |format: &str| piped(&format!("run - --format {format}"), HOSTILE).exits(0).stdout;
    assert!(
        ["html", "markdown"]
            .iter()
            .all(|format| !report(format).contains("<script") && !report(format).contains("<b>"))
    );
    assert!(
        !report("markdown").contains("[x](y)")
            && !report("latex").contains("\\input")
            && !report("latex").contains("100% ")
    );
}

#[test]
fn text_fits_the_terminal() {
    for (command, columns) in COMMANDS
        .iter()
        .chain(&["run derivations/example-1-taylor.rk"])
        .flat_map(|command| [(command, 50), (command, 80)])
        .filter(|(command, _)| !command.contains("rodas3"))
    {
        let output = assert_cmd::cargo::cargo_bin_cmd!("kutta")
            .args(command.split(' '))
            .env("COLUMNS", columns.to_string())
            .output()
            .unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        assert!(!text.contains('\x1b') && !text.is_empty());
        assert_eq!(text.lines().find(|line| line.chars().count() > columns), None, "{command} in {columns} columns");
    }
}

#[test]
fn a_closed_pipe_is_no_fault() {
    let mut child = Command::new(env!("CARGO_BIN_EXE_kutta"))
        .args(["conditions", "--order", "11"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn each_kind_of_picture_is_drawn_with_its_labels() {
    let folder = tempfile::tempdir().unwrap();
    for (request, labels) in [
        ("stability euler gauss:30 etd2rk", &["Re z", "Im z", "euler", "gauss:30"][..]),
        ("order-star radau-iia:3", &["zeros of R", "poles of R"]),
        (
            "solution rk4 trapezoidal --problem prothero-robinson --step 0.34",
            &["exact", "rk4 (off the scale)", ">1.5<"],
        ),
        ("solution euler --ode \"y' = y^2\" --initial y(0)=1 --to 9", &["euler (stops)"]),
        ("convergence heun rk4 --problem riccati", &["step h", "slope 2", "slope 4"]),
        ("trees --order 4", &["order 4", "γ 24, σ 1"]),
    ] {
        ["svg", "png"].iter().for_each(|ending| {
            drop(kutta_in(folder.path(), &format!("plot {request} -o picture.{ending}"), "").exits(0))
        });
        let svg = fs::read_to_string(folder.path().join("picture.svg")).unwrap();
        assert!(
            labels.iter().all(|label| svg.contains(label)) && !svg.contains("NaN") && !svg.contains("inf"),
            "{request}"
        );
        assert!(fs::read(folder.path().join("picture.png")).unwrap().starts_with(b"\x89PNG"));
    }
    kutta_in(folder.path(), "plot stability rk4 -o picture.pdf", "").exits(2).says(".svg or .png");
}

/// The report of each derivation, of each command and of the hostile script, as files.
fn all_reports(format: &str, ending: &str) -> (tempfile::TempDir, Vec<String>) {
    let folder = tempfile::tempdir().unwrap();
    kutta_in(folder.path(), &format!("run --out . --format {format}"), "").exits(0);
    let mut names: Vec<String> =
        files("derivations").iter().map(|script| format!("{}.{ending}", stem(script))).collect();
    for (i, command) in COMMANDS.iter().chain(&["run -"]).enumerate() {
        names.push(format!("command-{i}.{ending}"));
        fs::write(
            folder.path().join(names.last().unwrap()),
            piped(&format!("{command} --format {format}"), HOSTILE).exits(0).stdout,
        )
        .unwrap();
    }
    (folder, names)
}

#[test]
#[ignore = "needs pdflatex"]
fn the_latex_reports_compile_within_their_margins() {
    let (folder, names) = all_reports("latex", "tex");
    for name in names {
        let log = tool(folder.path(), &format!("pdflatex -interaction=nonstopmode -halt-on-error {name}"));
        let overfull =
            log.split("Overfull \\hbox (").skip(1).filter_map(|rest| rest.split("pt").next()?.parse::<f64>().ok());
        assert!(log.contains("Output written") && overfull.fold(0.0, f64::max) < 30.0, "{name}: {log}");
    }
}

#[cfg(unix)]
#[test]
#[ignore = "needs Chromium"]
fn the_html_reports_load_and_fetch_nothing() {
    let (folder, names) = all_reports("html", "html");
    // Chromium does not start as root with its sandbox on.
    let sandbox = if tool(folder.path(), "id -u").trim() == "0" { "--no-sandbox" } else { "" };
    let quiet = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync";
    for name in names {
        let (path, count) = (folder.path().join(&name), |text: &str, tag: &str| text.matches(tag).count());
        let page = tool(
            folder.path(),
            &format!(
                "chromium --headless {sandbox} {quiet} --user-data-dir=profile --dump-dom file://{}",
                path.display()
            ),
        );
        let source = fs::read_to_string(&path).unwrap();
        assert!(
            page.contains("<h1>")
                && ["<math", "<mfrac", "<table", "<svg"].iter().all(|tag| count(&page, tag) == count(&source, tag)),
            "{name}"
        );
        assert!(!["<script", " src=", " href=", "url("].iter().any(|fetch| page.contains(fetch)), "{name}");
    }
}
