//! What is wrong with a configuration, for the person who has to mend it.

use std::cell::RefCell;
use std::fmt;
use std::path::Path;
use std::rc::Rc;

use crate::config::Occasion;

/// How many errors are told, and how many warnings.
const MAX_TOLD: usize = 20;
/// Past this many errors, nothing more is read.
const MAX_KEPT: usize = 200;
/// A message may quote a value of any length.
const MAX_MESSAGE_LEN: usize = 400;

/// A line of a file.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Place {
    pub file: Rc<Path>,
    /// From 1, or 0 for the file as a whole.
    pub line: usize,
}

impl Place {
    pub(crate) fn whole(file: &Path) -> Self {
        Self {
            file: file.into(),
            line: 0,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            0 => write!(f, "{}", self.file.display()),
            line => write!(f, "{}:{line}", self.file.display()),
        }
    }
}

/// Collects errors, which refuse the configuration, and warnings, which do not.
pub(crate) struct Report {
    occasion: Occasion,
    errors: RefCell<Remarks>,
    warnings: RefCell<Remarks>,
}

impl Report {
    pub(crate) fn new(occasion: Occasion) -> Self {
        Self {
            occasion,
            errors: RefCell::default(),
            warnings: RefCell::default(),
        }
    }

    /// An error that stops one test or replay alone, and that a running site's file may have: it
    /// came about later, or version 0.1.0 let it pass. At a start it is only a warning.
    pub(crate) fn cannot_run(&self, place: &Place, message: impl fmt::Display) {
        match self.occasion {
            Occasion::Start => self.warn(place, format!("{message}; the rest runs without it")),
            Occasion::Check | Occasion::Reload => self.error(place, message),
        }
    }

    pub(crate) fn error(&self, place: &Place, message: impl fmt::Display) {
        self.errors.borrow_mut().add(place, &message);
    }

    pub(crate) fn warn(&self, place: &Place, message: impl fmt::Display) {
        self.warnings.borrow_mut().add(place, &message);
    }

    /// How many errors there are at `place` so far.
    pub(crate) fn count_at(&self, place: &Place) -> usize {
        let errors = &self.errors.borrow().0;
        errors.iter().filter(|(other, _)| other == place).count()
    }

    /// Whether there are so many errors that looking for more helps nobody.
    pub(crate) fn is_full(&self) -> bool {
        self.errors.borrow().0.len() >= MAX_KEPT
    }

    /// The lines of the warnings, or of the errors if there are any.
    pub(crate) fn finish(self) -> Result<Vec<String>, Vec<String>> {
        let errors = self.errors.into_inner().into_lines("errors");
        if errors.is_empty() {
            Ok(self.warnings.into_inner().into_lines("warnings"))
        } else {
            Err(errors)
        }
    }
}

#[derive(Default)]
struct Remarks(Vec<(Place, String)>);

impl Remarks {
    /// A key that is wrong for each of 200 targets is told once.
    fn add(&mut self, place: &Place, message: &dyn fmt::Display) {
        if self.0.len() >= MAX_KEPT {
            return;
        }
        let remark = (place.clone(), shortened(message.to_string()));
        if !self.0.contains(&remark) {
            self.0.push(remark);
        }
    }

    /// File by file, and from the top down.
    fn into_lines(self, plural: &str) -> Vec<String> {
        let position_of_file = |place: &Place| {
            let mut places = self.0.iter().map(|(place, _)| place);
            places.position(|other| other.file == place.file)
        };
        let mut sorted: Vec<&(Place, String)> = self.0.iter().collect();
        sorted.sort_by_key(|(place, _)| (position_of_file(place), place.line));

        let mut lines = Vec::new();
        for (place, message) in sorted.iter().take(MAX_TOLD) {
            lines.push(format!("{place}: {message}").replace(char::is_control, "?"));
        }
        if sorted.len() > MAX_TOLD {
            lines.push(format!("there are more {plural} than these {MAX_TOLD}"));
        }
        lines
    }
}

/// Keeps both ends, since the advice comes last.
fn shortened(message: String) -> String {
    if message.len() <= MAX_MESSAGE_LEN {
        return message;
    }
    let head = message.floor_char_boundary(MAX_MESSAGE_LEN / 2);
    let tail = message.ceil_char_boundary(message.len() - MAX_MESSAGE_LEN / 2);
    format!("{}...{}", &message[..head], &message[tail..])
}
