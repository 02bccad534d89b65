//! The pcapng format (draft-ietf-opsawg-pcapng).

use super::input::{ByteOrder, Input};
use super::{MAX_RECORD_LEN, Record, Step, bounded_time, damaged};

const SECTION_HEADER: u32 = 0x0a0d_0d0a;
const INTERFACE_DESCRIPTION: u32 = 1;
const OBSOLETE_PACKET: u32 = 2;
const SIMPLE_PACKET: u32 = 3;
const INTERFACE_STATISTICS: u32 = 5;
const ENHANCED_PACKET: u32 = 6;
const BYTE_ORDER_MAGIC: u32 = 0x1a2b_3c4d;

const END_OF_OPTIONS: u16 = 0;
const IF_SPEED: u16 = 8;
const IF_TSRESOL: u16 = 9;
const IF_FCSLEN: u16 = 13;
const IF_TSOFFSET: u16 = 14;
const EPB_FLAGS: u16 = 2;
const EPB_DROPCOUNT: u16 = 4;
const ISB_IFDROP: u16 = 5;
const ISB_OSDROP: u16 = 7;

/// A block's type and length before its body, and the length again after it.
const BLOCK_OVERHEAD: usize = 12;
const PACKET_HEADER_LEN: usize = 20;
const SIMPLE_PACKET_HEADER_LEN: usize = 4;
const INTERFACE_HEADER_LEN: usize = 8;
const STATISTICS_HEADER_LEN: usize = 12;
const MAX_INTERFACES: usize = 65_536;
/// A block is passed over in parts, so that reading can be stopped in a huge one.
const SKIPPED_AT_ONCE: usize = 1 << 16;
const NANOS_PER_SECOND: i128 = 1_000_000_000;

pub(super) fn recognizes(start: &[u8]) -> bool {
    start.starts_with(&SECTION_HEADER.to_be_bytes())
        && ByteOrder::by_magic(start.get(8..).unwrap_or_default(), BYTE_ORDER_MAGIC).is_some()
}

#[derive(Default)]
pub(super) struct PcapNg {
    /// Of all interfaces, in all sections so far.
    pub drops: u64,
    order: ByteOrder,
    /// Those of the present section.
    interfaces: Vec<Interface>,
    body: Vec<u8>,
    /// What is left of a block that is being passed over.
    to_skip: usize,
}

struct Interface {
    link_type: u16,
    snap_len: u32,
    ticks_per_second: i128,
    offset_seconds: i64,
    declares_fcs: bool,
    bits_per_second: Option<u64>,
    /// A file may tell of the same drops twice: between its packets, and in its statistics.
    drops_between_packets: u64,
    drops_in_statistics: u64,
}

impl PcapNg {
    pub(super) fn step(
        &mut self,
        input: &mut Input<'_>,
        record: &mut Record,
    ) -> Result<Step, String> {
        if self.to_skip > 0 {
            let part = self.to_skip.min(SKIPPED_AT_ONCE);
            input.skip(part)?;
            self.to_skip -= part;
            return Ok(Step::Other);
        }
        if input.is_at_end()? {
            return Ok(Step::End);
        }
        let header: [u8; 8] = input.array()?;
        let kind = self.order.u32(&header, 0);
        let mut read = header.len();
        if kind == SECTION_HEADER {
            let magic: [u8; 4] = input.array()?;
            read += magic.len();
            self.order = ByteOrder::by_magic(&magic, BYTE_ORDER_MAGIC)
                .ok_or_else(|| damaged("a section has no byte order"))?;
            self.interfaces.clear();
        }
        // Some writers leave a block's padding out of its length.
        let length = (self.order.u32(&header, 4) as usize).next_multiple_of(4);
        if length < BLOCK_OVERHEAD {
            return Err(damaged(format!("a block claims {length} octets")));
        }

        match kind {
            INTERFACE_DESCRIPTION => {
                self.read_body(input, length)?;
                self.add_interface()?;
            }
            INTERFACE_STATISTICS => {
                self.read_body(input, length)?;
                self.read_statistics();
            }
            ENHANCED_PACKET | OBSOLETE_PACKET => {
                self.read_body(input, length)?;
                self.read_packet(kind, record)?;
                return Ok(Step::Record);
            }
            SIMPLE_PACKET => {
                self.read_body(input, length)?;
                self.read_simple_packet(record)?;
                return Ok(Step::Record);
            }
            _ => self.to_skip = length - read,
        }
        Ok(Step::Other)
    }

    fn read_body(&mut self, input: &mut Input<'_>, block_len: usize) -> Result<(), String> {
        if block_len > MAX_RECORD_LEN {
            return Err(damaged(format!("a block claims {block_len} octets")));
        }
        self.body.resize(block_len - BLOCK_OVERHEAD, 0);
        input.fill(&mut self.body)?;
        let repeated = self.order.u32(&input.array::<4>()?, 0) as usize;
        if repeated.next_multiple_of(4) != block_len {
            return Err(damaged("a block ends with another length than its own"));
        }
        Ok(())
    }

