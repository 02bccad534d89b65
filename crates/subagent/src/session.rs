//! The AgentX session as a state machine: octets and time go in, octets come out.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use tracing::{error, info, warn};

use crate::codec::{self, DecodeError};
use crate::postponed::PostponedGets;
use crate::requests::{self, SetPhases};
use crate::{
    Body, ByteOrder, CloseReason, Handler, Header, Oid, Pdu, Response, Status, Subtree, Uptime,
    VarBind,
};

/// snmpd blocks as a whole once a few hundred of its Responses lie unread.
const MAX_NOTIFIES_IN_FLIGHT: usize = 16;
/// Long enough to sit out an snmpd that is merely stalled.
const RESPONSE_TIMEOUT: Duration = Duration::from_secs(60);
const REGISTER_AGAIN_AFTER: Duration = Duration::from_secs(2);
const MAX_UNSENT: usize = 4 << 20;

/// Why a connection has to end.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum SessionError {
    /// The master's octets cannot be decoded.
    #[error("malformed PDU: {0}")]
    Malformed(#[from] DecodeError),
    /// The peer acts as a subagent.
    #[error("the master sent a PDU that only a subagent may send")]
    Unexpected,
    /// The master answered Open with an error, or has forgotten the session.
    #[error("the master refused the session with {0}")]
    Refused(Status),
    /// The master sent Close.
    #[error("the master closed the session for reason {}", .0.0)]
    Closed(CloseReason),
    /// The master neither answers nor reads.
    #[error("the master has stopped answering")]
    Unresponsive,
}

/// One subagent's side of the protocol. It outlives its connections, so that unacknowledged
/// notifications are sent again.
pub struct Session {
    description: String,
    order: ByteOrder,
    keepalive: Option<Duration>,
    /// The master's id for this session, once it is open.
    id: Option<u32>,
    last_packet: u32,
    last_heard: Option<Instant>,
    input: Vec<u8>,
    output: Vec<u8>,
    awaited: VecDeque<Awaited>,
    unacknowledged: VecDeque<Vec<VarBind>>,
    /// With when to try each again.
    refused_regions: VecDeque<(Instant, Region)>,
    set: SetPhases,
    postponed: PostponedGets,
}

struct Awaited {
    packet: u32,
    sent: Instant,
    request: Request,
}

/// A part of a subtree, which is registered by itself.
struct Region {
    subtree: Subtree,
    oid: Oid,
}

enum Request {
    Open,
    Register { region: Region, first_try: bool },
    Announce(Subtree),
    Notify(Vec<VarBind>),
    Ping,
}

impl Session {
    /// With `keepalive`, a master that has been silent for that long is pinged.
    pub fn new(description: &str, order: ByteOrder, keepalive: Option<Duration>) -> Self {
        Self {
            description: description.to_owned(),
            order,
            keepalive,
            id: None,
            last_packet: 0,
            last_heard: None,
            input: Vec::new(),
            output: Vec::new(),
            awaited: VecDeque::new(),
            unacknowledged: VecDeque::new(),
            refused_regions: VecDeque::new(),
            set: SetPhases::default(),
            postponed: PostponedGets::default(),
        }
    }

    /// Starts a session on a new connection.
    pub fn connected(&mut self, now: Instant) {
        self.request(Request::Open, now);
    }

    /// Forgets the connection.
    pub fn disconnected(&mut self, handler: &mut impl Handler, now: Instant) {
        // If it was we who closed the session, the master may yet acknowledge a committed SET.
        match self.id.take() {
            Some(_) => self.set.abandon(handler, now),
            None => self.set.finish(handler, now),
        }
        self.input = Vec::new();
        self.output = Vec::new();
        self.refused_regions.clear();
        self.postponed = PostponedGets::default();
        for awaited in self.awaited.drain(..).rev() {
            if let Request::Notify(varbinds) = awaited.request {
                self.unacknowledged.push_front(varbinds);
            }
        }
    }

