//! The report of `check`.

use super::document::{Block, Document, Inline, Line, Tone, code, counted, listed, parts};
use crate::algebra::{Ball, decimal};
use crate::analyze::{Analysis, Failure, Number, Order, Orders, Suspect, rounding};
use crate::error::Result;
use crate::method::{Entry, Scheme};
use crate::syntax::{Expr, formula};

/// A residual needs no more digits than this.
pub fn residual(value: &Ball) -> String {
    if value.is_zero() { "0".into() } else { decimal::trim(&decimal::round_float(&value.to_float(64).abs(), 3)) }
}

fn value(number: &Number, digits: usize) -> Line {
    let text = number.text(digits);
    match number.closed_form().filter(|form| form.to_string() != text) {
        _ if number.ball(16).is_none() => parts![number.formula().unwrap_or_else(|| Expr::name("inf"))],
        Some(form) => parts![form, " ≈ ", Expr::from_decimal(&text)],
        None => parts![Expr::from_decimal(&text)],
    }
}

fn answer(holds: Option<bool>) -> Line {
    parts![holds.map_or("depends on the parameters", |holds| if holds { "yes" } else { "no" })]
}

fn stages(list: &[usize]) -> String {
    format!(
        "stage{} {}",
        if list.len() > 1 { "s" } else { "" },
        list.iter().map(|i| (i + 1).to_string()).collect::<Vec<_>>().join(", ")
    )
}

fn order_line(order: &Order, digits: Option<usize>) -> Line {
    let conditions = order.conditions.map_or("the simplifying assumptions hold".into(), |count| {
        format!("{} hold{}", counted(count, "condition"), if count == 1 { "s" } else { "" })
    });
    parts![match digits.filter(|_| !order.exact) {
        _ if order.order == 0 => "0: the method is not consistent".into(),
        None => format!("{} ({conditions} exactly)", order.order),
        Some(digits) => format!(
            "{} to {} ({conditions}; the largest residual is {})",
            order.order,
            counted(digits, "digit"),
            residual(&order.residual)
        ),
    }]
}

impl Document {
    fn suspects(&mut self, level: usize, suspects: &[Suspect]) {
        self.heading(level, "Suspects");
        self.text("Likeliest first. The orders were computed with each repair in place.");
        let row = |suspect: &Suspect| {
            let each = |part: &dyn Fn(&crate::analyze::Repair) -> Inline| listed(suspect.repairs.iter().map(part));
            let orders = suspect.orders.get(1).map_or(String::new(), |embedded| format!(", embedded {embedded}"));
            let slips = each(&|repair| repair.slip.map_or("", |slip| slip.name()).into());
            vec![
                each(&|repair| Inline::Status(Tone::Bad, repair.entry.to_string())),
                each(&|repair| code(&repair.given)),
                each(&|repair| code(&repair.value)),
                slips,
                parts![format!("order {}{orders}", suspect.orders[0])],
            ]
        };
        self.table(&["entry", "given", "should be", "slip", "gives"], suspects.iter().map(row));
    }

    fn failures(&mut self, lead: String, heading: &str, failures: &[Failure], number: fn(&Failure) -> &Number) {
        if !failures.is_empty() {
            self.text(lead);
        }
        let row = |failure: &Failure| {
            let condition = &failure.condition;
            let tree = condition.tree.as_ref().map_or("", |(tree, ..)| tree);
            vec![
                parts![code(tree)],
                parts![Inline::Relation(condition.left.clone(), "=", condition.right.clone())],
                value(number(failure), 6),
            ]
        };
        self.table(&["tree", "condition", heading], failures.iter().map(row));
    }

    fn orders(&mut self, analysis: &Analysis, orders: &Orders) -> Result<()> {
        let mut rows = vec![vec![
            parts![if analysis.stiff_order()?.is_some() { "classical order" } else { "order" }],
            order_line(&orders.main, orders.digits),
        ]];
        rows.extend(
            orders
                .embedded
                .as_ref()
                .map(|embedded| vec![parts!["embedded order"], order_line(embedded, orders.digits)]),
        );
        if let Some((order, misplaced)) = &orders.autonomous {
            let nodes = misplaced.iter().map(|&i| Entry::C(i).to_string()).collect::<Vec<_>>().join(", ");
            let reason = if analysis.properties()?.is_some() {
                format!("not the row sum: {nodes}")
            } else {
                "t is not treated like a component of y".into()
            };
            rows.push(vec![parts!["autonomous order"], parts![format!("{order} ({reason})")]]);
        }
        if let Some(stiff) = analysis.stiff_order()? {
            rows.push(vec![parts!["stiff order"], parts![format!("{} strong, {} weak", stiff.strong, stiff.weak)]]);
            rows.push(vec![parts!["exact for constant g"], answer(Some(stiff.exact_for_constant_g))]);
        }
        if let Some(properties) = analysis.properties()? {
            let (p, q, r) = properties.assumptions;
            rows.push(vec![
                parts!["stage order"],
                parts![format!("{}, from B({p}), C({q}), D({r})", properties.stage_order())],
            ]);
        }
        rows.extend(
            orders
                .main
                .norm
                .as_ref()
                .map(|norm| vec![parts!["error norm"], value(norm, analysis.options.digits.min(20))]),
        );
        self.table(&[], rows);
        if let Some(expected) = analysis.options.expected {
            let (order, met) = (orders.main.order, orders.main.order >= expected);
            self.paragraph(parts![Inline::Status(
                if met { Tone::Good } else { Tone::Bad },
                format!("Order {expected} was expected, and the order is {order}.")
            )]);
        }
        if let Some(digits) = orders.digits.filter(|&digits| digits < rounding::F64_DIGITS) {
            self.paragraph(parts![
                Inline::Status(Tone::Caution, "Warning:".into()),
                format!(" the conditions hold to {} only, which is too few for f64.", counted(digits, "digit"))
            ]);
        }
        Ok(())
    }

