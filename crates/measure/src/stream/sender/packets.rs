//! The turns of a stream of ICMP or STAMP packets, and the reading of its socket.

use std::time::{Duration, Instant, SystemTime};

use mio::Token;
use mio::event::Event;

use super::{OpenSocket, Sender};
use crate::host::paths;
use crate::host::sys::Message;
use crate::model::address::Address;
use crate::model::icmp::IcmpKind;
use crate::model::mailbox::lock;
use crate::model::packet::{UDP_HEADER_LEN, append_data};
use crate::stream::datagrams::{Datagrams, Shape, Transport};
use crate::stream::endpoints::SendError;
use crate::stream::stamp::{self, Head, TestPacket, Timestamp};
use crate::stream::tools::{Tools, arrival_of};
use crate::stream::{Fill, Payload, Test};

/// How often the interface is looked up by its name.
const CHECK_EVERY: Duration = Duration::from_secs(1);
const ECHO_SEQUENCE_AT: usize = 6;

impl Sender {
    /// Takes the departures and the errors, and then the answers.
    pub(crate) fn read(&mut self, event: &Event, tools: &mut Tools) {
        let awaits_departure = self
            .socket
            .as_ref()
            .is_some_and(|open| open.awaits_departure);
        if event.is_error() || awaits_departure {
            for sequence in self.read_errors(tools) {
                self.send_again(sequence, tools);
            }
        }
        if event.is_readable() {
            self.read_answers(tools);
        }
    }

