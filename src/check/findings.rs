//! All that `check` says of a method, computed once, so that each format has only to write it down.

use super::quantities::{QUANTITIES, Quantity, Shown, Value};
use super::{Analysis, Stable};
use crate::algebra::Decided;
use crate::analyze::{DenseOutput, OnProblem, Orders, Properties, Suspect};
use crate::document::Section;
use crate::error::Result;
use crate::method::Method;
use crate::progress::{Interrupt, Task};
use crate::syntax::Expr;

pub struct Findings<'a> {
    pub method: &'a Method,
    /// The order that was asked for.
    pub expected: Option<usize>,
    pub coefficients: Box<dyn Section>,
    pub form: &'static str,
    pub order_label: &'static str,
    pub orders: &'a Orders,
    /// The most digits that a number is written with.
    pub shown_digits: usize,
    /// To how many digits the entries are known, if the tableau is taken as rounded.
    pub rounded_digits: Option<usize>,
    /// Each quantity that is reported, in the order of their table.
    pub quantities: Vec<(&'static Quantity, Value)>,
    /// `None` for a method with earlier values.
    pub stability_function: Option<Decided<Expr>>,
    pub leading_error: Option<&'a Expr>,
    /// If a problem was given.
    pub on_problem: Option<OnProblem>,
    pub is_a_stable: Decided<bool>,
    pub properties: Option<&'a Properties>,
    pub dense_output: Option<&'a DenseOutput>,
    /// What its class alone has to say.
    pub details: Option<Box<dyn Section>>,
    pub suspects: Vec<Suspect>,
    pub warnings: Vec<String>,
}

impl Analysis {
    pub fn findings(&self) -> Result<Findings<'_>> {
        let (task, interrupt) = (Task::new("checking the order"), Interrupt::current());
        self.orders()?;
        task.say("looking for typos".into());
        let suspects = self.suspects()?;
        let mut quantities = Vec::new();
        for quantity in QUANTITIES.iter().filter(|quantity| quantity.shown != Shown::Claims) {
            interrupt.check()?;
            task.say(format!("computing {}", quantity.names[0]));
            quantities.push((quantity, (quantity.compute)(self)?));
        }
        Ok(Findings {
            method: &self.method,
            expected: self.options.expected,
            coefficients: self.class().coefficients(None),
            form: self.class().form(),
            order_label: self.class().order_label(),
            orders: self.orders()?,
            shown_digits: self.shown_digits()?,
            rounded_digits: self.rounded()?.map(|rounded| rounded.digits),
            quantities,
            stability_function: self.stability_formula()?,
            is_a_stable: self.is_stable(Stable::A)?,
            leading_error: self.leading_error()?,
            on_problem: None,
            properties: self.properties()?,
            dense_output: self.dense_output()?,
            details: self.class().details()?,
            suspects,
            warnings: self.warnings()?,
        })
    }
}
