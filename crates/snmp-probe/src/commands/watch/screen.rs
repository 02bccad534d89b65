//! The terminal's alternate screen, which is given back however the watch ends.

use std::io::{self, Write, stdout};

use crossterm::cursor::{Hide, MoveTo, Show};
use crossterm::style::{Color, Print, ResetColor, SetForegroundColor};
use crossterm::terminal::{self, Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{execute, queue};

use crate::output::clip;

pub(crate) struct Screen(());

impl Screen {
    /// Columns and lines.
    pub(crate) fn size() -> (usize, usize) {
        let (width, height) = terminal::size()
            .ok()
            .filter(|(width, height)| *width > 0 && *height > 0)
            .unwrap_or((80, 24));
        (width.into(), height.into())
    }

    pub(crate) fn enter() -> io::Result<Self> {
        terminal::enable_raw_mode()?;
        let screen = Self(());
        execute!(stdout(), EnterAlternateScreen, Hide)?;
        Ok(screen)
    }

    pub(crate) fn draw(&self, lines: &[(String, Color)], footer: &str) -> io::Result<()> {
        let (width, height) = Self::size();
        let mut frame = Vec::new();
        for at in 0..height {
            let (text, color) = match lines.get(at) {
                _ if at == height - 1 => (footer, Color::Reset),
                Some((text, color)) => (text.as_str(), *color),
                None => ("", Color::Reset),
            };
            let (start, text) = (MoveTo(0, at as u16), Print(clip(text, width)));
            queue!(
                frame,
                start,
                Clear(ClearType::CurrentLine),
                SetForegroundColor(color),
                text,
                ResetColor
            )?;
        }
        stdout().write_all(&frame)?;
        stdout().flush()
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        // These fail only if the terminal is gone.
        let _ = execute!(stdout(), Show, LeaveAlternateScreen);
        let _ = terminal::disable_raw_mode();
    }
}
