//! Pictures: drawn once as shapes, and written as SVG, PNG or TikZ.

mod chart;
mod curves;
mod regions;
mod trees;
mod work;

use crate::document::figure::Figure;
use crate::script::PictureData;

pub fn draw(picture: &PictureData) -> Figure {
    match picture {
        PictureData::Stability(methods) => regions::stability(methods),
        PictureData::OrderStar(method) => regions::order_star(method),
        PictureData::Trees(table, order) => trees::trees(table, *order),
        PictureData::Solution(problem, curves) => curves::solution(problem, curves),
        PictureData::Energy(problem, curves) => curves::energy(problem, curves),
        PictureData::Work(own) => work::work_precision(own),
        PictureData::Convergence(study) => curves::convergence(study),
    }
}
