//! Directed graphs as inline SVG. The layout crate places them, and the page's style colours them.

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use xqc_ir::diagnostic::Span;

use super::listing::{escaped, ranges};

/// The size of a character of the labels' font, and the room around a label.
const CHARACTER: f64 = 7.3;
const LINE: f64 = 16.0;
const PADDING: f64 = 14.0;
const GAP: Point = Point { x: 26.0, y: 44.0 };
const LONGEST_LINE: usize = 40;

pub struct Vertex {
    pub lines: Vec<String>,
    pub tooltip: String,
    pub class: String,
    pub origins: Vec<Span>,
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub class: &'static str,
}

pub fn svg(title: &str, vertices: &[Vertex], edges: &[Edge]) -> String {
    if vertices.is_empty() {
        return String::new();
    }
    let mut graph = VisualGraph::new(Orientation::TopToBottom);
    let mut add = |(index, vertex): (usize, &Vertex)| {
        let width = vertex.lines.iter().map(|line| shortened(line).chars().count()).max().unwrap_or(0);
        let size = Point::new(width as f64 * CHARACTER + PADDING, vertex.lines.len() as f64 * LINE + PADDING * 0.7);
        let (shape, look) = (ShapeKind::new_box(""), StyleAttr::simple());
        let mut element =
            Element::create_with_properties(shape, look, Orientation::LeftToRight, size, index.to_string());
        element.pos = layout::core::geometry::Position::new(Point::zero(), size, Point::zero(), GAP);
        graph.add_node(element)
    };
    let handles: Vec<_> = vertices.iter().enumerate().map(&mut add).collect();
    for edge in edges {
        graph.add_edge(Arrow::simple_with_properties("", edge.class), handles[edge.from], handles[edge.to]);
    }
    let mut canvas = Canvas { vertices, shapes: String::new(), least: Point::splat(f64::MAX), most: Point::zero() };
    graph.do_it(false, false, false, &mut canvas);
    let (corner, size) = (canvas.least.sub(Point::splat(4.0)), canvas.most.sub(canvas.least).add(Point::splat(8.0)));
    format!(
        "<div class=\"drawing\"><svg role=\"img\" aria-label=\"{title}\" viewBox=\"{:.0} {:.0} {2:.0} {3:.0}\" \
         width=\"{2:.0}\" style=\"min-width: calc({2:.0}px * 0.6)\">\n{4}</svg></div>\n",
        corner.x, corner.y, size.x, size.y, canvas.shapes
    )
}

fn shortened(line: &str) -> String {
    line.char_indices().nth(LONGEST_LINE).map_or_else(|| line.to_owned(), |(end, _)| format!("{}…", &line[..end]))
}

struct Canvas<'a> {
    vertices: &'a [Vertex],
    shapes: String,
    least: Point,
    most: Point,
}

impl Canvas<'_> {
    /// The point as text. The drawing grows to hold it.
    fn at(&mut self, point: Point) -> String {
        self.least = Point::new(self.least.x.min(point.x), self.least.y.min(point.y));
        self.most = Point::new(self.most.x.max(point.x), self.most.y.max(point.y));
        format!("{:.0} {:.0}", point.x, point.y)
    }
}

/// The graphs have only boxes, which draw their own labels, and arrows.
impl RenderBackend for Canvas<'_> {
    fn draw_rect(&mut self, corner: Point, size: Point, _: &StyleAttr, index: Option<String>, _: Option<ClipHandle>) {
        let Some(vertex) = index.and_then(|index| self.vertices.get(index.parse::<usize>().ok()?)) else { return };
        let (place, _) = (self.at(corner), self.at(corner.add(size)));
        let line = |(row, line): (usize, &String)| {
            format!(
                "<text x=\"{:.0}\" y=\"{:.0}\">{}</text>",
                size.x / 2.0,
                (row + 1) as f64 * LINE + 1.0,
                escaped(&shortened(line))
            )
        };
        self.shapes += &format!(
            "<g class=\"{}\" data-from=\"{}\" transform=\"translate({place})\"><title>{}</title>\
             <rect width=\"{:.0}\" height=\"{:.0}\" rx=\"5\"/>{}</g>\n",
            vertex.class,
            ranges(&vertex.origins),
            escaped(&vertex.tooltip),
            size.x,
            size.y,
            vertex.lines.iter().enumerate().map(line).collect::<String>(),
        );
    }

    fn draw_arrow(
        &mut self,
        curve: &[(Point, Point)],
        _: bool,
        heads: (bool, bool),
        _: &StyleAttr,
        class: Option<String>,
        _: &str,
    ) {
        let mut path = String::new();
        for (index, &(first, second)) in curve.iter().enumerate() {
            let (first, second) = (self.at(first), self.at(second));
            path += &match index {
                0 => format!("M{first} C{second}"),
                1 => format!(" {first} {second}"),
                _ => format!(" S{first} {second}"),
            };
        }
        let head = if heads.0 { "marker-start" } else { "marker-end" };
        self.shapes += &format!("<path class=\"{}\" d=\"{path}\" {head}=\"url(#head)\"/>\n", class.unwrap_or_default());
    }

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_text(&mut self, _: Point, _: &str, _: &StyleAttr) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
