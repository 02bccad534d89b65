//! One reading, laid out.

use crossterm::style::Color;
use mib::standing::TestState;
use unicode_width::UnicodeWidthStr;

use super::sparkline::{Histories, sparkline};
use crate::output::{or_dash, table};
use crate::screen::{Charset, Line, Page};
use crate::standing::{State, Test};

pub(super) const HEADER_LINES: usize = 2;
const HEADINGS: [&str; 6] = ["TEST", "KIND", "TARGET", "STATE", ">LOSS", ">RTT ms"];

/// `title` and the `lead` of incidents above `tests`, in `width` columns.
pub(super) fn lay_out(
    title: String,
    lead: Vec<Line>,
    tests: &[Test],
    histories: &Histories,
    width: usize,
) -> Page {
    let charset = Charset::of_locale();
    let targets = Vec::from_iter(tests.iter().map(|test| or_dash(test.target.as_ref())));
    // Names and targets share nearly half of a line. What one leaves, the other may take.
    let shared = width * 9 / 20;
    let label_width = shared - widest(&targets).min(shared * 2 / 5);
    let labels = charset.shorten_apart(&labels(tests, label_width), label_width);
    let targets = charset.shorten_apart(&targets, shared.saturating_sub(widest(&labels)));
    let mut rows = Vec::new();
    for ((test, label), target) in tests.iter().zip(labels).zip(targets) {
        rows.push(vec![
            label,
            test.kind.columns().word.to_owned(),
            target,
            test.state_word().to_owned(),
            test.loss(),
            or_dash(test.results.average_ms),
        ]);
    }
    let texts = table(&HEADINGS, rows);

    let room = width.saturating_sub(texts[0].width() + 2);
    let mut lines = Vec::new();
    for (test, text) in tests.iter().zip(&texts[1..]) {
        let samples = histories.of(test);
        let last = if samples.is_empty() || test.results.state == State::Error {
            charset.clip(&test.remark(), room)
        } else {
            sparkline(samples, room, charset)
        };
        lines.push(Line {
            text: format!("{text}  {last}"),
            color: color(test),
        });
    }
    let mut header = vec![Line::plain(title)];
    header.extend(lead);
    header.push(Line::plain(format!("{}  HISTORY", texts[0])));
    Page::whole(header, lines)
}

/// Where labels are too long, an owner that all share is the first thing to go.
fn labels(tests: &[Test], width: usize) -> Vec<String> {
    let labels = Vec::from_iter(tests.iter().map(Test::label));
    let owners = Vec::from_iter(tests.iter().filter_map(|test| test.owner.as_ref()));
    if widest(&labels) <= width || owners.iter().any(|owner| *owner != owners[0]) {
        return labels;
    }
    tests
        .iter()
        .map(|test| or_dash(test.name.as_ref()))
        .collect()
}

fn widest(texts: &[String]) -> usize {
    texts.iter().map(|text| text.width()).max().unwrap_or(0)
}

/// Red for what is down or cannot run, and yellow for a lesser problem.
pub(super) fn problem_color(problem: Option<TestState>) -> Color {
    if matches!(problem, Some(TestState::Down | TestState::CannotRun)) {
        Color::Red
    } else {
        Color::Yellow
    }
}

fn color(test: &Test) -> Color {
    if test.judged().is_some_and(TestState::is_problem) {
        problem_color(test.problem)
    } else {
        Color::Reset
    }
}
