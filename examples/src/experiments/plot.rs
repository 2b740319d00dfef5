//! Figures of line plots, as SVG.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Result, largest, smallest};

/// From Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 0, 0), RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115)];
const GREY: RGBColor = RGBColor(110, 110, 110);
const FONT: (&str, u32) = ("sans-serif", 17);
const PANEL_SIZE: (u32, u32) = (440, 320);
const LEGEND_HEIGHT: u32 = 36;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Curve = Vec<(f64, f64)>;
type Ends = [(f64, f64); 2];

/// The label and scale of an axis. Its range comes from the data.
#[derive(Clone, Copy, Debug)]
pub enum Axis {
    /// Evenly spaced.
    Linear(&'static str),
    /// Evenly spaced, with ticks at whole numbers.
    Whole(&'static str),
    /// Logarithmic, with ticks at powers of two.
    Doubling(&'static str),
    /// Logarithmic, with ticks at powers of ten, and between them if they are few.
    Decades(&'static str),
}

impl Axis {
    fn label(self) -> &'static str {
        let (Self::Linear(label)
        | Self::Whole(label)
        | Self::Doubling(label)
        | Self::Decades(label)) = self;
        label
    }

    fn position(self, value: f64) -> f64 {
        match self {
            Self::Linear(_) | Self::Whole(_) => value,
            Self::Doubling(_) => value.log2(),
            Self::Decades(_) => value.log10(),
        }
    }

    fn spanning(self, values: impl Iterator<Item = f64> + Clone) -> Scale {
        let [low, high] = [smallest(values.clone()), largest(values)].map(|v| self.position(v));
        let margin = if high > low { 0.05 * (high - low) } else { 0.5 };
        Scale { axis: self, positions: low - margin..high + margin }
    }
}

/// An axis with its range, as plotters needs it.
struct Scale {
    axis: Axis,
    positions: Range<f64>,
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, position: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(position, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let Range { start, end } = self.range();
        let even = RangedCoordf64::from(start..end).key_points(hint);
        match self.axis {
            Axis::Linear(_) => even,
            Axis::Decades(_) if end - start < 2.5 => {
                let decades = start.floor() as i32..=end as i32;
                let ticks =
                    decades.flat_map(|k| [1f64, 2.0, 5.0].map(|m| f64::from(k) + m.log10()));
                ticks.filter(|tick| self.positions.contains(tick)).collect()
            }
            _ => even.into_iter().filter(|tick| (tick - tick.round()).abs() < 1e-9).collect(),
        }
    }

    fn range(&self) -> Range<f64> {
        self.positions.clone()
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, position: &f64) -> String {
        match self.axis {
            Axis::Linear(_) | Axis::Whole(_) => format!("{}", (position * 1e6).round() / 1e6 + 0.0),
            Axis::Doubling(_) => format!("{}", position.round().exp2()),
            Axis::Decades(_) => format!("{:.0e}", 10f64.powf(*position)),
        }
    }
}

/// One plot of a figure.
#[derive(Clone, Debug)]
pub struct Panel {
    title: String,
    axes: [Axis; 2],
    /// Each with its place in the legend.
    curves: Vec<(usize, Curve)>,
    /// Each with its label and the side of the line that the label is on.
    guides: Vec<(String, Ends, Side)>,
    /// Points that are not drawn, but that the axes must reach.
    reach: Curve,
}

/// Where the label of a guide line stands.
#[derive(Clone, Copy, Debug)]
pub enum Side {
    /// Above and to the right of its middle.
    Above,
    /// Below and to the left of its middle.
    Below,
}

impl Panel {
    /// An empty plot.
    pub fn new(title: &str, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            axes: [x, y],
            curves: Vec::new(),
            guides: Vec::new(),
            reach: Vec::new(),
        }
    }

    /// Adds a curve for each series, in the order of the legend. `point` may skip an item.
    #[must_use]
    pub fn curves<T>(
        mut self,
        series: &[Vec<T>],
        point: impl Fn(&T) -> Option<(f64, f64)>,
    ) -> Self {
        let curves = series.iter().map(|items| items.iter().filter_map(&point).collect());
        self.curves.extend(curves.enumerate());
        self
    }

    /// Adds a dashed line between two points.
    #[must_use]
    pub fn guide(mut self, label: &str, ends: [(f64, f64); 2], side: Side) -> Self {
        self.guides.push((label.into(), ends, side));
        self
    }

    /// Gives all panels the same ranges, so that their curves can be compared.
    pub fn share_ranges(panels: &mut [Self]) {
        let all: Curve = panels.iter().flat_map(Self::points).copied().collect();
        panels.iter_mut().for_each(|panel| panel.reach.clone_from(&all));
    }

    fn points(&self) -> impl Iterator<Item = &(f64, f64)> + Clone {
        let guides = self.guides.iter().flat_map(|guide| &guide.1);
        self.curves.iter().flat_map(|curve| &curve.1).chain(guides).chain(&self.reach)
    }

    fn draw(&self, area: &Area<'_>) -> Result {
        let [x, y] = self.axes;
        let place = |&(a, b): &(f64, f64)| (x.position(a), y.position(b));
        let points = self.points();
        if points.clone().next().is_none() {
            return Err(format!("the plot {:?} has no points", self.title).into());
        }
        let mut chart = ChartBuilder::on(area)
            .caption(&self.title, (FONT.0, FONT.1 + 2))
            .margin(10)
            .x_label_area_size(42)
            .y_label_area_size(68)
            .build_cartesian_2d(
                x.spanning(points.clone().map(|point| point.0)),
                y.spanning(points.map(|point| point.1)),
            )?;
        let mut grid = chart.configure_mesh();
        grid.x_desc(x.label()).y_desc(y.label()).label_style(FONT).x_labels(9).y_labels(8);
        grid.light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.1)).draw()?;
        for (label, ends, side) in &self.guides {
            let [from, to] = ends.each_ref().map(place);
            chart.draw_series(DashedLineSeries::new([from, to], 6, 4, GREY.into()))?;
            let (anchor, offset) = match side {
                Side::Above => (Pos::new(HPos::Left, VPos::Bottom), (0, -6)),
                Side::Below => (Pos::new(HPos::Right, VPos::Top), (-4, 4)),
            };
            let style = TextStyle::from(FONT).color(&GREY).pos(anchor);
            let middle = EmptyElement::at(((from.0 + to.0) / 2.0, (from.1 + to.1) / 2.0));
            chart.draw_series([middle + Text::new(label.clone(), offset, style)])?;
        }
        for (index, curve) in &self.curves {
            let line = LineSeries::new(curve.iter().map(place), stroke(*index));
            let size = match curve.len() {
                ..=12 => 3,
                13..=200 => 2,
                _ => 0,
            };
            chart.draw_series(line.point_size(size))?;
        }
        Ok(())
    }
}