    /// Takes octets from the master. After an error, send what is left and disconnect.
    pub fn receive(
        &mut self,
        octets: &[u8],
        handler: &mut impl Handler,
        now: Instant,
    ) -> Result<(), SessionError> {
        self.last_heard = Some(now);
        self.input.extend_from_slice(octets);
        let mut used = 0;
        while let Some((pdu, length)) = codec::decode(&self.input[used..])
            .inspect_err(|_| self.close(CloseReason::PARSE_ERROR))?
        {
            used += length;
            self.handle(pdu, handler, now)?;
            if self.output.len() > MAX_UNSENT {
                self.close(CloseReason::TIMEOUTS);
                return Err(SessionError::Unresponsive);
            }
        }
        self.input.drain(..used);
        Ok(())
    }

    /// Sends what has become due. Call it after anything has happened, and at the deadline.
    pub fn poll(&mut self, handler: &mut impl Handler, now: Instant) -> Result<(), SessionError> {
        if self.give_up_at().is_some_and(|due| due <= now) {
            self.close(CloseReason::TIMEOUTS);
            return Err(SessionError::Unresponsive);
        }
        if self.id.is_none() {
            return Ok(());
        }
        for (header, response) in self.postponed.retry(handler, now) {
            self.respond(header, response);
        }
        while let Some((_, region)) = self.refused_regions.pop_front_if(|(due, _)| *due <= now) {
            self.request(
                Request::Register {
                    region,
                    first_try: false,
                },
                now,
            );
        }
        while self.awaited.len() < MAX_NOTIFIES_IN_FLIGHT
            && let Some(varbinds) = self
                .unacknowledged
                .pop_front()
                .or_else(|| handler.take_notification(now))
        {
            self.request(Request::Notify(varbinds), now);
        }
        if self.ping_at().is_some_and(|due| due <= now) {
            self.request(Request::Ping, now);
        }
        Ok(())
    }

    /// When [`poll`](Self::poll) has something to do, even if nothing arrives.
    pub fn deadline(&self) -> Option<Instant> {
        let register_at = self.refused_regions.front().map(|(due, _)| *due);
        [
            self.give_up_at(),
            self.ping_at(),
            register_at,
            self.postponed.deadline(),
        ]
        .into_iter()
        .flatten()
        .min()
    }

    /// Tells the master that the session is over.
    pub fn close(&mut self, reason: CloseReason) {
        if self.id.is_some() {
            self.send(Body::Close(reason));
            self.id = None;
        }
    }

    /// The octets that wait to be written.
    pub fn output(&self) -> &[u8] {
        &self.output
    }

    /// Drops the first `count` octets of [`output`](Self::output), which the socket has taken.
    pub fn written(&mut self, count: usize) {
        self.output.drain(..count);
    }

    fn give_up_at(&self) -> Option<Instant> {
        Some(self.awaited.front()?.sent + RESPONSE_TIMEOUT)
    }

    fn ping_at(&self) -> Option<Instant> {
        let idle = self.id.is_some() && self.awaited.is_empty();
        if !idle {
            return None;
        }
        Some(self.last_heard? + self.keepalive?)
    }

    fn handle(
        &mut self,
        pdu: Pdu,
        handler: &mut impl Handler,
        now: Instant,
    ) -> Result<(), SessionError> {
        let Pdu {
            header,
            context,
            body,
        } = pdu;
        let response = match body {
            Body::Response(response) => {
                return self.handle_response(header, &response, handler, now);
            }
            Body::Open { .. }
            | Body::Register { .. }
            | Body::AddAgentCaps { .. }
            | Body::Notify(_) => {
                self.close(CloseReason::PROTOCOL_ERROR);
                return Err(SessionError::Unexpected);
            }
            Body::Close(reason) => return Err(SessionError::Closed(reason)),
            _ if self.id != Some(header.session) => requests::failure(Status::NOT_OPEN, 0),
            _ if context.is_some_and(|name| !name.is_empty()) => {
                requests::failure(Status::UNSUPPORTED_CONTEXT, 0)
            }
            Body::Ping => Response::default(),
            Body::Get(ranges) => match self.postponed.answer(header, ranges, handler, now) {
                Some(response) => response,
                None => return Ok(()),
            },
            Body::GetNext(ranges) => requests::all_or_too_big(
                ranges
                    .iter()
                    .map(|range| requests::next(handler, range, now)),
            ),
            Body::GetBulk {
                non_repeaters,
                max_repetitions,
                ranges,
            } => requests::bulk(handler, non_repeaters, max_repetitions, ranges, now),
            Body::TestSet(_) | Body::CommitSet | Body::UndoSet | Body::CleanupSet => {
                match self.set.step(header, &body, handler, now) {
                    Some(response) => response,
                    None => return Ok(()),
                }
            }
        };
        self.respond(header, response);
        Ok(())
    }

