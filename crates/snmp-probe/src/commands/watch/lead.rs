//! The open incidents, with which a reading begins.

use anyhow::Result;
use crossterm::style::Color;
use jiff::Timestamp;

use super::page::problem_color;
use crate::screen::{Charset, Line, Viewport, wrap};
use crate::snmp::Agent;
use crate::standing::{Incident, IncidentSizes, Phase, more_incidents};

const INCIDENTS_SHOWN: usize = 3;

/// The largest of the incidents that a reading is about.
pub(super) struct Lead {
    largest: Vec<Incident>,
    others: usize,
}

impl Lead {
    pub(super) async fn read(agent: &Agent, sizes: &IncidentSizes) -> Result<Self> {
        let ids = sizes.largest(INCIDENTS_SHOWN);
        Ok(Self {
            largest: Incident::read_open(agent, &ids).await?,
            others: sizes.len() - ids.len(),
        })
    }

    /// One line for each incident, however long it is.
    pub(super) fn whole_lines(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        for (caption, incident) in self.captions().iter().zip(&self.largest) {
            lines.push(line(caption, &incident.description(), incident));
        }
        lines.extend(remainder(self.others));
        lines
    }

    /// Lines for a screen. A sentence ends with the place, so it is wrapped and not cut. The
    /// first is always shown, and the others while they fit a third of the screen.
    pub(super) fn fitted_lines(&self, viewport: Viewport) -> Vec<Line> {
        let mut lines = Vec::new();
        let mut left_out = self.others + self.largest.len();
        for (mut caption, incident) in self.captions().into_iter().zip(&self.largest) {
            let text = Charset::of_locale().escape(&incident.description());
            let parts = wrap(&text, viewport.width.saturating_sub(caption.len() + 2));
            if !lines.is_empty() && lines.len() + parts.len() > viewport.height / 3 {
                break;
            }
            for part in parts {
                lines.push(line(&caption, &part, incident));
                caption = " ".repeat(caption.len());
            }
            left_out -= 1;
        }
        // On a tiny screen, the tests still get their half.
        lines.truncate((viewport.height / 2).max(1));
        lines.extend(remainder(left_out));
        lines
    }

    fn captions(&self) -> Vec<String> {
        Incident::captions(&self.largest, Timestamp::now())
    }
}

fn line(caption: &str, text: &str, incident: &Incident) -> Line {
    let color = if matches!(incident.phase, Some(Phase::Recovering | Phase::Maintenance)) {
        Color::Reset
    } else {
        problem_color(incident.problem)
    };
    let text = format!("{caption}  {text}");
    Line { text, color }
}

fn remainder(count: usize) -> Option<Line> {
    (count > 0).then(|| Line::plain(more_incidents(count)))
}
