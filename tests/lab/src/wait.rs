//! Waiting on a condition, with a message that shows what was seen when the wait fails.

use std::cell::RefCell;
use std::fmt::Debug;
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(60);
const SHORTEST_PAUSE: Duration = Duration::from_millis(5);
const LONGEST_PAUSE: Duration = Duration::from_millis(200);
/// How much of the last value a failure shows, in characters.
const SHOWN_LEN: usize = 2000;

thread_local! {
    static LAST_READ: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Polls until `found` gives something. After a minute it panics, and shows what the lab's tools
/// last printed for `found`.
#[track_caller]
pub fn wait_for<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> T {
    LAST_READ.set(None);
    let started = Instant::now();
    while started.elapsed() < PATIENCE {
        if let Some(value) = found() {
            return value;
        }
        std::thread::sleep((started.elapsed() / 10).clamp(SHORTEST_PAUSE, LONGEST_PAUSE));
    }

    match LAST_READ.take() {
        Some(value) => panic!("waited {PATIENCE:?} in vain for {what}; last read:\n{value}"),
        None => panic!("waited {PATIENCE:?} in vain for {what}"),
    }
}

/// Polls until `holds` is true. It fails as [`wait_for`] does.
#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    wait_for(what, || holds().then_some(()));
}

/// Polls `read` until its value is accepted, and gives that value. A failure shows the last one.
#[track_caller]
pub fn wait_for_value<T: Debug>(
    what: &str,
    mut read: impl FnMut() -> T,
    mut accept: impl FnMut(&T) -> bool,
) -> T {
    wait_for(what, || {
        let value = read();
        if accept(&value) {
            return Some(value);
        }
        record_read(&format!("{value:?}"));
        None
    })
}

/// Keeps the end of `text`, in case this thread is in a wait that fails.
pub(crate) fn record_read(text: &str) {
    let start = text.char_indices().nth_back(SHOWN_LEN);
    let shown = start.map_or(text, |(offset, _)| &text[offset..]);
    LAST_READ.set(Some(shown.to_owned()));
}
