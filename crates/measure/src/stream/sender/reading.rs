//! When a stream's socket is read, and what is made of its answers, departures and errors.
//!
//! A slow stream's socket is read whenever it is ready. A fast stream's is read once for several
//! packets, which saves half of its system calls. The kernel has stamped all that waits there, so
//! no time is less exact for it. A stream with several flows is slow on each of its sockets.

use std::time::{Duration, Instant};

use mio::event::Event;

use super::Sender;
use crate::host::clock::Clock;
use crate::host::paths;
use crate::host::sys::Message;
use crate::model::flow::{is_trace_data, may_be_about_trace};
use crate::model::icmp::IcmpKind;
use crate::model::mailbox::lock;
use crate::model::shortage::Shortage;
use crate::stream::datagrams::{Datagrams, Transport};
use crate::stream::tools::{Tools, arrival_of};
use crate::stream::turns::Turn;
use crate::stream::{Test, stamp};

/// Less than the smallest step that time daemons make, so that a stamp which has waited is never
/// taken for one from the other side of a step.
const MAX_UNREAD_TIME: Duration = Duration::from_millis(100);
/// With their stamps, they take a small part of a socket's buffer.
const MAX_UNREAD_PACKETS: u32 = 8;
/// A larger packet may be too big for the path, and must then be sent again before the next.
const MAX_UNREAD_SIZE: u16 = 1200;
/// Outside a loop, no packet with a higher TTL runs out.
const LONGEST_PATH: u8 = 32;
const ECHO_SEQUENCE_AT: usize = 6;

/// What has gathered in the socket of a fast stream.
#[derive(Clone, Copy)]
pub(super) struct Unread {
    /// Every answer from before this has been taken.
    since: Instant,
    /// When it is read at the latest.
    until: Instant,
    /// How many have been sent.
    pub packets: u32,
}

impl Sender {
    /// `None` if a new socket must be read whenever it is ready.
    pub(super) fn unread_of(&self, datagrams: &Datagrams, now: Instant) -> Option<Unread> {
        let is_small = self.plan.test.payload()?.size <= MAX_UNREAD_SIZE;
        let is_fast = self.plan.period <= MAX_UNREAD_TIME / 2 && self.sockets.len() == 1;
        let may_gather = is_small && is_fast && !self.is_one_way() && !datagrams.is_raw();
        may_gather.then(|| self.nothing_unread(now))
    }

    /// When a fast stream's socket must be read, if it awaits anything.
    pub(super) fn reading_deadline(&self) -> Option<Instant> {
        let unread = self.unread()?;
        self.tracker.is_waiting().then_some(unread.until)
    }

    /// Reads a fast stream's socket, if it is time. Gives the moment until which every answer has
    /// been taken, which for other streams is `heard_until`, or `None` if that has not moved.
    pub(super) fn read_if_due(
        &mut self,
        tools: &mut Tools,
        heard_until: Instant,
        now: Instant,
    ) -> Option<Instant> {
        let Some(unread) = self.unread() else {
            return Some(heard_until);
        };
        // Reading a little early, in a packet's turn, saves a turn of its own.
        let is_time = unread.until <= now + self.plan.period / 2;
        let is_needed =
            self.interval_ends <= now || self.tracker.deadline().is_some_and(|due| due <= now);
        if is_time || is_needed || unread.packets >= MAX_UNREAD_PACKETS {
            self.read_gathered(tools, now);
            Some(now)
        } else {
            None
        }
    }

    /// Reads a fast stream's socket. It must be done before that is closed or changed.
    pub(super) fn read_gathered(&mut self, tools: &mut Tools, now: Instant) {
        if self.unread().is_none() {
            return;
        }
        self.read_errors(0, tools);
        self.read_answers(0, tools);
        let unread = self.nothing_unread(now);
        if let Some(open) = &mut self.sockets[0] {
            open.unread = Some(unread);
        }
    }

    /// Reads a slow stream's socket: the departures and the errors, and then the answers.
    pub(crate) fn take_event(&mut self, flow: u16, event: &Event, tools: &mut Tools) {
        let Some(open) = self.socket(flow) else {
            return;
        };
        if event.is_error() || open.awaits_departure {
            self.read_errors(flow, tools);
        }
        if event.is_readable() {
            self.read_answers(flow, tools);
        }
    }

