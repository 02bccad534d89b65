//! Sets of spans, on either clock.

use std::ops::Range;

/// Sorts `spans`, and joins those that touch.
pub(crate) fn union<T: Ord + Copy>(mut spans: Vec<Range<T>>) -> Vec<Range<T>> {
    spans.sort_by_key(|span| span.start);
    let mut union: Vec<Range<T>> = Vec::new();
    for span in spans {
        match union.last_mut() {
            Some(last) if span.start <= last.end => last.end = last.end.max(span.end),
            _ => union.push(span),
        }
    }
    union
}

/// The part that two spans share, which may be empty.
pub(crate) fn overlap<T: Ord + Copy>(one: &Range<T>, other: &Range<T>) -> Range<T> {
    one.start.max(other.start)..one.end.min(other.end)
}

/// The parts of `whole` outside `holes`, which are in order.
pub(crate) fn without<T: Ord + Copy>(whole: &Range<T>, holes: &[Range<T>]) -> Vec<Range<T>> {
    let mut parts = Vec::new();
    let mut start = whole.start;
    for hole in holes {
        parts.push(start..hole.start.min(whole.end));
        start = start.max(hole.end);
    }
    parts.push(start..whole.end);
    parts.retain(|part| !part.is_empty());
    parts
}
