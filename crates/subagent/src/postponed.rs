//! Gets that wait for the handler's work in the background, while later requests are answered.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::{Handler, Header, Response, SearchRange, Status, requests};

/// snmpd drops the session of a subagent that leaves a request unanswered for six seconds.
const PATIENCE: Duration = Duration::from_secs(4);
const MAX_WAITING: usize = 64;

#[derive(Default)]
pub(crate) struct PostponedGets(VecDeque<Waiting>);

struct Waiting {
    header: Header,
    ranges: Vec<SearchRange>,
    give_up_at: Instant,
}

impl PostponedGets {
    /// Answers a Get, or keeps it for [`retry`](Self::retry).
    pub(crate) fn answer(
        &mut self,
        header: Header,
        ranges: Vec<SearchRange>,
        handler: &mut impl Handler,
        now: Instant,
    ) -> Option<Response> {
        // snmpd sends a request again each second.
        if self.0.iter().any(|waiting| waiting.header == header) {
            return None;
        }
        if let Some(response) = try_get(&ranges, handler, now) {
            return Some(response);
        }
        if self.0.len() >= MAX_WAITING {
            return Some(failure());
        }
        self.0.push_back(Waiting {
            header,
            ranges,
            give_up_at: now + PATIENCE,
        });
        None
    }

    /// Gives the responses that have become due.
    pub(crate) fn retry(
        &mut self,
        handler: &mut impl Handler,
        now: Instant,
    ) -> Vec<(Header, Response)> {
        let mut responses = Vec::new();
        self.0.retain(|waiting| {
            let is_late = now >= waiting.give_up_at;
            let response = try_get(&waiting.ranges, handler, now).or(is_late.then(failure));
            let waits_on = response.is_none();
            responses.extend(response.map(|response| (waiting.header, response)));
            waits_on
        });
        responses
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.0.front().map(|waiting| waiting.give_up_at)
    }
}

fn try_get(ranges: &[SearchRange], handler: &mut impl Handler, now: Instant) -> Option<Response> {
    let varbinds = ranges.iter().map(|it| requests::get(handler, it, now));
    let response = requests::all_or_too_big(varbinds);
    (!handler.take_postponement()).then_some(response)
}

fn failure() -> Response {
    requests::failure(Status::GEN_ERR, 1)
}
