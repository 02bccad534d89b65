//! `watch`: the standing tests, again and again.

mod page;
mod screen;
mod sparkline;

use std::io::{IsTerminal, stdin, stdout};
use std::time::{Duration, Instant};

use anyhow::Result;
use crossterm::event::{Event, KeyCode, KeyModifiers};

use self::page::Page;
use self::screen::Screen;
use self::sparkline::StreamHistories;
use crate::output::Output;
use crate::snmp::Agent;
use crate::{Outcome, interrupt};

const KEY_POLL_INTERVAL: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
pub(crate) struct Watch {
    /// Pause between readings
    #[arg(short, long, value_name = "SECONDS", default_value = "2", value_parser = super::seconds)]
    interval: Duration,
    /// Stop after this many readings [default: at q or Ctrl-C]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
}

impl Watch {
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        let result = match !output.is_json && stdin().is_terminal() && stdout().is_terminal() {
            true => self.on_screen(agent).await,
            false => self.in_sequence(agent, output).await,
        };
        // An interrupt is how a watch is meant to end.
        if interrupt::is_pending() {
            Ok(Outcome::Success)
        } else {
            result.map(|()| Outcome::Success)
        }
    }

    async fn in_sequence(&self, agent: &Agent, output: Output) -> Result<()> {
        let mut streams = StreamHistories::default();
        for reading in 0..self.count.unwrap_or(u64::MAX) {
            if reading > 0 {
                interrupt::pause(self.interval).await;
                output.line("")?;
            }
            interrupt::check()?;
            if output.is_json {
                let tests =
                    crate::standing::read(agent, &crate::standing::keys(agent).await?).await?;
                output.json(&serde_json::json!({ "time": page::now(), "tests": tests }))?;
            } else {
                Page::read(agent, &mut streams, 0, usize::MAX, 80)
                    .await?
                    .lines
                    .iter()
                    .try_for_each(|(line, _)| output.line(line))?;
            }
        }
        Ok(())
    }

    async fn on_screen(&self, agent: &Agent) -> Result<()> {
        let mut screen: Option<Screen> = None;
        let (mut first, mut streams) = (0, StreamHistories::default());
        for _ in 0..self.count.unwrap_or(u64::MAX) {
            let (width, height) = Screen::size();
            let rows = height.saturating_sub(page::HEADER_LINES + 1).max(1);
            let page = match Page::read(agent, &mut streams, first, rows, width).await {
                Ok(page) => page,
                Err(error) if screen.is_none() => return Err(error),
                // Old figures are taken down, lest they pass for the present.
                Err(error) => Page::of_error(agent, &error, first, width),
            };
            first = page.first;
            match &screen {
                Some(screen) => screen,
                None => screen.insert(Screen::enter()?),
            }
            .draw(
                &page.lines,
                "q quits; the arrow and page keys scroll; × is loss",
            )?;
            match self.wait_for_keys(first, rows).await? {
                Some(scrolled) => first = scrolled,
                None => break,
            }
        }
        Ok(())
    }

    /// Gives the first row for the next page, or nothing to quit.
    async fn wait_for_keys(&self, mut first: usize, rows: usize) -> Result<Option<usize>> {
        let (mut deadline, now) = (Instant::now() + self.interval, Instant::now());
        // crossterm would spin on a terminal that has hung up.
        while !interrupt::is_pending() && stdin().is_terminal() {
            if !crossterm::event::poll(Duration::ZERO)? {
                let Some(left) = deadline.checked_duration_since(Instant::now()) else {
                    return Ok(Some(first));
                };
                interrupt::pause(left.min(KEY_POLL_INTERVAL)).await;
                continue;
            }
            if let Event::Key(key) = crossterm::event::read()? {
                first = match key.code {
                    KeyCode::Char('c') if key.modifiers == KeyModifiers::CONTROL => break,
                    KeyCode::Char('q') | KeyCode::Esc => break,
                    KeyCode::Up | KeyCode::Char('k') => first.saturating_sub(1),
                    KeyCode::Down | KeyCode::Char('j') => first.saturating_add(1),
                    KeyCode::PageUp => first.saturating_sub(rows),
                    KeyCode::PageDown | KeyCode::Char(' ') => first.saturating_add(rows),
                    KeyCode::Home => 0,
                    KeyCode::End => usize::MAX,
                    _ => continue,
                };
            }
            deadline = now;
        }
        Ok(None)
    }
}
