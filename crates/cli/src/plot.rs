//! The convergence plot of an adaptive run.

use std::path::Path;

use curl_equil_mesh_io::write_atomically;
use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;
use serde_json::Value;

use crate::terminal::number;
use crate::{Refusal, Result};

const GREY: RGBColor = RGBColor(120, 120, 120);
const ORANGE: RGBColor = RGBColor(213, 94, 0);
const SKY: RGBColor = RGBColor(0, 114, 178);
const CURVES: [(&str, &str, RGBColor); 4] = [
    ("indicator", "/indicator", GREY),
    ("upper bound", "/bounds/upper", ORANGE),
    ("true error", "/error", BLACK),
    ("lower bound", "/bounds/lower", SKY),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

/// The brackets of a goal, step by step.
#[derive(Default)]
pub struct Closing {
    /// The entry that the ends belong to.
    pub title: String,
    pub unit: &'static str,
    pub strides: Vec<Stride>,
}

/// The bracket of a goal at one step.
pub struct Stride {
    pub unknowns: usize,
    pub ends: [f64; 2],
    /// Of the widest entry.
    pub half_width: f64,
    pub truncation: f64,
}

struct Curve {
    name: &'static str,
    colour: RGBColor,
    points: Vec<(f64, f64)>,
}

/// Plots the steps of a report against their unknowns, on logarithmic axes.
pub fn write_convergence(steps: &[Value], path: &Path) -> Result<()> {
    let curves = CURVES.map(|(name, key, colour)| {
        let point = |step: &Value| Some((step["dofs"].as_f64()?, step.pointer(key)?.as_f64()?));
        Curve { name, colour, points: steps.iter().filter_map(point).collect() }
    });
    write(path, (720, 480), |area| draw_logarithmic(area, curves.into(), "energy norm"))
}

/// Plots the ends of a goal's bracket, and under them its half-width.
pub fn write_closing(closing: &Closing, path: &Path) -> Result<()> {
    let curve = |name, colour, value: fn(&Stride) -> f64| {
        let strides = closing.strides.iter().filter(|stride| stride.unknowns > 0);
        let points = strides.map(|stride| (stride.unknowns as f64, value(stride))).collect();
        Curve { name, colour, points }
    };
    let ends = [
        curve("upper end", ORANGE, |stride| stride.ends[1]),
        curve("lower end", SKY, |stride| stride.ends[0]),
    ];
    let widths = [
        curve("half-width", BLACK, |stride| stride.half_width),
        curve("caused by the box", GREY, |stride| stride.truncation),
    ];
    let Closing { title, unit, .. } = closing;
    write(path, (720, 720), |area| {
        let (above, below) = area.split_vertically(360);
        draw_linear(&above, &ends, &format!("{title} in {unit}"))?;
        draw_logarithmic(&below, widths.into(), &format!("half-width in {unit}"))
    })
}

fn write(path: &Path, size: (u32, u32), draw: impl FnOnce(&Area<'_>) -> Drawn) -> Result<()> {
    let mut svg = String::new();
    let fill = |area: Area<'_>| -> Drawn {
        area.fill(&WHITE)?;
        draw(&area)?;
        Ok(area.present()?)
    };
    fill(SVGBackend::with_string(&mut svg, size).into_drawing_area())
        .map_err(|error| Refusal::new(format!("cannot draw the plot: {error}")))?;
    write_atomically(path, |file| file.write_all(svg.as_bytes())).map_err(Refusal::new)
}

/// The least and the most of one coordinate.
fn extent(curves: &[Curve], coordinate: fn(&(f64, f64)) -> f64) -> [f64; 2] {
    let values = || curves.iter().flat_map(|curve| &curve.points).map(coordinate);
    [f64::min, f64::max].map(|pick| values().reduce(pick).unwrap_or(1.0))
}

/// Round values that strictly enclose a positive range: 1, 2 and 5 times the powers of ten, or only
/// the powers if the range is wide.
fn marks([least, most]: [f64; 2]) -> Vec<f64> {
    let digits: &[f64] = if most < 1e3 * least { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let powers = least.log10().floor() as i32 - 1..=most.log10().ceil() as i32 + 1;
    let all: Vec<_> = powers
        .flat_map(|power| digits.iter().map(move |digit| digit * 10f64.powi(power)))
        .collect();
    let first = all.iter().rposition(|&mark| mark < least).unwrap_or(0);
    let last = all.iter().position(|&mark| mark > most).unwrap_or(all.len() - 1);
    all[first..=last].to_vec()
}

fn logarithmic_axis(extent: [f64; 2]) -> impl Ranged<ValueType = f64> + ValueFormatter<f64> {
    let marks = marks(extent);
    // The margin keeps rounding from losing the outer marks.
    (0.99 * marks[0]..1.01 * marks[marks.len() - 1]).log_scale().with_key_points(marks)
}

fn mark_label(value: f64) -> String {
    format!("{value:.0e}")
}

fn draw_logarithmic(area: &Area<'_>, mut curves: Vec<Curve>, title: &str) -> Drawn {
    curves.iter_mut().for_each(|curve| curve.points.retain(|&(x, y)| x > 0.0 && y > 0.0));
    let scale = logarithmic_axis(extent(&curves, |point| point.1));
    draw(area, &curves, Axis { scale, title, label: mark_label })
}

fn draw_linear(area: &Area<'_>, curves: &[Curve], title: &str) -> Drawn {
    let [least, most] = extent(curves, |point| point.1);
    // Six digits must tell the marks apart.
    let margin = (0.1 * (most - least)).max(1e-4 * least.abs().max(most.abs()));
    let margin = if margin > 1e-200 { margin } else { 1.0 };
    draw(area, curves, Axis { scale: least - margin..most + margin, title, label: number })
}

/// The vertical axis.
struct Axis<'a, Scale> {
    scale: Scale,
    title: &'a str,
    label: fn(f64) -> String,
}

fn draw<Scale>(area: &Area<'_>, curves: &[Curve], axis: Axis<'_, Scale>) -> Drawn
where
    Scale: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
{
    let mut chart =
        ChartBuilder::on(area)
            .margin(20)
            .x_label_area_size(45)
            .y_label_area_size(85)
            .build_cartesian_2d(logarithmic_axis(extent(curves, |point| point.0)), axis.scale)?;
    let font = ("sans-serif", 16);
    chart
        .configure_mesh()
        .x_desc("unknowns")
        .y_desc(axis.title)
        .label_style(font)
        .light_line_style(BLACK.mix(0.04))
        .x_label_formatter(&|&value| mark_label(value))
        .y_label_formatter(&|&value| (axis.label)(value))
        .draw()?;
    for Curve { name, colour, points } in curves.iter().filter(|curve| !curve.points.is_empty()) {
        let style = colour.filled().stroke_width(2);
        let line = chart.draw_series(LineSeries::new(points.clone(), style).point_size(3))?;
        line.label(*name).legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::UpperRight)
        .label_font(font)
        .background_style(WHITE)
        .border_style(BLACK)
        .draw()?;
    Ok(())
}
