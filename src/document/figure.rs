//! Shapes on a canvas, with y running down, and the three formats that they are written in.

use crate::document::escape::{latex_escape, xml_escape};
use crate::error::{Error, Result};
use resvg::{tiny_skia, usvg};

pub type Point = (f64, f64);

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: u32,
    pub width: f64,
    /// The lengths of a dash and of the gap after it.
    pub dash: Option<Point>,
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and reading upwards.
    Upright,
}

pub enum Shape {
    Line(Vec<Point>, Pen),
    /// Rings filled by the even-odd rule, with a colour and its opacity.
    Area(Vec<Vec<Point>>, u32, f64),
    Dot(Point, f64, u32),
    /// On its baseline, with its size.
    Label(Point, String, f64, Anchor),
    /// Shapes cut to a rectangle, given by two corners.
    Clipped(Point, Point, Vec<Shape>),
}

pub struct Figure {
    pub title: String,
    pub size: Point,
    pub shapes: Vec<Shape>,
}

impl Pen {
    pub const fn solid(colour: u32, width: f64) -> Pen {
        Pen { colour, width, dash: None }
    }
}

impl Shape {
    pub fn shift(&mut self, by: Point) {
        let moved = |point: &mut Point| *point = (point.0 + by.0, point.1 + by.1);
        match self {
            Shape::Line(points, _) => points.iter_mut().for_each(moved),
            Shape::Area(rings, ..) => rings.iter_mut().flatten().for_each(moved),
            Shape::Dot(point, ..) | Shape::Label(point, ..) => moved(point),
            Shape::Clipped(corner, opposite, shapes) => {
                [corner, opposite].into_iter().for_each(moved);
                shapes.iter_mut().for_each(|shape| shape.shift(by));
            }
        }
    }

    fn svg(&self) -> String {
        let path = |points: &[Point]| {
            points
                .iter()
                .enumerate()
                .map(|(i, (x, y))| format!("{}{x:.1} {y:.1}", if i == 0 { 'M' } else { 'L' }))
                .collect::<String>()
        };
        match self {
            Shape::Line(points, Pen { colour, width, dash }) => {
                let dash = dash.map_or(String::new(), |(on, off)| format!(" stroke-dasharray=\"{on} {off}\""));
                format!(
                    "<path d=\"{}\" fill=\"none\" stroke=\"#{colour:06x}\" stroke-width=\"{width}\" stroke-linejoin=\"round\"{dash}/>\n",
                    path(points)
                )
            }
            Shape::Area(rings, colour, opacity) => {
                format!(
                    "<path d=\"{}\" fill=\"#{colour:06x}\" fill-opacity=\"{opacity}\" fill-rule=\"evenodd\"/>\n",
                    rings.iter().map(|ring| path(ring) + "Z").collect::<String>()
                )
            }
            Shape::Dot((x, y), radius, colour) => {
                format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\" fill=\"#{colour:06x}\"/>\n")
            }
            Shape::Label((x, y), text, size, anchor) => {
                let turn = if matches!(anchor, Anchor::Upright) {
                    format!(" transform=\"rotate(-90 {x:.1} {y:.1})\"")
                } else {
                    String::new()
                };
                format!(
                    "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size}\" text-anchor=\"{}\"{turn}>{}</text>\n",
                    ["start", "middle", "end", "middle"][*anchor as usize],
                    xml_escape(text)
                )
            }
            // A nested viewport clips without an id, which two pictures in one page would have to share.
            Shape::Clipped((x, y), (right, bottom), shapes) => {
                let (width, height, inside) =
                    (right - x, bottom - y, shapes.iter().map(Shape::svg).collect::<String>());
                format!(
                    "<svg x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" viewBox=\"{x:.1} {y:.1} {width:.1} {height:.1}\" style=\"height:{height:.1}px\">\n{inside}</svg>\n"
                )
            }
        }
    }

    fn tikz(&self) -> String {
        let path = |points: &[Point]| {
            points
                .chunks(8)
                .map(|chunk| chunk.iter().map(|(x, y)| format!("({x:.1},{y:.1})")).collect::<Vec<_>>().join("--"))
                .collect::<Vec<_>>()
                .join("--\n")
        };
        let colour = |colour: u32| {
            format!("color={{rgb,255:red,{};green,{};blue,{}}}", colour >> 16, colour >> 8 & 255, colour & 255)
        };
        match self {
            Shape::Line(points, pen) => {
                let dash = pen.dash.map_or(String::new(), |(on, off)| {
                    format!(",dash pattern=on {:.1}pt off {:.1}pt", on * 0.6, off * 0.6)
                });
                format!(
                    "\\draw[{},line width={:.2}pt,line join=round{dash}] {};\n",
                    colour(pen.colour),
                    pen.width * 0.6,
                    path(points)
                )
            }
            Shape::Area(rings, fill, opacity) => format!(
                "\\fill[{},opacity={opacity},even odd rule] {};\n",
                colour(*fill),
                rings.iter().map(|ring| path(ring) + "--cycle").collect::<Vec<_>>().join("\n")
            ),
            Shape::Dot((x, y), radius, fill) => {
                format!("\\fill[{}] ({x:.1},{y:.1}) circle[radius={:.1}pt];\n", colour(*fill), radius * 0.6)
            }
            Shape::Label((x, y), text, size, anchor) => {
                let anchor = ["base west", "base", "base east", "base,rotate=90"][*anchor as usize];
                format!(
                    "\\node[inner sep=0,anchor={anchor},scale={:.2}] at ({x:.1},{y:.1}) {{\\sffamily {}}};\n",
                    size * 0.064,
                    latex_escape(text)
                )
            }
            Shape::Clipped((x, y), (right, bottom), shapes) => {
                format!(
                    "\\begin{{scope}}\\clip ({x:.1},{y:.1}) rectangle ({right:.1},{bottom:.1});\n{}\\end{{scope}}\n",
                    shapes.iter().map(Shape::tikz).collect::<String>()
                )
            }
        }
    }
}

