//! The turns of a stream of requests, and their outcomes.

use std::io;
use std::time::Instant;

use super::Sender;
use crate::host::paths;
use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::mailbox::lock;
use crate::model::stats::Rtt;
use crate::stream::apps::{Exchange, Outcome, Verdict};
use crate::stream::stamp::Timestamp;
use crate::stream::tools::Tools;
use crate::stream::{Request, Test};

impl Sender {
    pub(super) fn start_request(
        &mut self,
        request: Request,
        destination: Address,
        tools: &mut Tools,
        now: Instant,
    ) -> Result<(), Failure> {
        let endpoints = self.endpoints_to(destination, &mut tools.routes)?;
        let exchange = Exchange::new(request, endpoints, &self.plan);
        paths::spare_neighbours(&mut tools.routes, exchange.query(), now)?;
        let sequence = self.tracker.next();
        let started = Instant::now();
        tools.start_request(self.id, sequence, exchange, self.has_request_under_way())?;
        self.tracker
            .sent(started, Timestamp::ZERO, &mut lock(&self.results));
        Ok(())
    }

    pub(super) fn has_request_under_way(&self) -> bool {
        matches!(self.plan.test, Test::Request(_)) && self.tracker.is_waiting()
    }

    pub(super) fn take_outcome(&mut self, sequence: u32, outcome: Outcome, tools: &mut Tools) {
        if !matches!(outcome.verdict, Verdict::Stalled) {
            self.late_in_a_row = 0;
        }
        let mut results = lock(&self.results);
        if outcome.certificate_expires.is_some() {
            results.certificate_expires = outcome.certificate_expires;
        }
        match outcome.verdict {
            Verdict::Passed(timings) => {
                if self
                    .tracker
                    .answered(sequence, outcome.at, timings.whole, &mut results)
                {
                    let phases = [timings.connect, timings.tls, timings.first_octet];
                    results.phases = phases.map(|phase| Some(Rtt::from(phase?).micros()));
                }
            }
            Verdict::Failed(reason) => {
                results.failed_flow = None;
                self.tracker.failed(sequence, reason, &mut results);
            }
            Verdict::Unheard {
                reason,
                errno,
                query,
                started,
                flow,
            } => {
                let routes = &mut tools.routes;
                let shortage = match errno.map(io::Error::from_raw_os_error) {
                    Some(error) => paths::explain_send_error(routes, query, &error).shortage(),
                    None => paths::shortage_of_silence(routes, query, started, true),
                };
                let Some(shortage) = shortage else {
                    results.failed_flow = flow;
                    return self.tracker.failed(sequence, reason, &mut results);
                };
                self.tracker.withdraw(sequence, &mut results);
                results.hindered(shortage, outcome.at);
            }
            Verdict::Impossible(reason) => {
                self.tracker.withdraw(sequence, &mut results);
                results.cannot_run(reason, outcome.at);
            }
            Verdict::Stalled => {
                self.tracker.withdraw(sequence, &mut results);
                drop(results);
                self.note_stall(outcome.at);
            }
        }
    }
}
