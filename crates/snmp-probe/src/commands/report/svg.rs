//! The shapes of one test's smoke graph, as the data of SVG paths.

use std::fmt::Write;
use std::ops::Range;

use mib::history::{LeftOut, Sample};

use crate::period::Period;
use crate::smoke::{self, GREATEST, LEAST, LOWER_QUARTILE, Loss, MEDIAN, P95, UPPER_QUARTILE};
use crate::units;

/// So many samples come in one answer.
pub(super) const COLUMNS: usize = 200;
/// The page stretches a graph of this size to the room that it has.
pub(super) const WIDTH: i64 = 1000;
pub(super) const HEIGHT: i64 = 200;
/// Loss has bars of its own below the round trips, so that it shows on paper without colour.
const LOSS_HEIGHT: i64 = 24;
const FLOOR: i64 = HEIGHT - LOSS_HEIGHT;

pub(super) struct Plot {
    /// Each has its class in the page's style, and they are drawn in order.
    pub paths: Vec<(&'static str, String)>,
    /// The round trips at the top and half way up. A test without any has neither.
    pub scale: Option<[String; 2]>,
}

impl Plot {
    pub(super) fn new(period: Period, samples: &[Sample], left_out: &[LeftOut]) -> Self {
        let top = smoke::top_of(samples);
        let canvas = Canvas {
            period,
            top_micros: top.unwrap_or(1.0) * 1000.0,
        };
        let with = |loss: Loss| samples.iter().filter(move |it| Loss::of(it) == loss);
        let span_of = |sample: &Sample| sample.start..sample.start.saturating_add(sample.seconds);
        let left_out = |is_maintenance: bool| {
            let parts = left_out
                .iter()
                .filter(|it| it.is_maintenance == is_maintenance);
            canvas.bars(parts.map(|part| part.start..part.end), HEIGHT)
        };

        let mut paths = vec![
            ("measured", canvas.bars(samples.iter().map(span_of), HEIGHT)),
            ("down", canvas.bars(with(Loss::All).map(span_of), HEIGHT)),
            (
                "grid",
                format!("M0 {}H{WIDTH}M0 {FLOOR}H{WIDTH}", FLOOR / 2),
            ),
            ("range", canvas.haze(samples, LEAST, GREATEST)),
            ("most", canvas.haze(samples, LEAST, P95)),
            ("half", canvas.haze(samples, LOWER_QUARTILE, UPPER_QUARTILE)),
            ("maintenance", left_out(true)),
            ("probe", left_out(false)),
            ("median", canvas.medians(with(Loss::None))),
        ];
        for (loss, [line, bar], quarters) in [
            (Loss::UnderOnePercent, ["median slight", "bar slight"], 1),
            (Loss::UnderTenPercent, ["median some", "bar some"], 2),
            (Loss::More, ["median much", "bar much"], 3),
            (Loss::All, ["median much", "bar much"], 4),
        ] {
            paths.push((line, canvas.medians(with(loss))));
            paths.push((
                bar,
                canvas.bars(with(loss).map(span_of), LOSS_HEIGHT * quarters / 4),
            ));
        }
        paths.retain(|(_, data)| !data.is_empty());
        Self {
            paths,
            scale: top.map(|top| [top, top / 2.0].map(units::millis)),
        }
    }
}

struct Canvas {
    period: Period,
    top_micros: f64,
}

// Writing to a string cannot fail.
impl Canvas {
    /// Even a moment is one unit wide.
    fn columns(&self, span: Range<u32>) -> Range<i64> {
        let x = |time: u32| {
            let passed = i64::from(time) - i64::from(self.period.since);
            (passed * WIDTH / i64::from(self.period.seconds().max(1))).clamp(0, WIDTH)
        };
        x(span.start)..x(span.end).max(x(span.start) + 1)
    }

    /// The columns of a sample, and the height of one of its levels.
    fn step(&self, sample: &Sample, position: usize) -> Option<(Range<i64>, i64)> {
        let share = (sample.levels?[position].micros() / self.top_micros).min(1.0);
        let columns = self.columns(sample.start..sample.start.saturating_add(sample.seconds));
        Some((columns, FLOOR - (share * FLOOR as f64).round() as i64))
    }

    /// Rectangles that stand on the bottom. Those that touch are one.
    fn bars(&self, spans: impl Iterator<Item = Range<u32>>, height: i64) -> String {
        let all = Vec::from_iter(spans.map(|span| self.columns(span)));
        let mut data = String::new();
        for run in all.chunk_by(|one, next| next.start <= one.end) {
            let (start, end) = (run[0].start, run[run.len() - 1].end);
            let _ = write!(data, "M{start} {HEIGHT}v-{height}H{end}v{height}z");
        }
        data
    }

    /// The area between two levels, in one piece for each run of samples without a gap.
    fn haze(&self, samples: &[Sample], low: usize, high: usize) -> String {
        let both = |sample| Some((self.step(sample, high)?, self.step(sample, low)?.1));
        let steps = Vec::from_iter(samples.iter().filter_map(both));
        let mut data = String::new();
        for run in steps.chunk_by(|((one, _), _), ((next, _), _)| next.start <= one.end) {
            let ((first, y), _) = &run[0];
            let _ = write!(data, "M{} {y}", first.start);
            let forth = run.iter().map(|((columns, y), _)| (*y, columns.end));
            let back = run
                .iter()
                .rev()
                .map(|((columns, _), y)| (*y, columns.start));
            for corners in [Vec::from_iter(forth), Vec::from_iter(back)] {
                for level in corners.chunk_by(|one, next| one.0 == next.0) {
                    let (y, x) = level[level.len() - 1];
                    let _ = write!(data, "V{y}H{x}");
                }
            }
            data.push('z');
        }
        data
    }

    fn medians<'a>(&self, samples: impl Iterator<Item = &'a Sample>) -> String {
        let steps = Vec::from_iter(samples.filter_map(|sample| self.step(sample, MEDIAN)));
        let mut data = String::new();
        for run in steps.chunk_by(|(one, y), (next, next_y)| next.start <= one.end && y == next_y) {
            let ((first, y), (last, _)) = (&run[0], &run[run.len() - 1]);
            let _ = write!(data, "M{} {y}H{}", first.start, last.end);
        }
        data
    }
}