    fn unread(&self) -> Option<Unread> {
        self.socket(0)?.unread
    }

    fn nothing_unread(&self, now: Instant) -> Unread {
        Unread {
            since: now,
            until: now + MAX_UNREAD_TIME.min(self.plan.period * MAX_UNREAD_PACKETS),
            packets: 0,
        }
    }

    fn read_answers(&mut self, flow: u16, tools: &mut Tools) {
        let is_one_way = self.is_one_way();
        let Some(open) = &mut self.sockets[usize::from(flow)] else {
            return;
        };
        let mut results = lock(&self.results);
        let is_echo = matches!(self.plan.test, Test::Echo(_));
        let mut has_overflowed = false;
        let take_answer = |answer: &[u8], message: &Message<'_>, is_from_peer: bool| {
            has_overflowed |= open.overflows.precedes(message, &tools.state);
            let is_foreign = if is_echo {
                !is_from_peer
            } else {
                stamp::is_of_trace(answer)
            };
            if is_one_way || is_foreign {
                return;
            }
            let stamped = stamp_of(message, &tools.clock, open.unread);
            let arrival = arrival_of(message, stamped, is_from_peer);
            let understood = if is_echo {
                self.tracker.echo_reply(answer, arrival.at, &mut results)
            } else {
                self.tracker.reflection(flow, answer, arrival, &mut results)
            };
            results.malformed += u64::from(understood.is_none() && is_from_peer);
        };
        open.datagrams.read(&mut tools.batch, take_answer);
        let socket = open.datagrams.receiving_socket();
        if open.overflows.end_reading(socket, &tools.state) || has_overflowed {
            open.overflow_seen = Some(Instant::now());
        }
    }

    /// Takes back the packets that are about to time out, if this host may have swallowed them or
    /// their answers.
    pub(super) fn excuse_overdue(&mut self, heard_until: Instant, tools: &mut Tools) {
        for (sequence, slot) in self.tracker.overdue(heard_until) {
            let Some(open) = self.socket(slot.flow) else {
                continue;
            };
            let shortage = if open.overflow_seen.is_some_and(|at| at >= slot.since) {
                Some(Shortage::Buffers)
            } else if slot.has_departed {
                None
            } else {
                let query = open.datagrams.query();
                paths::shortage_of_silence(&mut tools.routes, query, slot.since, false)
            };
            if let Some(shortage) = shortage {
                let mut results = lock(&self.results);
                self.tracker.withdraw(sequence, &mut results);
                results.hindered(shortage, slot.since);
            }
        }
    }

    /// Packets that were too big are sent again, as they can now leave in fragments.
    fn read_errors(&mut self, flow: u16, tools: &mut Tools) {
        let Some(open) = &mut self.sockets[usize::from(flow)] else {
            return;
        };
        let mut too_big = Vec::new();
        let datagrams = &open.datagrams;
        datagrams.read_errors(&mut tools.batch, |message| {
            if datagrams.is_departure(message) {
                open.awaits_departure = false;
                if let Some(at) = stamp_of(message, &tools.clock, open.unread) {
                    self.tracker.departed(flow, at);
                }
                return;
            }
            let Some(reply) = &message.icmp else { return };
            let Some(error) = reply.icmp else { return };
            let quoted = match datagrams.transport {
                Transport::Udp { .. } => {
                    let may_expire = self.plan.header.ttl <= LONGEST_PATH;
                    if is_trace_data(message.data)
                        || (!may_expire && may_be_about_trace(error, message.data))
                    {
                        return;
                    }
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
        for sequence in too_big {
            self.send_again(Turn { flow, sequence }, tools);
        }
    }
}

fn stamp_of(message: &Message<'_>, clock: &Clock, unread: Option<Unread>) -> Option<Instant> {
    match unread {
        Some(unread) => clock.instant_since(message.timestamp?, unread.since),
        None => clock.instant_of(message.timestamp?),
    }
}