impl Figure {
    pub fn svg(&self) -> String {
        let ((width, height), shapes) = (self.size, self.shapes.iter().map(Shape::svg).collect::<String>());
        let opening = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"DejaVu Sans, Verdana, sans-serif\" role=\"img\">"
        );
        format!(
            "{opening}\n<title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n{shapes}</svg>\n",
            xml_escape(&self.title)
        )
    }

    pub fn tikz(&self) -> String {
        format!(
            "\\begin{{tikzpicture}}[x=0.6pt,y=-0.6pt]\n{}\\end{{tikzpicture}}",
            self.shapes.iter().map(Shape::tikz).collect::<String>()
        )
    }

    /// At twice the size, in a font that is built in, so that it is the same on every machine.
    fn png(&self) -> Option<Vec<u8>> {
        let mut options = usvg::Options::default();
        options.fontdb_mut().load_font_data(dejavu::sans::regular().to_vec());
        let tree = usvg::Tree::from_str(&self.svg(), &options).ok()?;
        let mut pixels = tiny_skia::Pixmap::new(2 * self.size.0.round() as u32, 2 * self.size.1.round() as u32)?;
        resvg::render(&tree, tiny_skia::Transform::from_scale(2.0, 2.0), &mut pixels.as_mut());
        pixels.encode_png().ok()
    }

    /// The picture in the format that a file's name ends in.
    pub fn encoded(&self, file: &str) -> Result<Vec<u8>> {
        match file.rsplit('.').next().unwrap_or_default().to_lowercase().as_str() {
            "svg" => Ok(self.svg().into_bytes()),
            "png" => self.png().ok_or_else(|| Error::unfinished("the picture could not be drawn as PNG")),
            _ => Err(Error::input(format!("a picture's file must end in .svg or .png, and `{file}` does not"))),
        }
    }
}
