//! Plots as SVG, for a page.

use crate::{Error, Result};
use plotters::chart::MeshStyle;
use plotters::coord::Shift;
use plotters::coord::ranged1d::ValueFormatter;
use plotters::prelude::*;

const WIDTH: u32 = 880;
const FONT: (&str, u32) = ("sans-serif", 16);
/// The room for a legend, to the right of a plot.
const LEGEND: u32 = 250;

/// Markup whose text the plotting library has escaped.
pub struct Svg(pub(super) String);

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// Okabe and Ito's colours, which the colour-blind can tell apart, and then others round the wheel.
pub fn colour(index: usize) -> RGBAColor {
    let first = [0x0072b2, 0xe69f00, 0x009e73, 0xd55e00, 0xcc79a7, 0x56b4e9, 0x555555, 0xf0e442u32];
    match first.get(index).map(|colour| colour.to_be_bytes()) {
        Some([_, red, green, blue]) => RGBColor(red, green, blue).to_rgba(),
        None => HSLColor((index as f64 * 0.618).fract(), 0.55, 0.35 + 0.1 * (index % 4) as f64)
            .to_rgba(),
    }
}

/// Draws a plot, and beside it a legend of the first colours, unless all names are empty.
pub fn draw(height: u32, legend: &[&str], plot: impl FnOnce(&Area<'_>) -> Drawn) -> Result<Svg> {
    let mut svg = String::new();
    let whole = || -> Drawn {
        let area = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
        let is_named = legend.iter().any(|name| !name.is_empty());
        let (left, right) = area.split_horizontally(WIDTH - if is_named { LEGEND } else { 0 });
        plot(&left)?;
        for (index, name) in legend.iter().enumerate().filter(|_| is_named) {
            let top = 14 + 20 * index as i32;
            right.draw(&Rectangle::new([(4, top), (16, top + 12)], colour(index).filled()))?;
            right.draw(&Text::new(*name, (22, top), (FONT.0, 14)))?;
        }
        area.present()
    };
    whole().map_err(|cause| Error::new(format!("cannot draw a plot: {cause}")))?;
    Ok(Svg(svg))
}

/// The margins of a chart whose y axis needs so many pixels for its labels.
pub fn frame<'a, 'b>(area: &'a Area<'b>, y_labels: u32) -> ChartBuilder<'a, 'b, SVGBackend<'b>> {
    let mut builder = ChartBuilder::on(area);
    builder.margin(10).x_label_area_size(45).y_label_area_size(y_labels);
    builder
}

/// A chart's axes in the common style, still to be drawn. The y axis may have an empty name.
pub fn axes<'a, 'b, 'c, X, Y>(
    chart: &'b mut ChartContext<'a, SVGBackend<'c>, Cartesian2d<X, Y>>,
    [x_name, y_name]: [&str; 2],
) -> MeshStyle<'a, 'b, X, Y, SVGBackend<'c>>
where
    X: Ranged<ValueType = f64> + ValueFormatter<f64>,
    Y: Ranged<ValueType = f64> + ValueFormatter<f64>,
{
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0).label_style(FONT).x_desc(x_name);
    if !y_name.is_empty() {
        mesh.y_desc(y_name);
    }
    mesh
}

/// The label of a category, at the whole numbers of an axis.
pub fn category<T: AsRef<str>>(labels: &[T], place: f64) -> String {
    let is_whole = (place - place.round()).abs() < 1e-6 && place > -0.25;
    labels.get(place.round() as usize).filter(|_| is_whole).map_or("", T::as_ref).to_owned()
}

pub struct Mark {
    pub value: f64,
    pub bounds: Option<(f64, f64)>,
}