    fn add_interface(&mut self) -> Result<(), String> {
        if self.interfaces.len() == MAX_INTERFACES {
            return Err(format!("it has more than {MAX_INTERFACES} interfaces"));
        }
        let order = self.order;
        let mut interface = Interface {
            link_type: order.u16(&self.body, 0),
            snap_len: order.u32(&self.body, 4),
            ticks_per_second: 1_000_000,
            offset_seconds: 0,
            declares_fcs: false,
            bits_per_second: None,
            drops_between_packets: 0,
            drops_in_statistics: 0,
        };
        for (code, value) in options(order, &self.body, INTERFACE_HEADER_LEN) {
            match (code, value) {
                (IF_TSRESOL, &[resolution]) => {
                    let base: i128 = if resolution & 0x80 == 0 { 10 } else { 2 };
                    interface.ticks_per_second = base.saturating_pow((resolution & 0x7f).into());
                }
                (IF_FCSLEN, &[length]) => interface.declares_fcs = length != 0,
                (IF_TSOFFSET, _) => interface.offset_seconds = order.u64(value, 0).cast_signed(),
                (IF_SPEED, _) => {
                    let speed = order.u64(value, 0);
                    interface.bits_per_second = (speed != 0).then_some(speed);
                }
                _ => {}
            }
        }
        self.interfaces.push(interface);
        Ok(())
    }

    fn read_statistics(&mut self) {
        let mut drops: u64 = 0;
        for (code, value) in options(self.order, &self.body, STATISTICS_HEADER_LEN) {
            if let ISB_IFDROP | ISB_OSDROP = code {
                drops = drops.saturating_add(known_count(self.order.u64(value, 0)));
            }
        }
        let number = self.order.u32(&self.body, 0) as usize;
        if let Some(interface) = self.interfaces.get_mut(number) {
            let before = interface.drops();
            interface.drops_in_statistics = interface.drops_in_statistics.max(drops);
            self.drops = self.drops.saturating_add(interface.drops() - before);
        }
    }

    fn read_packet(&mut self, kind: u32, record: &mut Record) -> Result<(), String> {
        const FCS_LENGTH_BITS: u32 = 15 << 5;
        let order = self.order;
        let body = &self.body;
        let data_end = PACKET_HEADER_LEN + order.u32(body, 12) as usize;
        let data = body
            .get(PACKET_HEADER_LEN..data_end)
            .ok_or_else(|| damaged("a frame is longer than its block"))?;

        let mut number = order.u32(body, 0);
        let mut drops = 0;
        if kind == OBSOLETE_PACKET {
            number = order.u16(body, 0).into();
            let count = order.u16(body, 2);
            if count != u16::MAX {
                drops = count.into();
            }
        }
        let interface = self.interfaces.get_mut(number as usize);
        let interface = interface.ok_or_else(no_interface)?;
        interface.describe(record, data, order.u32(body, 16));
        let ticks = u64::from(order.u32(body, 4)) << 32 | u64::from(order.u32(body, 8));
        record.time = Some(interface.time(ticks));

        for (code, value) in options(order, body, data_end.next_multiple_of(4)) {
            match code {
                EPB_FLAGS => record.declares_fcs |= order.u32(value, 0) & FCS_LENGTH_BITS != 0,
                EPB_DROPCOUNT => drops = known_count(order.u64(value, 0)),
                _ => {}
            }
        }
        let before = interface.drops();
        interface.drops_between_packets = interface.drops_between_packets.saturating_add(drops);
        self.drops = self.drops.saturating_add(interface.drops() - before);
        record.drops_so_far = self.drops;
        Ok(())
    }

    fn read_simple_packet(&self, record: &mut Record) -> Result<(), String> {
        let interface = self.interfaces.first().ok_or_else(no_interface)?;
        let length = self.order.u32(&self.body, 0);
        let padded = self.body.get(SIMPLE_PACKET_HEADER_LEN..);
        let padded = padded.ok_or_else(|| damaged("a frame has no length"))?;
        let mut captured_len = padded.len().min(length as usize);
        if interface.snap_len != 0 {
            captured_len = captured_len.min(interface.snap_len as usize);
        }
        interface.describe(record, &padded[..captured_len], length);
        record.time = None;
        record.drops_so_far = self.drops;
        Ok(())
    }
}

impl Interface {
    fn describe(&self, record: &mut Record, data: &[u8], length: u32) {
        data.clone_into(&mut record.data);
        record.length = length;
        record.link_type = self.link_type;
        record.declares_fcs = self.declares_fcs;
        record.bits_per_second = self.bits_per_second;
    }

    fn time(&self, ticks: u64) -> u64 {
        let nanos = i128::from(ticks) * NANOS_PER_SECOND / self.ticks_per_second;
        bounded_time(nanos + i128::from(self.offset_seconds) * NANOS_PER_SECOND)
    }

    fn drops(&self) -> u64 {
        self.drops_between_packets.max(self.drops_in_statistics)
    }
}

/// Writers give all ones for a count that they do not know.
fn known_count(count: u64) -> u64 {
    if count == u64::MAX { 0 } else { count }
}

fn no_interface() -> String {
    damaged("a frame names an interface that was not described")
}

/// The code and value of each option from `start` on, up to the first that is malformed.
fn options(order: ByteOrder, body: &[u8], start: usize) -> impl Iterator<Item = (u16, &[u8])> {
    let mut rest = body.get(start..).unwrap_or_default();
    std::iter::from_fn(move || {
        let (header, after) = rest.split_first_chunk::<4>()?;
        let code = order.u16(header, 0);
        let length = usize::from(order.u16(header, 2));
        let value = after.get(..length)?;
        rest = after.get(length.next_multiple_of(4)..).unwrap_or_default();
        (code != END_OF_OPTIONS).then_some((code, value))
    })
}
