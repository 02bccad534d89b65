//! A smoke graph in characters.

use crossterm::style::{Color, Stylize};
use mib::history::{LeftOut, Sample};

use crate::period::Period;
use crate::screen::Charset;
use crate::smoke::{self, LEAST, LOWER_QUARTILE, Loss, MEDIAN, P95, UPPER_QUARTILE};
use crate::units;

const ROWS: usize = 12;
/// The labels on the left take this many columns, with the axis.
pub(super) const MARGIN: usize = 11;
const TICK_WIDTH: usize = 10;

/// The characters of a graph.
struct Marks {
    median: char,
    middle_half: char,
    haze: char,
    axis: char,
    /// One for each [`Loss`].
    loss: [char; 5],
}

const UTF8: Marks = Marks {
    median: '━',
    middle_half: '▒',
    haze: '░',
    axis: '│',
    loss: ['·', '▁', '▃', '▅', '█'],
};
const ASCII: Marks = Marks {
    median: '=',
    middle_half: '+',
    haze: ':',
    axis: '|',
    loss: ['.', '_', 'x', 'X', '#'],
};

pub(super) struct Graph<'a> {
    pub period: Period,
    pub samples: &'a [Sample],
    pub left_out: &'a [LeftOut],
    pub columns: usize,
    pub has_color: bool,
}

impl Graph<'_> {
    /// The lines hold no text of a user's, and may hold colours.
    pub(super) fn lines(&self) -> Vec<String> {
        let marks = match Charset::of_locale() {
            Charset::Utf8 => &UTF8,
            Charset::Ascii => &ASCII,
        };
        let samples = Vec::from_iter((0..self.columns).map(|column| self.sample_at(column)));
        let mut lines = Vec::new();
        let mut add = |label: &str, cells: String| {
            let line = format!("{label:>width$} {}{cells}", marks.axis, width = MARGIN - 2);
            lines.push(line.trim_end().to_owned());
        };

        let top = smoke::top_of(self.samples);
        for (top, row) in top
            .into_iter()
            .flat_map(|top| (0..ROWS).rev().map(move |row| (top, row)))
        {
            let has_label = (row + 1) % (ROWS / 2) == 0;
            let label = has_label
                .then(|| format!("{} ms", units::millis(top * (row + 1) as f64 / ROWS as f64)));
            let cell = |sample: &Option<&Sample>| self.cell(*sample, row, top, marks);
            add(
                &label.unwrap_or_default(),
                samples.iter().map(cell).collect(),
            );
        }
        let loss = |sample: &Option<&Sample>| match sample.map(Loss::of) {
            Some(loss) => self.paint(marks.loss[loss as usize], loss),
            None => " ".to_owned(),
        };
        add("loss", samples.iter().map(loss).collect());
        if !self.left_out.is_empty() {
            add(
                "left out",
                (0..self.columns).map(|it| self.reason_at(it)).collect(),
            );
        }
        lines.push(self.time_axis());
        lines.push(String::new());
        lines.extend(self.legend(marks, top.is_some()));
        lines
    }

    fn cell(&self, sample: Option<&Sample>, row: usize, top: f64, marks: &Marks) -> String {
        let Some((sample, levels)) = sample.and_then(|it| Some((it, it.levels?))) else {
            return " ".to_owned();
        };
        let rows = levels.map(|level| (level.micros() / 1000.0 / top * ROWS as f64) as usize);
        if row == rows[MEDIAN] {
            self.paint(marks.median, Loss::of(sample))
        } else if (rows[LOWER_QUARTILE]..=rows[UPPER_QUARTILE]).contains(&row) {
            marks.middle_half.to_string()
        } else if (rows[LEAST]..=rows[P95]).contains(&row) {
            marks.haze.to_string()
        } else {
            " ".to_owned()
        }
    }

    fn paint(&self, mark: char, loss: Loss) -> String {
        let color = match loss {
            Loss::None => Color::Green,
            Loss::UnderOnePercent => Color::Cyan,
            Loss::UnderTenPercent => Color::Yellow,
            Loss::More | Loss::All => Color::Red,
        };
        if self.has_color {
            mark.with(color).to_string()
        } else {
            mark.to_string()
        }
    }

    /// The seconds since 1970 at which `column` begins.
    fn start_of(&self, column: usize) -> u64 {
        let seconds = u64::from(self.period.seconds());
        u64::from(self.period.since) + seconds * column as u64 / self.columns as u64
    }

    fn sample_at(&self, column: usize) -> Option<&Sample> {
        let middle = self.start_of(column).midpoint(self.start_of(column + 1));
        // The last column shows the latest sample, however little of its time has passed.
        let latest = self.samples.last().filter(|_| column + 1 == self.columns);
        let middle = latest.map_or(middle, |it| middle.max(it.start.into()));
        let after = self
            .samples
            .partition_point(|it| u64::from(it.start) <= middle);
        let sample = self.samples[..after].last()?;
        (middle < u64::from(sample.start) + u64::from(sample.seconds)).then_some(sample)
    }

    fn reason_at(&self, column: usize) -> char {
        let (start, end) = (self.start_of(column), self.start_of(column + 1));
        let mut parts = self.left_out.iter();
        match parts.find(|it| u64::from(it.start) < end.max(start + 1) && u64::from(it.end) > start)
        {
            Some(part) if part.is_maintenance => 'M',
            Some(_) => 'P',
            None => ' ',
        }
    }

    fn time_axis(&self) -> String {
        let mut line = " ".repeat(MARGIN);
        for (time, label) in smoke::ticks(self.period, (self.columns / TICK_WIDTH) as u32) {
            let passed = u64::from(time - self.period.since) * self.columns as u64;
            let column = MARGIN + (passed / u64::from(self.period.seconds())) as usize;
            if column >= line.len() && column + label.len() <= MARGIN + self.columns {
                line = format!("{line:column$}{label} ");
            }
        }
        line.trim_end().to_owned()
    }

    fn legend(&self, marks: &Marks, has_round_trips: bool) -> Vec<String> {
        let Marks {
            median,
            middle_half,
            haze,
            loss: [none, slight, some, more, all],
            ..
        } = marks;
        let mut lines = Vec::new();
        if has_round_trips {
            lines.push(format!(
                "{median} median  {middle_half} middle half  {haze} least to 95th percentile"
            ));
        }
        lines.push(format!(
            "Loss: {none} none  {slight} <1%  {some} <10%  {more} more  {all} all. A blank was not measured."
        ));
        if !self.left_out.is_empty() {
            lines.push("Left out of reports: M maintenance  P an incident at the probe".to_owned());
        }
        lines
    }
}
