//! Steps with a closure as the right-hand side.

use crate::error::{Error, Result};
use crate::step::{self, Field, Root, System, Tracer};

/// Takes steps of one method in `f64`. Implicit stages are solved for by Newton's method.
pub struct Stepper {
    inner: step::Stepper<f64>,
    y_next: Vec<f64>,
    root: Root,
}

impl Stepper {
    pub(super) fn new(inner: step::Stepper<f64>, equations: usize) -> Stepper {
        Stepper { inner, y_next: vec![0.0; equations], root: Root::Continuous }
    }

    /// Takes `y` from `t` to `t + h`, where `f(t, y, slope)` writes the right-hand side.
    ///
    /// Derivatives of `f`, where the method needs them, are taken by central differences. If the step
    /// fails, `y` stays as it was.
    pub fn step(&mut self, f: impl FnMut(f64, &[f64], &mut [f64]), t: f64, h: f64, y: &mut [f64]) -> Result<()> {
        if y.len() != self.y_next.len() || y.is_empty() {
            return Err(Error::input(format!(
                "the stepper is for {} equations, and y has {}",
                self.y_next.len(),
                y.len()
            )));
        }
        self.root = self.inner.step(&mut Closure(f), (&t, &h), y, (&mut self.y_next, None), &mut Tracer::idle())?;
        finite(&self.y_next).map(|()| y.copy_from_slice(&self.y_next))
    }

    /// Whether the last step could not tell if it took the root of its stage equations that is continuous
    /// from h = 0. A smaller step settles that.
    pub fn root_is_doubtful(&self) -> bool {
        self.root == Root::Doubtful
    }
}

impl std::fmt::Debug for Stepper {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Stepper").field("equations", &self.y_next.len()).finish_non_exhaustive()
    }
}

fn finite(values: &[f64]) -> Result<()> {
    if values.iter().all(|value| value.is_finite()) {
        Ok(())
    } else {
        Err(Error::unfinished("the step has met a value that is not finite"))
    }
}

struct Closure<F>(F);

impl<F: FnMut(f64, &[f64], &mut [f64])> Closure<F> {
    /// The derivative of f by component `j` of y, or by t.
    fn difference(&mut self, t: f64, y: &[f64], j: Option<usize>) -> Result<Vec<f64>> {
        let delta = f64::EPSILON.cbrt() * j.map_or(t, |j| y[j]).abs().max(1e-2);
        let mut side = |delta: f64| {
            let (mut moved, mut slope) = (y.to_vec(), y.to_vec());
            j.into_iter().for_each(|j| moved[j] += delta);
            self.slope(Field::Slope, &if j.is_none() { t + delta } else { t }, &moved, &mut slope).map(|()| slope)
        };
        Ok(side(delta)?.iter().zip(side(-delta)?).map(|(ahead, behind)| (ahead - behind) / (2.0 * delta)).collect())
    }
}

impl<F: FnMut(f64, &[f64], &mut [f64])> System<f64> for Closure<F> {
    fn slope(&mut self, _: Field, t: &f64, y: &[f64], out: &mut [f64]) -> Result<()> {
        (self.0)(*t, y, out);
        finite(out)
    }

    fn jacobian(&mut self, _: Field, t: &f64, y: &[f64], out: &mut Vec<Vec<f64>>) -> Result<()> {
        (0..y.len()).try_for_each(|j| {
            self.difference(*t, y, Some(j))
                .map(|column| out.iter_mut().zip(column).for_each(|(row, entry)| row[j] = entry))
        })
    }

    fn drift(&mut self, t: &f64, y: &[f64], out: &mut [f64]) -> Result<()> {
        self.difference(*t, y, None).map(|column| out.copy_from_slice(&column))
    }
}
