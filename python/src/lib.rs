//! The module `kutta._native`: the Rust library's reports, handed to Python. `_native.pyi` has its types.

use kutta::{ErrorKind, Value};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList};
use pyo3::{IntoPyObjectExt, import_exception};
use std::ffi::OsString;

import_exception!(kutta._errors, InputError);
import_exception!(kutta._errors, Unfinished);

fn exception(error: &kutta::Error) -> PyErr {
    let diagnostic = error.diagnostic();
    let text = diagnostic.trim_start_matches("Error: ").to_string();
    if error.kind() == ErrorKind::Input { InputError::new_err(text) } else { Unfinished::new_err(text) }
}

/// `makers` has a function for each kind of value that Python has no literal for.
fn converted<'py>(value: &Value, makers: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    let py = makers.py();
    match value {
        Value::Flag(holds) => holds.into_bound_py_any(py),
        Value::Count(count) => count.into_bound_py_any(py),
        Value::Text(text) => text.into_bound_py_any(py),
        Value::Fraction(text) => makers.call_method1("fraction", (text,)),
        Value::Decimal(text) => makers.call_method1("decimal", (text,)),
        Value::Formula(text) => makers.call_method1("formula", (text,)),
        Value::List(items) => {
            let items: Vec<_> = items.iter().map(|own| converted(own, makers)).collect::<PyResult<_>>()?;
            makers.call_method1("array", (PyList::new(py, items)?,))
        }
        Value::Record(members) => {
            let record = PyDict::new(py);
            for (name, own) in members {
                record.set_item(name, converted(own, makers)?)?;
            }
            makers.call_method1("record", (record,))
        }
        _ => py.None().into_bound_py_any(py),
    }
}

#[pyclass(frozen, module = "kutta._native")]
struct Report(kutta::Report);

#[pymethods]
impl Report {
    fn value<'py>(&self, makers: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        converted(self.0.value(), makers)
    }

    fn passed(&self) -> bool {
        self.0.passed()
    }

    fn error(&self) -> Option<PyErr> {
        self.0.error().map(exception)
    }

    fn messages(&self) -> Vec<String> {
        self.0.messages().to_vec()
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn json(&self) -> Option<String> {
        self.0.to_json()
    }

    fn markdown(&self) -> Option<String> {
        self.0.to_markdown()
    }

    fn latex(&self) -> Option<String> {
        self.0.to_latex()
    }

    fn html(&self) -> String {
        self.0.to_html()
    }

    fn picture<'py>(&self, py: Python<'py>, file: &str) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &self.0.picture(file).map_err(|error| exception(&error))?))
    }
}

/// Other threads run meanwhile, and the exception of a signal handler ends it.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>, input: String) -> PyResult<Report> {
    let mut signalled = None;
    let report = py.detach(|| {
        kutta::command_until(&arguments, &input, || {
            signalled = Python::try_attach(|py| py.check_signals().err()).flatten();
            signalled.is_some()
        })
    });
    match signalled {
        Some(signal) => Err(signal),
        None => report.map(Report).map_err(|error| exception(&error)),
    }
}

#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| kutta::main_with(arguments))
}

#[pyfunction]
fn to_float(formula: String) -> PyResult<f64> {
    Value::Formula(formula).to_f64().map_err(|error| exception(&error))
}

#[pyfunction]
fn to_digits(py: Python<'_>, formula: String, digits: usize) -> PyResult<String> {
    py.detach(|| Value::Formula(formula).to_digits(digits)).map_err(|error| exception(&error))
}

#[pyfunction]
fn to_latex(formula: String) -> PyResult<String> {
    Value::Formula(formula).to_latex().map_err(|error| exception(&error))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Report, command, main, to_digits, to_float, to_latex};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