/// Named lines with a mark for each of `labels`. The names of the two axes come first.
pub fn lines(names: [&str; 2], labels: &[String], lines: &[(String, Vec<Mark>)]) -> Result<Svg> {
    let marks = lines.iter().flat_map(|line| &line.1);
    let top =
        marks.map(|mark| mark.bounds.map_or(mark.value, |bounds| bounds.1)).fold(0.0, f64::max);
    draw(320, &Vec::from_iter(lines.iter().map(|line| line.0.as_str())), |area| {
        let mut chart =
            frame(area, 60).build_cartesian_2d(-0.5..labels.len() as f64 - 0.5, 0.0..1.05 * top)?;
        axes(&mut chart, names)
            .disable_x_mesh()
            .x_labels(labels.len().min(12) + 1)
            .x_label_formatter(&|&place| category(labels, place))
            .draw()?;
        for (index, (_, marks)) in lines.iter().enumerate() {
            let places = || marks.iter().enumerate().map(|(x, mark)| (x as f64, mark.value));
            chart.draw_series(LineSeries::new(places(), colour(index).stroke_width(2)))?;
            chart
                .draw_series(places().map(|place| Circle::new(place, 3, colour(index).filled())))?;
            chart.draw_series(marks.iter().enumerate().filter_map(|(x, mark)| {
                let (low, high) = mark.bounds?;
                Some(PathElement::new([(x as f64, low), (x as f64, high)], colour(index)))
            }))?;
        }
        Ok(())
    })
}

/// A bar for each label, from the top down, of named parts.
pub fn stacks(name: &str, bars: &[(String, Vec<(String, f64)>)]) -> Result<Svg> {
    let mut legend: Vec<&str> = Vec::new();
    for (part, _) in bars.iter().flat_map(|bar| &bar.1) {
        if !legend.contains(&part.as_str()) {
            legend.push(part);
        }
    }
    let longest = bars.iter().map(|bar| bar.1.iter().map(|part| part.1).sum()).fold(0.0, f64::max);
    let labels = Vec::from_iter(bars.iter().rev().map(|bar| &bar.0));
    let letters = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0).min(40);
    draw(70 + 22 * bars.len().max(legend.len()) as u32, &legend, |area| {
        let mut chart = frame(area, 15 + 8 * letters as u32)
            .build_cartesian_2d(0.0..1.02 * longest, -0.5..bars.len() as f64 - 0.5)?;
        axes(&mut chart, [name, ""])
            .disable_y_mesh()
            .y_labels(bars.len() + 1)
            .y_label_formatter(&|&place| category(&labels, place))
            .draw()?;
        for (y, (_, parts)) in bars.iter().rev().enumerate() {
            chart.draw_series(parts.iter().scan(0.0, |end, (part, length)| {
                let start = std::mem::replace(end, *end + length);
                let fill =
                    colour(legend.iter().position(|name| name == part).unwrap_or(0)).filled();
                Some(Rectangle::new([(start, y as f64 - 0.4), (*end, y as f64 + 0.4)], fill))
            }))?;
        }
        Ok(())
    })
}

pub type Function = Box<dyn Fn(f64) -> f64>;

/// Measured points, all above 0 and from x = 1 on, with named functions through them.
pub fn log_log(names: [&str; 2], points: &[(f64, f64)], lines: &[(&str, Function)]) -> Result<Svg> {
    const STEPS: i32 = 200;
    let right = points.iter().map(|point| point.0).fold(10.0, f64::max) * 1.1;
    let bottom = points.iter().map(|point| point.1).fold(0.1, f64::min) / 2.0;
    let legend = Vec::from_iter(["measured"].into_iter().chain(lines.iter().map(|line| line.0)));
    draw(320, &legend, |area| {
        let mut chart = frame(area, 75)
            .build_cartesian_2d((0.9..right).log_scale(), (bottom..1.1).log_scale())?;
        let short = |value: &f64| format!("{}", *value as f32);
        axes(&mut chart, names).x_label_formatter(&short).y_label_formatter(&short).draw()?;
        for (index, (_, function)) in lines.iter().enumerate() {
            let places = (0..=STEPS).map(|step| right.powf(f64::from(step) / f64::from(STEPS)));
            let shown =
                places.map(|x| (x, function(x))).filter(|(_, y)| (bottom..=1.1).contains(y));
            chart.draw_series(LineSeries::new(shown, colour(index + 1).stroke_width(2)))?;
        }
        chart.draw_series(points.iter().map(|&place| Circle::new(place, 3, colour(0).filled())))?;
        Ok(())
    })
}