    fn properties(&mut self, analysis: &Analysis) -> Result<()> {
        let digits = analysis.options.digits.min(1000);
        let or_unknown = |number: Option<Number>| number.map_or_else(|| answer(None), |number| value(&number, digits));
        let ((a_stable, l_stable), (real, imaginary)) = (analysis.a_and_l_stable()?, analysis.intervals()?);
        if let Some(function) = analysis.stability_formula()? {
            self.equations([super::document::equation(Expr::call("R", [Expr::name("z")]), function)]);
        }
        let mut rows: Vec<(&str, Line)> = vec![
            ("A-stable", answer(a_stable)),
            ("L-stable", answer(l_stable)),
            ("real interval", or_unknown(real)),
            ("imaginary interval", or_unknown(imaginary)),
        ];
        if let Some(stability) = analysis.stability()? {
            let order = |order: Option<usize>| parts![order.map_or("infinite".into(), |order| order.to_string())];
            rows.insert(0, ("R(∞)", value(&stability.at_infinity(), digits)));
            rows.extend(
                stability
                    .angle()
                    .filter(|_| a_stable == Some(false))
                    .map(|angle| ("A(α)-stable for", parts![format!("α = {}°", angle.text(8))])),
            );
            rows.extend([
                ("dispersion order", order(stability.dispersion.as_ref().map(|(order, _)| *order))),
                ("dissipation order", order(stability.dissipation_order())),
            ]);
        }
        if let Some(own) = analysis.properties()? {
            let unused = (!own.unused.is_empty()).then(|| format!("{} unused", stages(&own.unused)));
            let reasons: Vec<String> =
                unused.into_iter().chain(own.equal.iter().map(|set| format!("{} equal", stages(set)))).collect();
            rows.extend([
                ("SSP coefficient", or_unknown(analysis.ssp_coefficient()?)),
                ("algebraically stable", answer(own.algebraically_stable)),
                ("symplectic", answer(Some(own.symplectic))),
                ("symmetric", answer(Some(own.symmetric))),
                ("stiffly accurate", answer(Some(own.stiffly_accurate))),
                ("first same as last", answer(Some(own.first_same_as_last))),
                (
                    "reducible",
                    if reasons.is_empty() {
                        answer(Some(false))
                    } else {
                        parts![format!("yes: {}", reasons.join("; "))]
                    },
                ),
            ]);
        }
        self.table(&[], rows.into_iter().map(|(name, value)| vec![parts![name], value]));
        if let Some((_, digits)) = analysis.rounded()? {
            self.text(format!(
                "The entries are rounded, so a borderline property is judged to the {} given.",
                counted(digits, "digit")
            ));
        }
        if !analysis.method.free().is_empty() {
            self.text(
                "This is a family. The order and each yes hold for all its members; special members may do better.",
            );
        }
        Ok(())
    }

    pub fn check(&mut self, level: usize, analysis: &Analysis, suspects: &[Suspect]) -> Result<()> {
        let orders = analysis.orders()?;
        self.method(level, &analysis.method, None);
        self.heading(level + 1, "Order");
        self.orders(analysis, orders)?;
        if !suspects.is_empty() {
            self.suspects(level + 1, suspects);
        }
        if let (Some(stiff), Scheme::Exponential(exponential)) = (analysis.stiff_order()?, &analysis.method.scheme) {
            let (condition, left) = stiff.failure.clone();
            self.paragraph(parts![
                format!("The first stiff condition that fails has order {}: ", condition.order),
                Inline::Relation(condition.left, "=", condition.right),
                "."
            ]);
            self.equations([super::document::equation(Expr::name("residual"), left)]);
            self.text("At A = 0 it is this Runge–Kutta method:");
            self.blocks.push(Block::Tableau(exponential.underlying().map(formula::factored)));
        }
        for (row, name) in orders
            .rows()
            .zip(["", " for the embedded weights"])
            .filter(|(_, name)| name.is_empty() || !suspects.is_empty())
        {
            let (all, failing) = row.next;
            self.failures(
                format!(
                    "Of the {} of order {}{name}, {failing} fail{}. The first:",
                    counted(all, "condition"),
                    row.order + 1,
                    if failing == 1 { "s" } else { "" }
                ),
                "residual",
                &row.failures,
                |failure| &failure.residual,
            );
        }
        if suspects.is_empty() {
            self.failures(
                "The largest principal error terms, as residual over symmetry:".into(),
                "coefficient",
                &orders.main.principal,
                |failure| &failure.coefficient,
            );
        }
        self.heading(level + 1, "Stability and structure");
        self.properties(analysis)
    }
}
