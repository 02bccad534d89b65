//! Turns what a capture gives into the frames that were on the wire.

use std::mem::take;

use super::batch::{Batch, Captured, Frame, LeftOut, copy};
use super::headers::{ETHERNET_HEADER_LEN, ETHERNET_MTU, Ethernet, FCS_LEN, Ip};
use super::link_type::LinkType;
use super::mac::Mac;
use super::packet::Packet;
use super::segment_sizes::SegmentSizes;
use super::segments::SuperFrame;
use super::status::Totals;
use super::timeline::Nanos;
use crate::host::links::{LinkErrors, Traffic};

/// The least that a frame has on the wire, before its FCS.
const PADDED_LEN: usize = 60;
/// The most that taps and switches add after a packet, such as a timestamp and a second FCS.
const MAX_TRAILER_LEN: usize = 64;
/// A batch stays in the processor's cache, and keeps a sink locked for microseconds.
const MAX_FRAMES: usize = 512;
const MAX_DATA: usize = 1 << 18;

type Header = [u8; ETHERNET_HEADER_LEN];

/// Gathers a batch. Nothing is allocated once the first few have been.
///
/// The fields that a [`Batch`] has too are handed on to it.
#[derive(Default)]
pub struct Batcher {
    /// How many octets of each Ethernet frame to keep.
    pub depth: usize,
    /// Whether to fill [`Batch::packets`].
    pub parses_packets: bool,
    /// The longest IP packet that the link carries.
    pub mtu: usize,
    /// See [`Batch::wall_offset`].
    pub wall_offset: u64,
    /// See [`Batch::bits_per_second`].
    pub bits_per_second: Option<u64>,
    pub(super) errors: LinkErrors,
    pub(super) too_long: u64,
    pub(super) has_drops: bool,
    pub(super) duplex_traffic: Option<Traffic>,
    pub(super) is_blind: bool,
    pub(super) is_recorded: bool,
    pub(super) is_last: bool,
    pub(super) sizes: SegmentSizes,
    /// Of the batches that were handed over, until somebody takes them.
    pub(super) totals: Totals,
    frames: Vec<Frame>,
    packets: Vec<Packet>,
    data: Vec<u8>,
    left_out: LeftOut,
    /// Times never go back before this.
    latest: Nanos,
}

impl Batcher {
    /// A batcher that keeps no octets and parses no packets.
    pub fn new(mtu: usize) -> Self {
        Self {
            mtu,
            ..Self::default()
        }
    }

    /// Whether it is time to [`flush`](Self::flush).
    #[inline]
    pub fn is_full(&self) -> bool {
        self.frames.len() + self.left_out.of_frames as usize >= MAX_FRAMES
            || self.data.len() >= MAX_DATA
    }

    /// Adds an Ethernet frame, or the segments that it stands for.
    #[inline]
    pub fn push(&mut self, captured: Captured<'_>) {
        let Some(header) = captured.data.first_chunk() else {
            return self.skip_too_short();
        };
        self.latest = self.latest.max(captured.at);
        if captured.length > ETHERNET_HEADER_LEN + self.mtu.min(ETHERNET_MTU) {
            self.push_long(header, captured);
        } else {
            self.add_whole(header, true, captured);
        }
    }

    /// Adds a frame of any link. One without an Ethernet header makes only a [`Packet`].
    #[inline]
    pub fn push_from(&mut self, link_type: LinkType, captured: Captured<'_>) {
        if link_type == LinkType::Ethernet {
            self.push(captured);
        } else {
            self.push_packet(link_type, captured);
        }
    }

    /// Counts a frame that cannot be read at all.
    pub(super) fn skip(&mut self) {
        self.left_out.of_frames += 1;
        self.left_out.of_packets += 1;
    }