    fn read_answers(&mut self, tools: &mut Tools) {
        let is_one_way = self.is_one_way();
        let Some(open) = &mut self.socket else { return };
        let mut results = lock(&self.results);
        let is_echo = matches!(self.plan.test, Test::Echo(_));
        let take_answer = |answer: &[u8], message: &Message<'_>, is_from_peer: bool| {
            tools.state.count_drops(&mut open.drops, message.drops);
            if is_one_way || (is_echo && !is_from_peer) {
                return;
            }
            let arrival = arrival_of(&tools.clock, message, is_from_peer);
            let understood = if is_echo {
                self.tracker.echo_reply(answer, arrival.at, &mut results)
            } else {
                self.tracker.reflection(answer, arrival, &mut results)
            };
            results.malformed += u64::from(understood.is_none() && is_from_peer);
        };
        open.datagrams.read(&mut tools.batch, take_answer);
    }

    pub(super) fn send_packet(
        &mut self,
        destination: Address,
        tools: &mut Tools,
        now: Instant,
    ) -> Result<(), SendError> {
        self.open_socket(destination, tools, now)?;
        if !self.has_session(destination, tools, now) {
            return Ok(());
        }
        let sequence = self.tracker.next();
        let stamp = self.build_packet(sequence, tools);
        let is_one_way = self.is_one_way();
        let Some(open) = &mut self.socket else {
            return Ok(());
        };
        let sent_at = Instant::now();
        open.datagrams
            .send(&mut tools.packet, sequence, &mut tools.routes)?;

        let mut results = lock(&self.results);
        if is_one_way {
            self.tracker.sent_one_way(&mut results);
            results.events.resumed();
        } else {
            self.tracker.sent(sent_at, stamp, &mut results);
            open.awaits_departure = true;
        }
        Ok(())
    }

    pub(super) fn payload(&self) -> Option<&Payload> {
        match &self.plan.test {
            Test::Echo(payload) | Test::Stamp { payload, .. } => Some(payload),
            Test::Request(_) => None,
        }
    }

    /// Keeps the socket that there is, unless the way to the destination needs another.
    fn open_socket(
        &mut self,
        destination: Address,
        tools: &mut Tools,
        now: Instant,
    ) -> Result<(), SendError> {
        // A firewall or a NAT may have a dead entry for our ICMP identifier. STAMP keeps its port,
        // which the reflector's numbers depend on.
        if matches!(self.plan.test, Test::Echo(_)) && self.tracker.is_cut_off(now) {
            self.tracker.start_over();
            self.socket = None;
        }
        if let Some(open) = &self.socket
            && open.destination == destination
            && now < open.checked + CHECK_EVERY
        {
            return Ok(());
        }
        let endpoints = self.endpoints_to(destination, &mut tools.routes)?;
        if let Some(open) = &mut self.socket
            && open
                .datagrams
                .redirect(endpoints.clone(), &mut tools.routes)
        {
            open.destination = destination;
            open.checked = now;
            return Ok(());
        }

        self.socket = None;
        // A session is for one source port.
        self.end_session(now);
        let source_port = self.options.source_port;
        let transport = match self.plan.test {
            Test::Stamp { port, .. } => {
                tools.claim_flow(self.id, endpoints.local(source_port), endpoints.peer(port))?;
                Transport::Udp { source_port, port }
            }
            _ => Transport::Echo { identifier: 0 },
        };
        let shape = Shape {
            transport,
            tag: self.payload().and_then(|payload| payload.tag),
            expects_answers: !self.is_one_way(),
        };
        let datagrams = Datagrams::open(endpoints, shape, &mut tools.routes)?;
        tools
            .listen(datagrams.fd(), Token(self.id.0 as usize))
            .map_err(|error| paths::failure_of_system(&error))?;
        self.socket = Some(OpenSocket {
            datagrams,
            destination,
            checked: now,
            drops: 0,
            awaits_departure: false,
            last_resent: None,
        });
        Ok(())
    }

    /// Leaves the packet in `tools`, after room for its ICMP or UDP header. Gives its timestamp.
    fn build_packet(&self, sequence: u32, tools: &mut Tools) -> Timestamp {
        let is_stamp = matches!(self.plan.test, Test::Stamp { .. });
        let headers_len = UDP_HEADER_LEN + if is_stamp { stamp::SENDER_LEN } else { 0 };
        let packet = &mut tools.packet;
        packet.clear();
        packet.resize(headers_len, 0);
        if let Some(payload) = self.payload() {
            let fill_len = usize::from(payload.size).saturating_sub(headers_len);
            match &payload.fill {
                Fill::Pattern(pattern) => append_data(packet, pattern, fill_len),
                Fill::Random => {
                    packet.resize(headers_len + fill_len, 0);
                    fastrand::fill(&mut packet[headers_len..]);
                }
            }
        }
        if !is_stamp {
            return Timestamp::ZERO;
        }
        let head = Head {
            sequence,
            sent: SystemTime::now().into(),
            error: tools.error_estimate,
        };
        let session_id = self.options.session_id;
        TestPacket { head, session_id }.write(&mut packet[UDP_HEADER_LEN..]);
        head.sent
    }

    /// Gives the numbers of the packets that were too big, and can now leave in fragments.
    fn read_errors(&mut self, tools: &mut Tools) -> Vec<u32> {
        let mut too_big = Vec::new();
        let Some(open) = &mut self.socket else {
            return too_big;
        };
        let datagrams = &open.datagrams;
        datagrams.read_errors(&mut tools.batch, |message| {
            if datagrams.is_departure(message) {
                open.awaits_departure = false;
                if let Some(at) = message.timestamp.and_then(|at| tools.clock.instant_of(at)) {
                    self.tracker.departed(at);
                }
                return;
            }
            let Some(reply) = &message.icmp else { return };
            let Some(error) = reply.icmp else { return };
            let quoted = match datagrams.transport {
                Transport::Udp { .. } => {
                    message.data.first_chunk().copied().map(u32::from_be_bytes)
                }
                Transport::Echo { .. } => message
                    .data
                    .get(ECHO_SEQUENCE_AT..)
                    .and_then(<[u8]>::first_chunk)
                    .map(|low_bits| self.tracker.widen(u16::from_be_bytes(*low_bits))),
            };
            // Each is sent again only once, so numbers must rise.
            let is_new = |sequence: u32| {
                open.last_resent
                    .is_none_or(|last| sequence.wrapping_sub(last).cast_signed() > 0)
            };
            if error.kind == IcmpKind::TooBig
                && !self.plan.header.dont_fragment
                && let Some(sequence) = quoted
                && is_new(sequence)
            {
                open.last_resent = Some(sequence);
                too_big.push(sequence);
            } else {
                lock(&self.results).fail(format_args!("{error} from {}", reply.from.ip));
                self.tracker.rejected(reply.from.ip, Instant::now());
            }
        });
        too_big
    }

    fn send_again(&mut self, sequence: u32, tools: &mut Tools) {
        let stamp = self.build_packet(sequence, tools);
        let is_wanted = if self.is_one_way() {
            sequence.wrapping_add(1) == self.tracker.next()
        } else {
            self.tracker.send_again(sequence, Instant::now(), stamp)
        };
        if is_wanted && let Some(open) = &mut self.socket {
            // If this fails too, the packet is lost at its time-out.
            let _ = open
                .datagrams
                .send(&mut tools.packet, sequence, &mut tools.routes);
        }
    }
}
