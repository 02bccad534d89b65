//! What a stream of TWAMP packets does while it has no session, and when it gets one.

use std::time::Instant;

use super::Sender;
use crate::host::paths;
use crate::model::address::Address;
use crate::model::mailbox::lock;
use crate::model::packet::UDP_HEADER_LEN;
use crate::stream::Test;
use crate::stream::datagrams::Transport;
use crate::stream::stamp;
use crate::stream::tools::Tools;
use crate::stream::twamp::{Problem, SessionRequest, SessionState, Turn};

impl Sender {
    /// Whether the packet that is due can be sent. If not, it has been accounted for.
    pub(super) fn has_session(&mut self, server: Address, tools: &mut Tools, now: Instant) -> bool {
        let Some(control) = &self.control else {
            return true;
        };
        // A reflector that restarts, or drops the session, need not close the control connection.
        if control.server().is_some() && self.tracker.is_cut_off(now) {
            self.end_session(now);
        }
        let request = self.session_request();
        let (Some(control), Some(open)) = (&mut self.control, &self.sockets[0]) else {
            return false;
        };
        match control.take_turn(now) {
            Turn::Send => return true,
            Turn::Skip => self.skip_without_session(now),
            Turn::Connect => {
                lock(&self.results).is_session_up = false;
                let endpoints = open.datagrams.endpoints.clone();
                if let Err(error) = control.connect(self.id, server, endpoints, request, tools) {
                    self.skip_for(error, now);
                }
            }
        }
        false
    }

    pub(super) fn end_session(&mut self, now: Instant) {
        if let Some(control) = &mut self.control
            && control.stop(now)
        {
            lock(&self.results).is_session_up = false;
        }
    }

    pub(super) fn take_session(
        &mut self,
        attempt: u32,
        state: SessionState,
        tools: &mut Tools,
        now: Instant,
    ) {
        self.read_gathered(tools, now);
        let Some(control) = &mut self.control else {
            return;
        };
        if !control.is_current(attempt) {
            return;
        }
        match state {
            SessionState::Started { port } => {
                control.started(now);
                let server = control.server();
                let mut results = lock(&self.results);
                results.is_session_up = true;
                self.tracker
                    .restart(self.plan.first_sequence, now, &mut results);
                drop(results);

                let Some(open) = &mut self.sockets[0] else {
                    return;
                };
                let aimed = open.datagrams.aim_at(port, &mut tools.routes);
                lock(&self.results).failed_flow = open.datagrams.flow();
                if aimed.is_err() {
                    self.sockets[0] = None;
                } else if let (Some(server), Some(_)) = (server, self.due) {
                    // The packet whose turn began the set-up has waited for it.
                    self.due = Some(now + self.gap());
                    self.send(server, tools, now);
                }
            }
            SessionState::Ended {
                mut problem,
                unconnected,
            } => {
                let began = now.checked_sub(self.plan.timeout).unwrap_or(now);
                if let Problem::Unreachable(_) = problem
                    && let Some(open) = &self.sockets[0]
                    && let Some(shortage) = paths::shortage_of_silence(
                        &mut tools.routes,
                        open.datagrams.query(),
                        began,
                        true,
                    )
                {
                    problem = Problem::Hindered(shortage);
                }
                let was_awaited = control.server().is_none();
                let mut results = lock(&self.results);
                results.is_session_up = false;
                results.failed_flow = unconnected;
                results.fail(&problem);
                drop(results);
                control.ended(problem, now);
                if was_awaited {
                    self.skip_without_session(now);
                }
            }
        }
    }

    /// The packet is no loss, as it was not sent. But a server that has gone is an outage.
    fn skip_without_session(&mut self, now: Instant) {
        let mut results = lock(&self.results);
        results.skip(1);
        match self.control.as_ref().and_then(|control| control.problem()) {
            Some(problem @ Problem::Unreachable(_)) => {
                self.was_unreachable = true;
                results.fail(problem);
                // Until the last packets have timed out, it would come before them in the log.
                if !self.tracker.is_waiting() {
                    results.log_loss(now, None);
                }
            }
            Some(problem @ Problem::Unwilling(_)) => {
                results.cannot_run(problem, now);
                results.is_refused_by_server = true;
            }
            Some(Problem::Hindered(shortage)) => results.hindered(*shortage, now),
            Some(Problem::Closed) | None => {}
        }
    }

    fn session_request(&self) -> SessionRequest {
        let transport = self.socket(0).map(|open| open.datagrams.transport);
        let size = self
            .plan
            .test
            .payload()
            .map_or(0, |payload| usize::from(payload.size));
        SessionRequest {
            control_port: match self.plan.test {
                Test::Stamp { port, .. } => port,
                _ => stamp::PORT,
            },
            sender_port: match transport {
                Some(Transport::Udp { source_port, .. }) => source_port,
                _ => 0,
            },
            padding: size.saturating_sub(UDP_HEADER_LEN + stamp::HEAD_LEN) as u32,
            tos: self.plan.header.tos,
            timeout: self.plan.timeout,
        }
    }
}
