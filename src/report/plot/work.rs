//! Work against precision, with a panel for each problem.

use super::chart::{Axis, Chart, pen};
use crate::document::figure::{Figure, Point};
use crate::script::{Cost, Work, WorkOnProblem};

const PANEL: Point = (270.0, 220.0);
/// From the corner of one panel to that of the next.
const PITCH: Point = (360.0, 325.0);
const COLUMNS: usize = 3;

fn panel(own: &WorkOnProblem, legend: &[String], size: Point) -> Figure {
    let point = |cost: &Cost| (cost.error.log10(), (cost.evaluations as f64).log10());
    let series: Vec<Vec<Point>> = own.runs.iter().map(|runs| runs.iter().map(point).collect()).collect();
    let errors = Axis::around("error at the end", series.iter().flatten().map(|own| own.0), true);
    let work = Axis::around("evaluations of f", series.iter().flatten().map(|own| own.1), true);
    let mut chart = Chart::new(own.problem.clone(), errors, work, size);
    for (i, points) in series.iter().enumerate() {
        chart.line(points, crate::document::figure::Pen { width: 1.4, ..pen(i) });
    }
    chart.legend.extend(legend.iter().enumerate().map(|(i, name)| (name.clone(), pen(i), true)));
    chart.finish()
}

pub fn work_precision(work: &Work) -> Figure {
    let mut figure = Figure { title: "Work against precision".into(), size: (0.0, 0.0), shapes: Vec::new() };
    let size = if work.problems.len() == 1 { (560.0, 380.0) } else { PANEL };
    for (k, own) in work.problems.iter().enumerate() {
        let has_legend = k + 1 == work.problems.len().min(COLUMNS);
        let corner = ((k % COLUMNS) as f64 * PITCH.0, (k / COLUMNS) as f64 * PITCH.1);
        let own = panel(own, if has_legend { &work.methods } else { &[] }, size);
        figure.size = (figure.size.0.max(corner.0 + own.size.0), figure.size.1.max(corner.1 + own.size.1));
        figure.shapes.extend(own.shapes.into_iter().map(|mut shape| (shape.shift(corner), shape).1));
    }
    figure
}
