//! What a picture shows, as numbers. `report` draws it.

use super::{ConvergenceStudy, Start, Work};
use crate::algebra::{Ball, Dense};
use crate::analyze::Locus;
use crate::check::Analysis;
use crate::error::{Error, Result};
use crate::limits;
use crate::step::{self, Arithmetic, Problem};
use crate::syntax::script::Stepping;
use crate::syntax::{Balls, Domain, Expr};
use crate::trees::Trees;
use std::sync::Arc;

/// The components of a system that are drawn.
const COMPONENTS: usize = 4;
/// An error in the energy is drawn by its largest size in each of so many stretches.
const STRETCHES: usize = 500;

/// A stability function by its zeros and poles, which keeps it accurate at any degree.
pub struct Zeros {
    pub name: String,
    pub zeros: Vec<(f64, f64)>,
    pub poles: Vec<(f64, f64)>,
    pub is_exponential: bool,
}

impl Zeros {
    fn of(analysis: &Analysis) -> Result<Zeros> {
        analysis.method.require_numbers()?;
        let (stability, name) = (analysis.stability()?, analysis.method.name.clone());
        let undrawable = || Error::input(format!("the stability function of `{name}` is neither rational nor e^z"));
        let Some((p, q)) = stability.polynomials() else {
            stability.is_a_stable().map_err(|_| undrawable())?;
            return Ok(Zeros { name, zeros: Vec::new(), poles: Vec::new(), is_exponential: true });
        };
        let roots = |p: &Dense| {
            let roots = p.complex_roots(64).ok_or_else(undrawable)?;
            Ok::<_, Error>(roots.iter().map(|(x, y)| (x.to_f64(), y.to_f64())).collect())
        };
        Ok(Zeros { zeros: roots(&p)?, poles: roots(&q)?, name, is_exponential: false })
    }

    /// ln |R(x + iy)|.
    pub fn log_modulus(&self, x: f64, y: f64) -> f64 {
        let sum = |roots: &[(f64, f64)]| {
            roots.iter().map(|(a, b)| (((x - a).powi(2) + (y - b).powi(2)) / (a * a + b * b)).ln() / 2.0).sum::<f64>()
        };
        if self.is_exponential { x } else { sum(&self.zeros) - sum(&self.poles) }
    }
}

/// Where a method is stable.
pub enum Region {
    OneStep(Zeros),
    /// With the method's name.
    Multistep(String, Locus),
}

impl Region {
    fn of(analysis: &Analysis) -> Result<Region> {
        analysis.method.require_numbers()?;
        if analysis
            .method
            .numbers()
            .is_some_and(|step| step.parts() > 0 && step.coupling == crate::trees::Coupling::Any)
        {
            return Err(Error::input(format!(
                "`{}` has a rate for each part, and so no one region",
                analysis.method.name
            ))
            .with_help(format!("draw that of a part, as in `part:2:{}`", analysis.method.name)));
        }
        let (Some(own), name) = (analysis.stability()?.root_condition(), &analysis.method.name) else {
            return Zeros::of(analysis).map(Region::OneStep);
        };
        let unknown = |reason| Error::unfinished(format!("the stability region of `{name}` is undecided: {reason}"));
        Ok(Region::Multistep(name.clone(), own.locus().map_err(unknown)?))
    }
}

/// One component of a solution.
pub struct Curve {
    /// `None` for the exact solution.
    pub method: Option<String>,
    pub component: usize,
    pub points: Vec<(f64, f64)>,
    pub stopped: bool,
}

pub enum PictureData {
    Stability(Vec<Region>),
    OrderStar(Zeros),
    Trees(Trees, usize),
    Solution(Arc<Problem>, Vec<Curve>),
    /// The size of its error.
    Energy(Arc<Problem>, Vec<Curve>),
    Convergence(ConvergenceStudy),
    Work(Work),
}

impl PictureData {
    pub fn stability(methods: &[Arc<Analysis>]) -> Result<PictureData> {
        methods.iter().map(|analysis| Region::of(analysis)).collect::<Result<_>>().map(PictureData::Stability)
    }

