//! The terminal's alternate screen, which is given back however the command ends.

use std::io::{self, Write, stdout};

use crossterm::cursor::{Hide, MoveTo, Show};
use crossterm::style::{Print, ResetColor, SetForegroundColor};
use crossterm::terminal::{self, Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{execute, queue};

use super::{Charset, Line};

pub(super) struct Terminal(());

impl Terminal {
    /// Columns and lines.
    pub(super) fn size() -> (usize, usize) {
        match terminal::size() {
            Ok((width @ 1.., height @ 1..)) => (width.into(), height.into()),
            _ => (80, 24),
        }
    }

    pub(super) fn enter() -> io::Result<Self> {
        terminal::enable_raw_mode()?;
        let terminal = Self(());
        execute!(stdout(), EnterAlternateScreen, Hide)?;
        Ok(terminal)
    }

    /// Replaces all that is shown. The footer takes the last line.
    pub(super) fn draw(&self, lines: &[Line], footer: &Line) -> io::Result<()> {
        let (width, height) = Self::size();
        let mut frame = Vec::new();
        for at in 0..height {
            queue!(frame, MoveTo(0, at as u16), Clear(ClearType::CurrentLine))?;
            let line = if at == height - 1 {
                Some(footer)
            } else {
                lines.get(at)
            };
            if let Some(Line { text, color }) = line {
                let text = Charset::of_locale().clip(text, width);
                queue!(frame, SetForegroundColor(*color), Print(text), ResetColor)?;
            }
        }
        stdout().write_all(&frame)?;
        stdout().flush()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        // These fail only if the terminal is gone.
        let _ = execute!(stdout(), Show, LeaveAlternateScreen);
        let _ = terminal::disable_raw_mode();
    }
}