fn stroke(index: usize) -> ShapeStyle {
    COLOURS[index % COLOURS.len()].filled().stroke_width(2)
}

/// Lays out panels in rows of `columns`, above one legend.
///
/// # Errors
/// If a panel has no points.
pub fn draw_figure(panels: &[Panel], columns: usize, legend: &[String]) -> Result<String> {
    let rows = panels.len().div_ceil(columns);
    let (width, height) = (PANEL_SIZE.0 * columns as u32, PANEL_SIZE.1 * rows as u32);
    let mut svg = String::new();
    let page =
        SVGBackend::with_string(&mut svg, (width, height + LEGEND_HEIGHT)).into_drawing_area();
    page.fill(&WHITE)?;
    let (plots, footer) = page.split_vertically(height);
    for (panel, area) in panels.iter().zip(plots.split_evenly((rows, columns))) {
        panel.draw(&area)?;
    }
    let spacing = (width as i32 / legend.len().max(1) as i32).min(140);
    for (index, name) in legend.iter().enumerate() {
        let left = (width as i32 - spacing * legend.len() as i32) / 2 + spacing * index as i32 + 10;
        footer.draw(&PathElement::new([(left, 16), (left + 22, 16)], stroke(index)))?;
        let style = TextStyle::from(FONT).pos(Pos::new(HPos::Left, VPos::Center));
        footer.draw_text(name, &style, (left + 28, 16))?;
    }
    page.present()?;
    drop((page, plots, footer));
    Ok(svg)
}
