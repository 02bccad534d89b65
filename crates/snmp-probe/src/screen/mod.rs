//! A live screen, for `watch`, `path` and `top --live`. Keys are served while a reading is under way.

mod fit;
mod terminal;

use std::cell::{Cell, RefCell};
use std::io::{IsTerminal, stdin, stdout};
use std::time::Duration;

use anyhow::Result;
use crossterm::event::{Event, KeyCode, KeyModifiers};
use crossterm::style::Color;
use tokio::sync::Notify;

pub(crate) use self::fit::{Charset, wrap};
use self::terminal::Terminal;
use crate::interrupt;
use crate::output::Output;

const KEY_POLL_INTERVAL: Duration = Duration::from_millis(20);

/// The columns that printed lines have room for.
pub(crate) fn width() -> usize {
    const IN_A_PIPE: usize = 100;
    if stdout().is_terminal() {
        Terminal::size().0
    } else {
        IN_A_PIPE
    }
}

/// One line of the screen.
#[derive(Clone)]
pub(crate) struct Line {
    pub text: String,
    pub color: Color,
}

impl Line {
    /// In the terminal's own colour.
    pub(crate) fn plain(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            color: Color::Reset,
        }
    }
}

/// The part of a list that is on the screen.
#[derive(Clone, Copy)]
pub(crate) struct Viewport {
    /// The position of the top row, from 0.
    pub first: usize,
    /// The lines above the footer, for the header and the rows together.
    pub height: usize,
    pub width: usize,
}

/// What one reading shows.
#[derive(Default)]
pub(crate) struct Page {
    /// These lines do not scroll.
    pub header: Vec<Line>,
    /// The rows from position `first`, of `total`.
    pub rows: Vec<Line>,
    pub first: usize,
    pub total: usize,
    /// Whether there is more to read before the next pause.
    pub is_partial: bool,
}

impl Page {
    /// A page that holds all its rows.
    pub(crate) fn whole(header: Vec<Line>, rows: Vec<Line>) -> Self {
        Self {
            header,
            total: rows.len(),
            rows,
            ..Self::default()
        }
    }

    /// Prints it as ordinary lines.
    pub(crate) fn print(&self, output: Output) -> std::io::Result<()> {
        for line in self.header.iter().chain(&self.rows) {
            output.line(&line.text)?;
        }
        Ok(())
    }

    fn of_error(error: &anyhow::Error, width: usize) -> Self {
        let mut header = vec![Line::plain("no reading")];
        for text in wrap(&format!("{error:#}"), width) {
            let color = Color::Red;
            header.push(Line { text, color });
        }
        Self::whole(header, Vec::new())
    }
}

/// How a command runs on the screen.
pub(crate) struct Live {
    /// The pause between readings.
    pub interval: Duration,
    /// The readings after which it ends by itself.
    pub count: Option<u64>,
    /// What the rows are, for the footer.
    pub noun: &'static str,
    /// The end of the footer.
    pub legend: String,
}

/// What the readings and the keys share.
struct Screen<'a> {
    live: &'a Live,
    terminal: Terminal,
    first: Cell<usize>,
    page: RefCell<Page>,
    wants_reading: Notify,
}

impl Live {
    /// Whether there is a person at a terminal.
    pub(crate) fn is_possible(output: Output) -> bool {
        !output.is_json && stdin().is_terminal() && stdout().is_terminal()
    }

    /// Shows what `read` gives, until q or an interrupt. Only a first reading that fails ends it.
    pub(crate) async fn show(&self, read: impl AsyncFnMut(Viewport) -> Result<Page>) -> Result<()> {
        let screen = Screen {
            live: self,
            terminal: Terminal::enter()?,
            first: Cell::new(0),
            page: RefCell::new(Page::whole(vec![Line::plain("reading")], Vec::new())),
            wants_reading: Notify::new(),
        };
        screen.draw()?;
        let result = tokio::select! {
            result = screen.keep_reading(read) => result,
            result = screen.serve_keys() => result,
        };
        // An interrupt is how a live screen is meant to end.
        if interrupt::is_pending() {
            Ok(())
        } else {
            result
        }
    }
}

impl Screen<'_> {
    async fn keep_reading(
        &self,
        mut read: impl AsyncFnMut(Viewport) -> Result<Page>,
    ) -> Result<()> {
        let mut readings = 0;
        while self.live.count.is_none_or(|count| readings < count) {
            let (width, height) = Terminal::size();
            let viewport = Viewport {
                first: self.first.get(),
                height: height - 1,
                width,
            };
            let page = match read(viewport).await {
                Ok(page) => page,
                Err(error) if readings == 0 => return Err(error),
                // Old figures are taken down, lest they pass for the present.
                Err(error) => Page::of_error(&error, width),
            };
            let is_partial = page.is_partial;
            self.page.replace(page);
            self.draw()?;
            // A list that has become shorter moves the viewport.
            if !is_partial && self.first.get() == viewport.first {
                readings += 1;
                let _ =
                    tokio::time::timeout(self.live.interval, self.wants_reading.notified()).await;
            }
        }
        Ok(())
    }

    async fn serve_keys(&self) -> Result<()> {
        // crossterm would spin on a terminal that has hung up.
        while !interrupt::is_pending() && stdin().is_terminal() {
            if !crossterm::event::poll(Duration::ZERO)? {
                interrupt::pause(KEY_POLL_INTERVAL).await;
                continue;
            }
            if let Event::Key(key) = crossterm::event::read()? {
                let first = self.first.get();
                self.first.set(match key.code {
                    KeyCode::Char('c') if key.modifiers == KeyModifiers::CONTROL => break,
                    KeyCode::Char('q') | KeyCode::Esc => break,
                    KeyCode::Up | KeyCode::Char('k') => first.saturating_sub(1),
                    KeyCode::Down | KeyCode::Char('j') => first.saturating_add(1),
                    KeyCode::PageUp => first.saturating_sub(self.room()),
                    KeyCode::PageDown | KeyCode::Char(' ') => first.saturating_add(self.room()),
                    KeyCode::Home => 0,
                    KeyCode::End => usize::MAX,
                    _ => continue,
                });
            }
            self.draw()?;
            self.wants_reading.notify_one();
        }
        Ok(())
    }

    /// The lines between the header and the footer.
    fn room(&self) -> usize {
        let (_, height) = Terminal::size();
        height
            .saturating_sub(self.page.borrow().header.len() + 1)
            .max(1)
    }

    /// Rows that the page lacks stay empty until the next reading.
    fn draw(&self) -> Result<()> {
        let page = self.page.borrow();
        let first = self.first.get().min(page.total.saturating_sub(self.room()));
        let end = page.total.min(first + self.room());
        // A page without rows, such as an error's, does not cost the place in the list.
        if page.total > 0 {
            self.first.set(first);
        }

        let mut lines = page.header.clone();
        for position in first..end {
            let row = position
                .checked_sub(page.first)
                .and_then(|at| page.rows.get(at));
            lines.push(row.cloned().unwrap_or(Line::plain("")));
        }
        let mut footer = "q quits".to_owned();
        if page.total > self.room() {
            let range = format!("{} {}-{end} of {}", self.live.noun, first + 1, page.total);
            footer = format!("{range}; arrows and page keys scroll; {footer}");
        }
        footer += &self.live.legend;
        Ok(self.terminal.draw(&lines, &Line::plain(footer))?)
    }
}
