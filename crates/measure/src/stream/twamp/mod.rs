//! The client of TWAMP-Control in open mode (RFC 5357): when to set a session up, and its state.

mod connection;
pub(super) mod messages;

use std::time::{Duration, Instant};

use tokio::sync::oneshot;

use super::endpoints::Endpoints;
use super::tools::{Report, Tools};
use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::flow::Flow;
use crate::model::job::JobId;
use crate::model::shortage::Shortage;

const SHORTEST_PAUSE: Duration = Duration::from_secs(1);
/// An outage seems this much longer at most.
const LONGEST_PAUSE: Duration = Duration::from_secs(16);
/// A reflector may drop a session after 900 s without a packet (REFWAIT, RFC 5357 section 4.2).
const RENEW_IF_IDLE_FOR: Duration = Duration::from_secs(600);

/// What a stream asks of the server.
#[derive(Clone, Copy)]
pub(crate) struct SessionRequest {
    pub control_port: u16,
    /// Our UDP port, which is also the one that we ask the reflector to use.
    pub sender_port: u16,
    /// The octets of a test packet after its first 14.
    pub padding: u32,
    pub tos: u8,
    pub timeout: Duration,
}

/// What the control connection reports.
pub(crate) enum SessionState {
    /// Test packets go to this UDP port, of the address that we connected to.
    Started { port: u16 },
    Ended {
        problem: Problem,
        /// The flow of a connection that never came about.
        unconnected: Option<Flow>,
    },
}

/// Why there is no session.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum Problem {
    /// The far end has gone, which counts as loss.
    #[error("the TWAMP server cannot be reached: {0}")]
    Unreachable(String),
    /// It is there, and the test cannot run.
    #[error("{0}")]
    Unwilling(String),
    /// This host lacked what a connection takes.
    #[error("{0}")]
    Hindered(Shortage),
    /// The next attempt will tell which of those it is, if any.
    #[error("the TWAMP server has ended the session")]
    Closed,
}

/// What a packet that is due can do.
#[derive(Debug, PartialEq)]
pub(crate) enum Turn {
    Send,
    /// It waits while a session is set up.
    Connect,
    Skip,
}

enum Stage {
    Idle { until: Instant },
    Connecting { server: Address },
    Started { server: Address, at: Instant },
}

pub(crate) struct Control {
    stage: Stage,
    /// Dropping it has the connection stop the session and close.
    connection: Option<oneshot::Sender<()>>,
    attempt: u32,
    pause: Duration,
    problem: Option<Problem>,
    last_sent: Instant,
}

impl Control {
    pub(crate) fn new(now: Instant) -> Self {
        Self {
            stage: Stage::Idle { until: now },
            connection: None,
            attempt: 0,
            pause: SHORTEST_PAUSE,
            problem: None,
            last_sent: now,
        }
    }

    /// The address with which there is a session.
    pub(crate) fn server(&self) -> Option<Address> {
        match self.stage {
            Stage::Started { server, .. } => Some(server),
            _ => None,
        }
    }

    /// Why the last attempt failed, until another has succeeded.
    pub(crate) fn problem(&self) -> Option<&Problem> {
        self.problem.as_ref()
    }

    pub(crate) fn is_current(&self, attempt: u32) -> bool {
        self.connection.is_some() && attempt == self.attempt
    }

    pub(crate) fn take_turn(&mut self, now: Instant) -> Turn {
        if self.server().is_some() && self.last_sent + RENEW_IF_IDLE_FOR < now {
            self.stop(now);
        }
        match self.stage {
            Stage::Idle { until } if until <= now => Turn::Connect,
            Stage::Idle { .. } | Stage::Connecting { .. } => Turn::Skip,
            Stage::Started { .. } => {
                self.last_sent = now;
                Turn::Send
            }
        }
    }

    pub(crate) fn connect(
        &mut self,
        job: JobId,
        server: Address,
        endpoints: Endpoints,
        request: SessionRequest,
        tools: &mut Tools,
    ) -> Result<(), Failure> {
        let (keep_open, dropped) = oneshot::channel();
        let mut is_ending = tools.state.is_ending.subscribe();
        let attempt = self.attempt.wrapping_add(1);
        let reporter = tools.reporter(job);
        let report = move |state| reporter.post(Report::Session { attempt, state });
        let pulse = tools.pulse()?;
        tools.spawn(async move {
            let stop = async {
                tokio::select! {
                    _ = dropped => {}
                    _ = is_ending.wait_for(|is_ending| *is_ending) => {}
                }
            };
            connection::run(endpoints, request, pulse, stop, report).await;
        })?;
        self.attempt = attempt;
        self.connection = Some(keep_open);
        self.stage = Stage::Connecting { server };
        Ok(())
    }

    pub(crate) fn started(&mut self, now: Instant) {
        if let Stage::Connecting { server } = self.stage {
            self.stage = Stage::Started { server, at: now };
            self.problem = None;
            self.last_sent = now;
        }
    }

    /// A session that has lasted is set up again at once. Otherwise the pauses double.
    pub(crate) fn ended(&mut self, problem: Problem, now: Instant) {
        let mut until = now;
        if matches!(self.stage, Stage::Started { at, .. } if at + LONGEST_PAUSE <= now) {
            self.pause = SHORTEST_PAUSE;
        } else {
            until += self.pause;
            self.pause = LONGEST_PAUSE.min(2 * self.pause);
        }
        self.stage = Stage::Idle { until };
        self.connection = None;
        self.problem = Some(problem);
    }

    /// Ends the session or the attempt, and lets the next turn begin another. Returns whether
    /// there was one.
    pub(crate) fn stop(&mut self, now: Instant) -> bool {
        if self.connection.take().is_none() {
            return false;
        }
        self.stage = Stage::Idle { until: now };
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    fn start_session(control: &mut Control, now: Instant) {
        let server = std::net::IpAddr::from([192, 0, 2, 1]).into();
        control.connection = Some(oneshot::channel().0);
        control.stage = Stage::Connecting { server };
        control.started(now);
    }

    #[test]
    fn attempts_back_off_until_a_session_has_lasted() {
        let start = Instant::now();
        let mut control = Control::new(start);
        let mut attempts = Vec::new();
        for second in 0..50 {
            let now = start + SECOND * second;
            if control.take_turn(now) == Turn::Connect {
                attempts.push(second);
                control.ended(Problem::Closed, now);
            }
        }
        assert_eq!(attempts, [0, 1, 3, 7, 15, 31, 47]);

        start_session(&mut control, start + SECOND * 63);
        control.ended(Problem::Closed, start + SECOND * 100);
        assert_eq!(control.take_turn(start + SECOND * 100), Turn::Connect);
    }

    #[test]
    fn a_session_that_the_reflector_may_have_dropped_as_idle_is_renewed() {
        let start = Instant::now();
        let mut control = Control::new(start);
        start_session(&mut control, start);
        assert_eq!(control.take_turn(start + SECOND * 500), Turn::Send);
        assert_eq!(control.take_turn(start + SECOND * 1000), Turn::Send);
        assert_eq!(control.take_turn(start + SECOND * 2000), Turn::Connect);
    }
}
