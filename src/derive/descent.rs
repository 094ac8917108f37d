//! A numerical search for the least error norm over two or three parameters.

use super::feasibility;
use crate::algebra::{Ball, Bindings, Exact, Scalar, decimal, linear};
use crate::method::Method;
use crate::solve::Cells;
use crate::syntax::Comparison;
use rug::Rational;

/// The digits to which a parameter found numerically is fixed.
pub const DIGITS: usize = 10;

/// A rational function for quick evaluation: the terms of its numerator and of its denominator.
struct Compiled([Vec<(f64, Vec<usize>)>; 2]);

impl Compiled {
    fn new(value: &Exact, names: &[String]) -> Compiled {
        let terms = |polynomial: Exact| {
            polynomial.collect(names).into_iter().map(|(powers, c)| (c.to_f64().unwrap_or(f64::NAN), powers)).collect()
        };
        Compiled([terms(value * value.denominator()), terms(value.denominator())])
    }

    fn at(&self, x: &[f64]) -> f64 {
        let [top, bottom] = self.0.each_ref().map(|terms| {
            terms
                .iter()
                .map(|(c, powers)| c * x.iter().zip(powers).map(|(x, &k)| x.powi(k as i32)).product::<f64>())
                .sum::<f64>()
        });
        top / bottom
    }
}

/// A point of each cell that the inequalities make, since a grid can miss a narrow one.
fn in_each_cell(method: &Method, names: &[String]) -> Option<Vec<Vec<f64>>> {
    let mut bounds = feasibility::inequalities(method);
    bounds.retain(|bound| bound.variables().iter().all(|name| names.contains(name)));
    let points = Cells::new(&bounds, names).filter(|_| !bounds.is_empty())?.points(names.len())?;
    points.iter().map(|point| names.iter().map(|name| point[name].to_f64()).collect()).collect()
}

/// A pattern search from a grid of starts, then Newton's method in high precision if the minimum is interior.
pub fn descend(method: &Method, terms: &[Exact], names: &[String]) -> Option<Bindings> {
    let n = names.len();
    let compiled: Vec<Compiled> = terms.iter().map(|term| Compiled::new(term, names)).collect();
    let bounds: Vec<_> = method
        .restrictions
        .iter()
        .map(|restriction| (Compiled::new(&restriction.value, names), restriction.comparison))
        .collect();
    let cost = |x: &[f64]| {
        // Next to a pole the terms cancel in f64, and would show minima that are not there.
        let allowed = |(bound, comparison): &(Compiled, Comparison)| match bound.at(x) {
            value if *comparison == Comparison::Unequal => value.abs() > 1e-4 || value.is_nan(),
            value => value.partial_cmp(&0.0).is_none_or(|sign| comparison.holds(sign)),
        };
        Some(compiled.iter().map(|term| term.at(x).powi(2)).sum::<f64>())
            .filter(|cost| cost.is_finite() && bounds.iter().all(allowed))
            .unwrap_or(f64::INFINITY)
    };
    let lattice = |side: usize| {
        (0..side.pow(n as u32))
            .map(move |index| (0..n).map(|k| (index / side.pow(k as u32) % side) as f64).collect::<Vec<f64>>())
    };
    let mut starts: Vec<(f64, Vec<f64>)> = lattice(25)
        .map(|point| point.iter().enumerate().map(|(k, i)| i / 8.0 - 1.0 + 0.013 * (k + 1) as f64).collect::<Vec<_>>())
        .map(|x| (cost(&x), x))
        .collect();
    starts.sort_by(|a, b| a.0.total_cmp(&b.0));
    starts.truncate(24);
    starts.extend(in_each_cell(method, names).into_iter().flatten().map(|x| (cost(&x), x)));
    starts.retain(|(cost, _)| cost.is_finite());
    let search = |(mut least, mut x): (f64, Vec<f64>)| {
        let mut step = 1.0 / 16.0;
        for _ in 0..2000 {
            let neighbours =
                lattice(3).map(|offset| x.iter().zip(offset).map(|(x, d)| x + (d - 1.0) * step).collect::<Vec<f64>>());
            match neighbours.map(|y| (cost(&y), y)).min_by(|a, b| a.0.total_cmp(&b.0)).filter(|(cost, _)| *cost < least)
            {
                Some(better) => (least, x) = better,
                None if step < 1e-12 => break,
                None => step /= 2.0,
            }
        }
        (least, x)
    };
    let (least, x) = starts
        .into_iter()
        .take(64)
        .map(search)
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .filter(|(least, _)| least.is_finite())?;
    let x = polish(terms, names, &x).filter(|polished| cost(polished) <= least * (1.0 + 1e-9)).unwrap_or(x);
    let slack = decimal::power_of_ten(-(DIGITS as i64));
    let fixed = |x: f64| {
        let x = Rational::from_f64(x)?;
        let simple = Some(decimal::simplest_between(&(x.clone() - &slack), &(x.clone() + &slack)))
            .filter(|simple| *simple.denom() < 1000);
        Some(simple.unwrap_or_else(|| (x / &slack).round() * &slack))
    };
    let x: Vec<Rational> = x.into_iter().map(fixed).collect::<Option<_>>()?;
    // Rounding may step over a boundary that the minimum lies on, and then a neighbour is taken.
    let neighbour = |offset: Vec<f64>| -> Bindings {
        let moved = x.iter().zip(offset).map(|(x, d)| Exact::from(slack.clone() * [0, 1, -1][d as usize] + x));
        names.iter().cloned().zip(moved).collect()
    };
    let is_within = |point: &Bindings| {
        method.restrictions.iter().all(|own| {
            let sign = own.value.substitute(point).and_then(|value| value.sign());
            sign.is_none_or(|sign| sign.is_eq() || own.comparison.holds(sign))
        })
    };
    lattice(3).map(neighbour).find(is_within)
}

fn polish(terms: &[Exact], names: &[String], start: &[f64]) -> Option<Vec<f64>> {
    let norm = Exact::dot(terms, terms);
    let gradient: Vec<Exact> = names.iter().map(|name| norm.derivative(name)).collect();
    let hessian: Vec<Vec<Exact>> =
        gradient.iter().map(|slope| names.iter().map(|name| slope.derivative(name)).collect()).collect();
    let mut x = start.to_vec();
    for _ in 0..4 {
        let point: Bindings = names
            .iter()
            .zip(&x)
            .map(|(name, &x)| Some((name.clone(), Rational::from_f64(x)?.into())))
            .collect::<Option<_>>()?;
        let at = |row: &[Exact]| {
            row.iter().map(|value| value.substitute(&point)?.to_ball(128)).collect::<Option<Vec<Ball>>>()
        };
        let step = linear::solve(&hessian.iter().map(|row| at(row)).collect::<Option<Vec<_>>>()?, &at(&gradient)?)?;
        x.iter_mut().zip(step).for_each(|(x, step)| *x -= step.to_f64());
    }
    Some(x)
}