    pub fn order_star(analysis: &Analysis) -> Result<PictureData> {
        if analysis.stability()?.root_condition().is_some() {
            return Err(Error::input("an order star is drawn for a one-step method with a known R(z)"));
        }
        let zeros = Some(Zeros::of(analysis)?).filter(|zeros| !zeros.is_exponential);
        zeros
            .map(PictureData::OrderStar)
            .ok_or_else(|| Error::input("an exponential method has R(z) = e^z, and so no order star"))
    }

    pub fn trees(order: usize) -> Result<PictureData> {
        Ok(PictureData::Trees(Trees::through(limits::DRAWN_ORDER.check(order)?.max(1))?, order.max(1)))
    }

    pub fn energy(
        methods: &[Arc<Analysis>],
        problem: Arc<Problem>,
        (stepping, start): (&Stepping, &Start),
    ) -> Result<PictureData> {
        let lacks = || {
            Error::input("the problem has no energy")
                .with_help("give it: `energy FORMULA` in a script, `--energy` on the command line")
        };
        let (formula, positions, mut curves) =
            (problem.energy.as_ref().ok_or_else(lacks)?, problem.positions(), Vec::new());
        let energy = |(t, y): &(Ball, Vec<Ball>)| {
            let value = |name: &str| positions.get(name).map(|&i| &y[i]).or((name == "t").then_some(t));
            let lookup = |node: &Expr| Ok(node.as_name().and_then(value).map(|own| own.midpoint().with_precision(256)));
            Balls { precision: 256, lookup: &lookup }.evaluate(formula)
        };
        for analysis in methods {
            let job = super::prepare(analysis, &problem, (stepping, start), Some(1000))?;
            let arithmetic = if stepping.digits.is_some() {
                Arithmetic::choose(stepping, positions.len())?
            } else {
                Arithmetic::F64
            };
            let run = step::integrate(&job, arithmetic, &|_| Ok(Vec::new()))?;
            let (first, mut points) = (energy(&run.points[0])?, Vec::new());
            for stretch in run.points[1..].chunks(run.points.len().div_ceil(STRETCHES)) {
                let errors = stretch.iter().filter_map(|point| Some((energy(point).ok()? - &first).to_f64().abs()));
                points.push((stretch[stretch.len() - 1].0.to_f64(), errors.fold(0.0, f64::max)));
            }
            curves.push(Curve {
                method: Some(analysis.method.name.clone()),
                component: 0,
                points,
                stopped: run.failure.is_some(),
            });
        }
        Ok(PictureData::Energy(problem.clone(), curves))
    }

    /// A run that fails is drawn as far as it went.
    pub fn solution(
        methods: &[Arc<Analysis>],
        problem: Arc<Problem>,
        (stepping, start): (&Stepping, &Start),
    ) -> Result<PictureData> {
        let n = problem.variables.len();
        let components: Vec<usize> = if n <= COMPONENTS { (0..n).collect() } else { vec![n / 2] };
        let (mut curves, mut interval) = (Vec::new(), (0.0, 0.0));
        for analysis in methods {
            let job = super::prepare(analysis, &problem, (stepping, start), Some(50))?;
            let arithmetic = if stepping.digits.is_some() { Arithmetic::choose(stepping, n)? } else { Arithmetic::F64 };
            let run = step::integrate(&job, arithmetic, &|_| Ok(Vec::new()))?;
            interval = (job.grid.start.ball(64)?.to_f64(), job.grid.end.ball(64)?.to_f64());
            let points =
                |component: usize| run.points.iter().map(|(t, y)| (t.to_f64(), y[component].to_f64())).collect();
            curves.extend(components.iter().map(|&component| Curve {
                method: Some(analysis.method.name.clone()),
                component,
                points: points(component),
                stopped: run.failure.is_some(),
            }));
        }
        let times = (0..=400).map(|k| interval.0 + (interval.1 - interval.0) * f64::from(k) / 400.0);
        let exact: Vec<(f64, Vec<Option<Ball>>)> = times
            .map(|t| Ok((t, problem.exact_at(&Ball::float(&rug::Float::with_val(64, t)))?)))
            .collect::<Result<_>>()?;
        for &component in components.iter().filter(|&&component| problem.exact[component].is_some()) {
            let points = exact.iter().filter_map(|(t, y)| Some((*t, y[component].as_ref()?.to_f64()))).collect();
            curves.insert(0, Curve { method: None, component, points, stopped: false });
        }
        Ok(PictureData::Solution(problem, curves))
    }
}
