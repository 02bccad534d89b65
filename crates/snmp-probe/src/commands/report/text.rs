//! A report for the terminal.

use std::io;

use super::findings::Findings;
use crate::output::Output;
use crate::past::FORMULA;
use crate::screen::wrap;

const FIGURES: [&str; 8] = [
    ">AVAILABLE",
    ">UP",
    ">DOWN",
    ">MAINTENANCE",
    ">UNMEASURED",
    ">LOSS",
    ">MEDIAN ms",
    ">P95 ms",
];
const FORMULA_WIDTH: usize = 100;

pub(super) fn print(findings: &Findings, output: Output) -> io::Result<()> {
    output.line(findings.title())?;
    for note in &findings.notes {
        output.line(format!("Note: {note}"))?;
    }
    if findings.tests.is_empty() {
        return Ok(());
    }

    let mut rows = Vec::new();
    for group in findings.groups.iter().chain([&findings.total]) {
        rows.push(
            [
                &[group.name.clone(), group.tests.to_string()],
                &group.figures.cells()[..],
            ]
            .concat(),
        );
    }
    output.line("")?;
    output.table(&[&["GROUP", ">TESTS"], &FIGURES[..]].concat(), rows)?;

    let mut rows = Vec::new();
    for test in &findings.tests {
        let subject = &test.subject;
        let label = subject.label() + if test.gone { " (gone)" } else { "" };
        let names = [
            label,
            subject.kind.columns().word.to_owned(),
            subject.target.clone(),
        ];
        rows.push([&names, &test.figures.cells()[..]].concat());
    }
    output.line("")?;
    output.table(&[&["TEST", "KIND", "TARGET"], &FIGURES[..]].concat(), rows)?;

    output.line("")?;
    wrap(FORMULA, FORMULA_WIDTH)
        .iter()
        .try_for_each(|line| output.line(line))
}
