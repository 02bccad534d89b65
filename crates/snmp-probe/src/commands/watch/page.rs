//! One reading, laid out. Only the rows that are shown are read in full.

use anyhow::Result;
use crossterm::style::Color;
use unicode_width::UnicodeWidthStr;

use super::sparkline::{StreamHistories, sparkline};
use crate::output::{clip, or_dash, table};
use crate::snmp::Agent;
use crate::standing::{self, Kind, State, Test};

pub(crate) const HEADER_LINES: usize = 2;

pub(crate) struct Page {
    pub first: usize,
    pub lines: Vec<(String, Color)>,
}

pub(crate) fn now() -> String {
    format!("{:.0}", jiff::Timestamp::now())
}

impl Page {
    pub(crate) async fn read(
        agent: &Agent,
        streams: &mut StreamHistories,
        first: usize,
        rows: usize,
        width: usize,
    ) -> Result<Self> {
        let keys = standing::keys(agent).await?;
        let first = first.min(keys.len().saturating_sub(rows));
        let end = first.saturating_add(rows).min(keys.len());
        let tests = standing::read(agent, &keys[first..end]).await?;
        let range = if keys.is_empty() {
            "no standing tests".to_owned()
        } else {
            format!("tests {}-{end} of {}", first + 1, keys.len())
        };

        let cells = |test: &Test| {
            vec![
                clip(&test.label(), width / 4),
                <&str>::from(test.kind).to_owned(),
                clip(&or_dash(test.target.as_ref()), width / 5),
                <&str>::from(test.state).to_owned(),
                test.loss(),
                or_dash(test.average_ms),
            ]
        };
        let texts = table(
            &["TEST", "KIND", "TARGET", "STATE", ">LOSS", ">RTT ms"],
            tests.iter().map(cells),
        );
        let room = width.saturating_sub(texts[0].width() + 2);
        streams.note(&tests, room);
        let mut lines = vec![
            (title(agent, &range), Color::Reset),
            (format!("{}  HISTORY", texts[0]), Color::Reset),
        ];
        for (test, text) in tests.iter().zip(&texts[1..]) {
            let last = match test.kind {
                Kind::Ping if test.state != State::Error => {
                    sparkline(&standing::history(agent, &test.index, room).await?)
                }
                Kind::Stream if !streams.of(test).is_empty() => sparkline(streams.of(test)),
                _ => clip(&test.remark(), room),
            };
            lines.push((format!("{text}  {last}"), color(test.state)));
            crate::interrupt::check()?;
        }
        Ok(Self { first, lines })
    }

    pub(crate) fn of_error(
        agent: &Agent,
        error: &anyhow::Error,
        first: usize,
        width: usize,
    ) -> Self {
        let mut lines = vec![
            (title(agent, "no reading"), Color::Reset),
            (String::new(), Color::Red),
        ];
        for word in format!("{error:#}").split(' ') {
            match lines
                .last_mut()
                .filter(|(line, _)| line.width() + word.width() < width)
            {
                Some((line, _)) => *line += &format!("{word} "),
                None => lines.push((format!("{word} "), Color::Red)),
            }
        }
        Self { first, lines }
    }
}

fn title(agent: &Agent, summary: &str) -> String {
    format!("{}  {}  {summary}", agent.address(), now())
}

fn color(state: State) -> Color {
    match state {
        State::Down | State::Unreached | State::Error => Color::Red,
        State::Loss => Color::Yellow,
        State::Ok | State::Sending | State::Stopped | State::Pending | State::Unknown => {
            Color::Reset
        }
    }
}
