//! The quantities by which methods are chosen, for several of them.

use super::Analysis;
use super::quantities::{Quantity, Value};
use crate::error::Result;
use std::sync::Arc;

const COMPARED: [&str; 17] = [
    "stages",
    "steps",
    "order",
    "embedded_order",
    "stage_order",
    "error_norm",
    "next_error_norm",
    "embedded_error_norm",
    "error_constant",
    "max_coefficient",
    "max_weight",
    "real_interval",
    "imaginary_interval",
    "ssp_coefficient",
    "a_stable",
    "l_stable",
    "first_same_as_last",
];

pub struct Column {
    pub name: String,
    /// The most digits that its numbers have.
    pub digits: usize,
    pub values: Vec<Value>,
}

pub struct SideBySide {
    /// Those that apply to any of the methods.
    pub quantities: Vec<&'static str>,
    pub columns: Vec<Column>,
}

impl SideBySide {
    pub fn of(methods: &[Arc<Analysis>]) -> Result<SideBySide> {
        let column = |own: &Arc<Analysis>| {
            Ok(Column { name: own.method.name.clone(), digits: own.shown_digits()?, values: Vec::new() })
        };
        let mut table =
            SideBySide { quantities: Vec::new(), columns: methods.iter().map(column).collect::<Result<_>>()? };
        let has_memory = methods.iter().any(|own| own.method.steps() > 1);
        for quantity in COMPARED
            .into_iter()
            .filter(|name| has_memory || !["steps", "error_constant"].contains(name))
            .filter_map(Quantity::named)
        {
            let row: Vec<Value> = methods.iter().map(|own| (quantity.compute)(own)).collect::<Result<_>>()?;
            if row.iter().any(|own| !matches!(own, Value::Inapplicable)) {
                table.quantities.push(quantity.names[0]);
                for (column, value) in table.columns.iter_mut().zip(row) {
                    column.values.push(value);
                }
            }
        }
        Ok(table)
    }
}
