//! One line on standard error that is rewritten in place, if that is a terminal.

use std::io::{IsTerminal, Write, stderr};

const BAR_WIDTH: usize = 40;

/// The line is erased when this is dropped.
#[derive(Default)]
pub(crate) struct Progress {
    shown: String,
}

impl Progress {
    /// Replaces the line.
    pub(crate) fn show(&mut self, text: &str) {
        if self.shown != text && stderr().is_terminal() {
            // A lost terminal must not cost the capture.
            let _ = write!(stderr(), "\r{text}\x1b[K");
            self.shown = text.to_owned();
        }
    }

    /// Replaces the line with a bar, for `done` of `total` things.
    pub(crate) fn show_bar(&mut self, verb: &str, done: usize, total: usize, noun: &str) {
        let filled = done * BAR_WIDTH / total.max(1);
        let percent = done * 100 / total.max(1);
        self.show(&format!(
            "{verb} [{:BAR_WIDTH$}] {percent:3}% of {total} {noun}",
            "#".repeat(filled)
        ));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.show("");
    }
}
