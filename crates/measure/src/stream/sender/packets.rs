//! The turns of a stream of ICMP or STAMP packets.

use std::time::{Duration, Instant, SystemTime};

use mio::Token;

use super::{OpenSocket, Sender};
use crate::host::paths;
use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::mailbox::lock;
use crate::model::packet::{UDP_HEADER_LEN, append_data};
use crate::stream::datagrams::{Datagrams, Shape, Transport};
use crate::stream::endpoints::SendError;
use crate::stream::overflow::Overflows;
use crate::stream::stamp::{self, Head, TestPacket, Timestamp};
use crate::stream::tools::Tools;
use crate::stream::{Fill, Test};

/// How often the interface is looked up by its name.
const CHECK_EVERY: Duration = Duration::from_secs(1);

impl Sender {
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
        paths::spare_neighbours(&mut tools.routes, open.datagrams.query(), now)
            .map_err(Failure::from)?;
        let sent_at = Instant::now();
        open.datagrams
            .send(&mut tools.packet, sequence, &mut tools.routes)?;

        self.late_in_a_row = 0;
        let mut results = lock(&self.results);
        if is_one_way {
            self.tracker.sent_one_way(&mut results);
            results.events.resumed();
        } else {
            self.tracker.sent(sent_at, stamp, &mut results);
            open.awaits_departure = true;
            if let Some(unread) = &mut open.unread {
                unread.packets += 1;
            }
        }
        Ok(())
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
            self.read_gathered(tools, now);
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

        self.read_gathered(tools, now);
        self.socket = None;
        // A session is for one source port.
        self.end_session(now);
        let source_port = self.plan.source_port;
        let transport = match self.plan.test {
            Test::Stamp { port, .. } => {
                tools.claim_flow(self.id, endpoints.local(source_port), endpoints.peer(port))?;
                Transport::Udp { source_port, port }
            }
            _ => Transport::Echo { identifier: 0 },
        };
        let shape = Shape {
            transport,
            tag: self.plan.test.payload().and_then(|payload| payload.tag),
            expects_answers: !self.is_one_way(),
        };
        let datagrams = Datagrams::open(endpoints, shape, &mut tools.routes)?;
        let unread = self.unread_of(&datagrams, now);
        if unread.is_none() {
            tools
                .listen(datagrams.fd(), Token(self.id.0 as usize))
                .map_err(|error| paths::failure_of_system(&error))?;
        }
        self.socket = Some(OpenSocket {
            datagrams,
            destination,
            checked: now,
            overflows: Overflows::default(),
            overflow_seen: None,
            awaits_departure: false,
            last_resent: None,
            unread,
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
        if let Some(payload) = self.plan.test.payload() {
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
        let session_id = self.plan.session_id;
        TestPacket { head, session_id }.write(&mut packet[UDP_HEADER_LEN..]);
        head.sent
    }

    pub(super) fn send_again(&mut self, sequence: u32, tools: &mut Tools) {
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
