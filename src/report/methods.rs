//! Methods as they are shown: `show`, `derive` and `list`.

use super::families::size;
use crate::algebra::Exact;
use crate::classes;
use crate::derive::Derivation;
use crate::document::{Document, Equation, Inline, Section, code, counted, equation, listed, parts};
use crate::method::{Family, Method, SERIES};
use crate::script::catalogue::Item;
use crate::syntax::{Expr, Relation, formula, pattern};

/// The values that were found for a method's own unknowns.
pub fn solved_values(method: &Method, digits: Option<usize>) -> Vec<Equation> {
    // Only a tableau is printed with its γ defined.
    let named = method
        .numbers()
        .filter(|_| digits.is_none() && method.form.is_none())
        .and_then(|step| classes::generator(method, step));
    let mut equations = Vec::new();
    for (name, value) in method.values.iter().filter(|(name, value)| !value.free().contains(name)) {
        let entry = |value: &Exact| {
            let generator = named.as_ref().map(|(own, _)| own).filter(|own| own.name != *name);
            generator.and_then(|own| own.formula(value)).unwrap_or_else(|| formula::entry(value, digits))
        };
        equations.push(equation(Expr::name(name), value.formula_with(&entry)));
    }
    equations
}

pub fn restrictions(method: &Method) -> Vec<Inline> {
    let relation = |restriction: &crate::method::Restriction| {
        Inline::Relation(formula::expanded(&restriction.value), restriction.comparison.symbol(), Expr::integer(0))
    };
    method.restrictions.iter().map(relation).collect()
}

impl Document {
    /// The equations of a method as they were read, in its own letters.
    pub fn reading(&mut self, method: &Method) {
        let sides = method.reading.iter().filter_map(Relation::equation);
        self.equations(sides.map(|(left, right)| equation(method.letters.dress(left), method.letters.dress(right))));
    }

    pub fn coefficients(&mut self, method: &Method, coefficients: &dyn Section) {
        if let Some(conditions) = self.in_parts(method) {
            self.family_with(method, conditions);
        } else {
            coefficients.write(self);
            self.family(method);
        }
        for note in &method.notes {
            self.text(note);
        }
    }

    pub fn family(&mut self, method: &Method) {
        self.family_with(method, restrictions(method));
    }

    fn family_with(&mut self, method: &Method, conditions: Vec<Inline>) {
        let free = method.free();
        if !free.is_empty() {
            let conditions =
                Some(conditions).filter(|all| !all.is_empty()).map(|all| [parts![", where "], listed(all)].concat());
            self.paragraph(
                [
                    parts!["Free: "],
                    listed(free.iter().map(|name| Inline::Math(Expr::name(name)))),
                    conditions.unwrap_or_default(),
                    parts!["."],
                ]
                .concat(),
            );
        }
        if method.a_stable_only {
            self.text("Only its A-stable members meet the request. kutta tests that once the parameters have values.");
        }
        if method.zero_stable_only {
            self.text("Only its zero-stable members meet the request.");
        }
        if method.may_be_empty {
            self.text("It is undecided whether any real values meet these conditions.");
        }
    }

    pub fn introduce(&mut self, level: usize, method: &Method) {
        self.heading(
            level,
            method.about.title.as_ref().map_or(method.name.clone(), |title| format!("{}: {title}", method.name)),
        );
        let source = method
            .about
            .citation
            .as_ref()
            .map_or(String::new(), |citation| format!(" Source: {}.", citation.trim_end_matches('.')));
        self.text(format!("Kind: {}, {}.{source}", method.kind(), method.size()));
        if method.shows_reading {
            self.text("It is read as:");
            self.reading(method);
            let is_set = |own: &Equation| method.reading.iter().all(|relation| relation.left != own.left);
            self.equations(solved_values(method, None).into_iter().filter(is_set));
        }
    }

    pub fn method(&mut self, level: usize, method: &Method, digits: Option<usize>) {
        self.introduce(level, method);
        self.coefficients(method, classes::of(method).coefficients(digits).as_ref());
    }

