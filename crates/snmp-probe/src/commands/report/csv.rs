//! A report for a spreadsheet: a row for each test, and then one for each group.

use std::io::{self, Write};

use super::findings::{Figures, Findings};
use crate::output::escape;
use crate::units;

const HEADINGS: [&str; 19] = [
    "row",
    "name",
    "owner",
    "kind",
    "group",
    "target",
    "since",
    "until",
    "up_s",
    "down_s",
    "maintenance_s",
    "unmeasured_s",
    "percent",
    "outages",
    "sent",
    "lost",
    "loss_percent",
    "median_ms",
    "p95_ms",
];

pub(super) fn write(findings: &Findings, mut to: impl Write) -> io::Result<()> {
    let mut rows = Vec::new();
    for test in &findings.tests {
        let (subject, kind) = (&test.subject, test.subject.kind.columns().word);
        let group = subject.group.as_deref().unwrap_or_default();
        rows.push((
            [
                "test",
                &subject.name,
                &subject.owner,
                kind,
                group,
                &subject.target,
            ],
            &test.figures,
        ));
    }
    for group in &findings.groups {
        rows.push((
            ["group", &group.name, "", "", &group.name, ""],
            &group.figures,
        ));
    }

    let span = findings.period.span();
    let period = [span.start, span.end].map(units::time);
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(HEADINGS)?;
    for (names, figures) in rows {
        table.write_record([&names.map(as_text)[..], &period, &numbers(figures)].concat())?;
    }
    to.write_all(&table.into_inner().map_err(|error| error.into_error())?)
}

/// What was not measured is an empty cell.
fn numbers(
    Figures {
        seconds, probes, ..
    }: &Figures,
) -> [String; 11] {
    let cell = |number: Option<f64>| number.map(|it| it.to_string()).unwrap_or_default();
    [
        cell(seconds.up_s),
        cell(seconds.down_s),
        cell(seconds.maintenance_s),
        cell(seconds.unmeasured_s),
        cell(seconds.percent),
        cell(seconds.outages.map(|count| count as f64)),
        probes.sent.to_string(),
        probes.lost.to_string(),
        cell(probes.loss_percent),
        cell(probes.median_ms),
        cell(probes.p95_ms),
    ]
}

/// Puts an apostrophe before what a spreadsheet would take for a formula. In many countries it
/// also begins a cell after each semicolon.
fn as_text(name: &str) -> String {
    let mut cell = String::new();
    for part in escape(name).split_inclusive(';') {
        let start = part.trim_start_matches(|it: char| it.is_whitespace() || it == '"');
        if start.starts_with(['=', '+', '-', '@']) {
            cell.push('\'');
        }
        cell += part;
    }
    cell
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_becomes_a_formula_and_an_ordinary_one_stays_as_it_is() {
        let names = ["=1+1", " @SUM(A1)", "-2", "a;=b", "\t=c", "Köln-Süd; 2"];
        assert_eq!(
            names.map(as_text),
            [
                "'=1+1",
                "' @SUM(A1)",
                "'-2",
                "a;'=b",
                "\\t=c",
                "Köln-Süd; 2"
            ]
        );
    }
}