    fn respond(&mut self, header: Header, response: Response) {
        let pdu = Pdu {
            header,
            context: None,
            body: Body::Response(response),
        };
        codec::encode(&pdu, &mut self.output);
    }

    fn handle_response(
        &mut self,
        header: Header,
        response: &Response,
        handler: &mut impl Handler,
        now: Instant,
    ) -> Result<(), SessionError> {
        let Some(position) = self
            .awaited
            .iter()
            .position(|awaited| awaited.packet == header.packet)
        else {
            return Ok(());
        };
        if response.status == Status::NOT_OPEN {
            return Err(SessionError::Refused(response.status));
        }
        match (
            self.awaited.remove(position).map(|awaited| awaited.request),
            response.status,
        ) {
            (Some(Request::Open), Status::NO_ERROR) => {
                self.id = Some(header.session);
                // Read once a session: a TimeStamp that moved by a tick would look like a new event.
                handler.set_uptime(Uptime {
                    ticks: response.uptime,
                    at: now,
                });
                for subtree in handler.subtrees() {
                    self.register(subtree, handler.regions(subtree), now);
                }
            }
            (Some(Request::Open), status) => return Err(SessionError::Refused(status)),
            (Some(Request::Register { region, .. }), Status::NO_ERROR) => {
                self.announce_if_registered(region.subtree, now);
            }
            (Some(Request::Register { region, first_try }), status) => {
                if first_try && !self.has_refused_region(region.subtree) {
                    error!(
                        "cannot register {}: {status}; does another agent serve it? Trying on",
                        region.subtree.name
                    );
                }
                self.refused_regions
                    .push_back((now + REGISTER_AGAIN_AFTER, region));
            }
            (None | Some(Request::Ping), _) | (_, Status::NO_ERROR) => {}
            (Some(Request::Announce(subtree)), status) => {
                warn!("cannot list {} in sysORTable: {status}", subtree.name)
            }
            (Some(Request::Notify(_)), status) => handler.notification_refused(status),
        }
        Ok(())
    }

    fn register(&mut self, subtree: Subtree, regions: Vec<Oid>, now: Instant) {
        for oid in regions {
            let region = Region { subtree, oid };
            self.request(
                Request::Register {
                    region,
                    first_try: true,
                },
                now,
            );
        }
        // It has no region of its own if all its objects lie in another subtree.
        self.announce_if_registered(subtree, now);
    }

    /// Lists `subtree` in sysORTable, once the master has accepted all its regions.
    fn announce_if_registered(&mut self, subtree: Subtree, now: Instant) {
        let is_awaited = self.awaited.iter().any(|awaited| {
            matches!(&awaited.request, Request::Register { region, .. } if region.subtree == subtree)
        });
        if !is_awaited && !self.has_refused_region(subtree) {
            info!("registered {}", subtree.name);
            self.request(Request::Announce(subtree), now);
        }
    }

    fn has_refused_region(&self, subtree: Subtree) -> bool {
        self.refused_regions
            .iter()
            .any(|(_, region)| region.subtree == subtree)
    }

    fn request(&mut self, request: Request, now: Instant) {
        self.send(match &request {
            Request::Open => Body::Open {
                id: Vec::new(),
                description: self.description.clone().into(),
            },
            Request::Register { region, .. } => Body::Register {
                subtree: region.oid.clone(),
            },
            Request::Announce(subtree) => Body::AddAgentCaps {
                id: subtree.oid.to_vec(),
                description: format!("{}, served by {}", subtree.name, self.description).into(),
            },
            Request::Notify(varbinds) => Body::Notify(varbinds.clone()),
            Request::Ping => Body::Ping,
        });
        self.awaited.push_back(Awaited {
            packet: self.last_packet,
            sent: now,
            request,
        });
    }

    fn send(&mut self, body: Body) {
        self.last_packet = self.last_packet.wrapping_add(1);
        let header = Header {
            order: self.order,
            session: self.id.unwrap_or(0),
            transaction: 0,
            packet: self.last_packet,
        };
        codec::encode(
            &Pdu {
                header,
                context: None,
                body,
            },
            &mut self.output,
        );
    }
}