    pub fn derivation(&mut self, level: usize, derivation: &Derivation, digits: Option<usize>) {
        let Derivation { methods, complex, excluded, complete, abandoned, remarks, .. } = derivation;
        let mut lead = match methods.len() {
            0 if *abandoned => "No solution was found before the search stopped. One may exist.".into(),
            0 if !complete => "No solution was found. That is no proof that there is none.".into(),
            0 if complex + excluded > 0 => "None exists that is real and meets the constraints.".into(),
            0 => "None exists: every case of the conditions ends in a contradiction, in exact arithmetic.".into(),
            count if *abandoned => {
                format!("{} so far. The search stopped, so the list is incomplete.", counted(count, "solution"))
            }
            count => format!("{}.", counted(count, "solution")),
        };
        if *complex > 0 {
            lead += &format!(
                " Not listed: {}, counting each numbering of the stages.",
                counted(*complex, "complex solution")
            );
        }
        self.text(lead);
        for remark in remarks {
            self.text(remark);
        }
        self.summary_of_families(methods);
        for (i, method) in methods.iter().enumerate() {
            if methods.len() > 1 {
                let (dimension, is_bound) = size(method);
                self.heading(
                    level,
                    format!(
                        "Solution {}{}",
                        i + 1,
                        if dimension > 0 && is_bound {
                            format!(": a family with at least {}", counted(dimension, "parameter"))
                        } else if dimension > 0 {
                            format!(": a family with {}", counted(dimension, "parameter"))
                        } else {
                            String::new()
                        }
                    ),
                );
            }
            // The unknowns of a general tableau are its entries, which need no second list.
            let is_entry = |name: &String| name == "gamma" || pattern!(r"^(a|b|c|b_hat)[\d_]+$").is_match(name);
            if !method.reading.is_empty() || !method.values.iter().all(|(name, _)| is_entry(name)) {
                self.equations(solved_values(method, digits));
            }
            if method.functions().is_some() {
                self.family(method)
            } else {
                self.coefficients(method, classes::of(method).coefficients(digits).as_ref())
            }
            if method.steps() > 1 && classes::of(method).stability(None).is_zero_stable() == Ok(false) {
                self.warning("it is not zero-stable, so it does not converge");
            }
            if method.restricted(crate::syntax::Comparison::Equal).next().is_some() {
                self.text("These parameters are tied by equations with no rational solution.");
            }
        }
    }
}

/// A line of the catalogue.
pub struct Listed {
    pub item: &'static Item,
    pub method: Method,
    pub orders: Vec<usize>,
}

pub struct ListedFamily {
    pub name: String,
    stages: &'static str,
    pub order: &'static str,
    kind: &'static str,
    pub title: &'static str,
}

pub fn families() -> impl Iterator<Item = ListedFamily> {
    let nodal = Family::ALL.map(|(_, name, title, order)| ListedFamily {
        name: format!("{name}:S"),
        stages: "S",
        order,
        kind: "implicit",
        title,
    });
    let series = SERIES.iter().map(|own| ListedFamily {
        name: format!("{}:{}", own.names[0], own.size.0),
        stages: "",
        order: own.order,
        kind: own.kind,
        title: own.title,
    });
    nodal.into_iter().chain(series)
}

pub fn origin(method: &Method) -> &'static str {
    if method.derived { "derived" } else { "published" }
}

pub fn list(methods: &[Listed], problems: &[&Item]) -> Document {
    let mut document = Document::default();
    document.heading(1, "Methods");
    let row = |Listed { item, method, orders }: &Listed| {
        let order = orders.get(1).map_or(orders[0].to_string(), |embedded| format!("{}({embedded})", orders[0]));
        vec![
            parts![code(&item.name)],
            parts![method.stage_count().to_string()],
            parts![order],
            parts![method.kind()],
            parts![origin(method)],
            parts![item.about.title.clone().unwrap_or_default()],
        ]
    };
    let families = families().map(|ListedFamily { name, stages, order, kind, title }| {
        vec![parts![code(name)], parts![stages], parts![order], parts![kind], parts!["derived"], parts![title]]
    });
    document.table(&["name", "stages", "order", "kind", "origin", "title"], methods.iter().map(row).chain(families));
    document.paragraph(parts![
        code("lawson:METHOD"),
        " is Lawson's method on any explicit one, and ",
        code("collocation:1/3,1"),
        " collocation on any nodes. ",
        code("richardson:METHOD"),
        " extrapolates a one-step method. ",
        code("pec:3"),
        " and ",
        code("pecece:ab:2+am:2"),
        " are pairs in other modes and of any two formulas. K counts steps. ",
        code("adjoint:METHOD"),
        ", ",
        code("compose:A+B"),
        ", ",
        code("part:2:METHOD"),
        " and ",
        code("FORM:METHOD"),
        " are made from others too."
    ]);
    document.heading(1, "Problems");
    document.table(
        &["name", "title"],
        problems
            .iter()
            .map(|item| vec![parts![code(&item.name)], parts![item.about.title.clone().unwrap_or_default()]]),
    );
    document
}
