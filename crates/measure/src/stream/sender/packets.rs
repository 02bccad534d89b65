//! The turns of a stream of ICMP or STAMP packets.

use std::time::{Duration, Instant, SystemTime};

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
use crate::stream::turns::Turn;
use crate::stream::{Fill, Test};

/// How often the interface is looked up by its name.
const CHECK_EVERY: Duration = Duration::from_secs(1);
const MAX_FLOW_LABEL: u32 = 0xf_ffff;

impl Sender {
    pub(super) fn send_packet(
        &mut self,
        destination: Address,
        tools: &mut Tools,
        now: Instant,
    ) -> Result<(), SendError> {
        let flow = self.tracker.next_turn().flow;
        self.open_socket(flow, destination, tools, now)?;
        if !self.has_session(destination, tools, now) {
            return Ok(());
        }
        let sequence = self.tracker.next_turn().sequence;
        let stamp = self.build_packet(sequence, tools);
        let is_one_way = self.is_one_way();
        let Some(open) = &mut self.sockets[usize::from(flow)] else {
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
        flow: u16,
        destination: Address,
        tools: &mut Tools,
        now: Instant,
    ) -> Result<(), SendError> {
        let position = usize::from(flow);
        // A firewall or a NAT may have a dead entry for our ICMP identifier. STAMP keeps its port,
        // which the reflector's numbers depend on.
        if matches!(self.plan.test, Test::Echo(_)) && self.tracker.is_cut_off(now) {
            self.read_gathered(tools, now);
            self.tracker.start_over();
            self.sockets[position] = None;
        }
        if let Some(open) = self.socket(flow)
            && open.destination == destination
            && now < open.checked + CHECK_EVERY
        {
            return Ok(());
        }
        let mut endpoints = self.endpoints_to(destination, &mut tools.routes)?;
        if self.plan.flows > 0 {
            // Labels run from 1, since 0 means that a packet has none.
            let first = endpoints.header.flow_label.max(1);
            endpoints.header.flow_label = (first - 1 + u32::from(flow)) % MAX_FLOW_LABEL + 1;
        }
        if let Some(open) = &mut self.sockets[position]
            && open
                .datagrams
                .redirect(endpoints.clone(), &mut tools.routes)
        {
            open.destination = destination;
            open.checked = now;
            return Ok(());
        }

        self.read_gathered(tools, now);
        self.sockets[position] = None;
        // A session is for one source port.
        self.end_session(now);
        let source_port = self.source_port_of(flow);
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
                .listen_to_flow(datagrams.fd(), self.id, flow)
                .map_err(|error| paths::failure_of_system(&error))?;
        }
        lock(&self.results).set_flow(flow, datagrams.flow());
        self.sockets[position] = Some(OpenSocket {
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

    pub(super) fn send_again(&mut self, turn: Turn, tools: &mut Tools) {
        let Some(number) = self.tracker.number_of(turn) else {
            return;
        };
        let sequence = turn.sequence;
        let stamp = self.build_packet(sequence, tools);
        let is_wanted = if self.is_one_way() {
            number.wrapping_add(1) == self.tracker.next()
        } else {
            self.tracker.send_again(number, Instant::now(), stamp)
        };
        if is_wanted && let Some(open) = &mut self.sockets[usize::from(turn.flow)] {
            // If this fails too, the packet is lost at its time-out.
            let _ = open
                .datagrams
                .send(&mut tools.packet, sequence, &mut tools.routes);
        }
    }
}