    /// Hands the batch over. No frame that follows will be timed before `until`.
    pub fn flush(&mut self, until: Nanos, deliver: impl FnOnce(&Batch<'_>)) {
        self.latest = self.latest.max(until);
        self.totals.frames += self.frames.len() as u64;
        self.totals.ethernet_frames += self.frames.len() as u64;
        self.totals.skipped += self.left_out.of_frames;
        deliver(&Batch {
            frames: &self.frames,
            packets: &self.packets,
            flows: &[],
            since: 0,
            until: self.latest,
            wall_offset: self.wall_offset,
            errors: take(&mut self.errors),
            too_long: take(&mut self.too_long),
            has_drops: take(&mut self.has_drops),
            bits_per_second: self.bits_per_second,
            duplex_traffic: self.duplex_traffic.as_mut().map(take),
            is_blind: self.is_blind,
            is_recorded: self.is_recorded,
            is_last: self.is_last,
            left_out: take(&mut self.left_out),
            data: &self.data,
        });
        self.frames.clear();
        self.packets.clear();
        self.data.clear();
    }

    #[cold]
    fn skip_too_short(&mut self) {
        self.totals.too_short += 1;
        self.skip();
    }

    fn push_long(&mut self, header: &Header, captured: Captured<'_>) {
        let network = LinkType::Ethernet.network(captured.data);
        // A bridge has the MTU of its narrowest port, and still passes full frames between others.
        let mtu = self.mtu.max(ETHERNET_MTU);
        let longest = network.header_len + mtu;
        let Some(super_frame) = self.divide(captured, network, mtu) else {
            let mut is_good = true;
            if captured.length > longest {
                is_good = is_packet_with_trailer(captured, network, mtu);
                self.totals.with_trailer += u64::from(is_good);
                self.totals.too_long += u64::from(!is_good);
            }
            return self.add_whole(header, is_good, captured);
        };
        for segment in 0..super_frame.count() {
            let length = super_frame.length_of(segment);
            let write = |data: &mut Vec<u8>, depth| super_frame.write(segment, data, depth);
            self.add(header, length <= longest, captured, length, write);
        }
    }

    fn push_packet(&mut self, link_type: LinkType, captured: Captured<'_>) {
        let Some(link) = link_type.header(captured.data) else {
            return self.skip_too_short();
        };
        self.latest = self.latest.max(captured.at);
        let network = link.network(captured.data);
        let is_long = captured.length > network.header_len + self.mtu;
        if is_long
            && link_type.may_offload(captured.data)
            && let Some(super_frame) = self.divide(captured, network, self.mtu)
        {
            for segment in 0..super_frame.count() {
                let length = super_frame.length_of(segment) - link.header_len;
                self.add_packet(captured.data, network, length);
            }
        } else {
            let length = captured.length.saturating_sub(link.header_len);
            self.add_packet(captured.data, network, length);
        }
    }

    fn divide<'a>(
        &mut self,
        captured: Captured<'a>,
        network: Ethernet,
        longest_packet: usize,
    ) -> Option<SuperFrame<'a>> {
        if captured.is_as_sent {
            return None;
        }
        let ip = Ip::parse(captured.data, network)?;
        if let Some(division) = self.sizes.find(captured.data, &ip) {
            return SuperFrame::new(captured, ip, division);
        }
        if ip.packet_len(captured.length) <= longest_packet {
            return None;
        }
        let guess = SuperFrame::filling(captured, ip, self.mtu)?;
        self.totals.guessed += 1;
        Some(guess)
    }

    #[inline(always)]
    fn add_whole(&mut self, header: &Header, is_good: bool, captured: Captured<'_>) {
        let write = |data: &mut Vec<u8>, depth| copy(data, captured.data, depth);
        self.add(header, is_good, captured, captured.length, write);
    }

    /// `write` appends the frame's octets, up to a depth.
    ///
    /// The frame and its packet are filled in where they will lie. Building them on the stack and
    /// copying them stalls the processor, and doubles the cost.
    #[inline(always)]
    fn add(
        &mut self,
        header: &Header,
        is_good: bool,
        captured: Captured<'_>,
        length: usize,
        write: impl FnOnce(&mut Vec<u8>, usize),
    ) {
        let (destination, source) = Mac::of_header(header);
        let at = self.latest;
        let wire_len = saturated(length.max(PADDED_LEN) + FCS_LEN);
        let frame = self.frames.push_mut(Frame {
            at,
            destination,
            source,
            length: wire_len,
            is_good,
            data_start: 0,
            data_end: 0,
        });
        if self.depth > 0 {
            let start = self.data.len();
            write(&mut self.data, self.depth.min(length));
            if length < PADDED_LEN && self.data.len() == start + length {
                self.data.resize(start + PADDED_LEN, 0);
            }
            frame.data_start = start as u32;
            frame.data_end = self.data.len() as u32;
        }
        if self.parses_packets {
            let packet = self.packets.push_mut(Packet {
                at,
                length: wire_len,
                is_good,
                is_to_group: Some(destination.is_group()),
                ..Packet::default()
            });
            let mut network = LinkType::Ethernet.network(captured.data);
            if network.header_len > ETHERNET_HEADER_LEN && is_mistaken_for_ip(captured, network) {
                network.ether_type = 0;
            }
            packet.read(captured.data, network);
        }
    }

    fn add_packet(&mut self, headers: &[u8], network: Ethernet, length: usize) {
        self.totals.frames += 1;
        self.left_out.of_frames += 1;
        if self.parses_packets {
            let packet = self.packets.push_mut(Packet {
                at: self.latest,
                length: saturated(length),
                is_good: true,
                ..Packet::default()
            });
            packet.read(headers, network);
        }
    }
}

/// Whether the frame is too long only by what follows its IP packet.
fn is_packet_with_trailer(captured: Captured<'_>, network: Ethernet, mtu: usize) -> bool {
    network.ip_len(captured.data).is_some_and(|packet_len| {
        packet_len <= mtu && captured.length <= network.header_len + packet_len + MAX_TRAILER_LEN
    })
}

/// Behind MPLS labels, only a version number speaks for IP. A pseudowire's Ethernet header may
/// begin with the same four bits (RFC 4928), but it will not also have the frame's length.
fn is_mistaken_for_ip(captured: Captured<'_>, network: Ethernet) -> bool {
    let Some(packet_len) = network.ip_len(captured.data) else {
        return false;
    };
    let is_labelled = Ethernet::parse(captured.data).is_some_and(Ethernet::is_mpls);
    let claimed = network.header_len + packet_len;
    is_labelled && !(claimed..=claimed + MAX_TRAILER_LEN).contains(&captured.length)
}

#[inline]
fn saturated(length: usize) -> u32 {
    length.try_into().unwrap_or(u32::MAX)
}
