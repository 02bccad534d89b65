//! The pcap format (draft-ietf-opsawg-pcap), and its variants with another magic number.

use super::input::{ByteOrder, Input};
use super::{MAX_RECORD_LEN, Record, Step, bounded_time, damaged};

const FILE_HEADER_LEN: usize = 24;
const RECORD_HEADER_LEN: usize = 16;
const NANOS_PER_SECOND: i128 = 1_000_000_000;

#[derive(Clone, Copy)]
struct Variant {
    magic: u32,
    nanos_per_tick: i128,
    more_file_header: usize,
    more_record_header: usize,
}

const PLAIN: Variant = Variant {
    magic: 0xa1b2_c3d4,
    nanos_per_tick: 1000,
    more_file_header: 0,
    more_record_header: 0,
};

const VARIANTS: [Variant; 5] = [
    PLAIN,
    Variant {
        magic: 0xa1b2_3c4d,
        nanos_per_tick: 1,
        ..PLAIN
    },
    // The "modified" format of some Linux distributions, and of AVM's routers.
    Variant {
        magic: 0xa1b2_cd34,
        more_record_header: 8,
        ..PLAIN
    },
    // Ixia's, from its software and from its hardware.
    Variant {
        magic: 0x1c00_01ab,
        more_file_header: 4,
        ..PLAIN
    },
    Variant {
        magic: 0x1c00_01ac,
        nanos_per_tick: 1,
        more_file_header: 4,
        ..PLAIN
    },
];

pub(super) struct Pcap {
    variant: Variant,
    order: ByteOrder,
    link_type: u16,
    declares_fcs: bool,
    /// Before version 2.4, some writers gave a record's two lengths in the other order.
    may_swap_lengths: bool,
}

impl Pcap {
    /// Reads the file's header. `None` if `start`, its first octets, are of another format.
    pub(super) fn open(start: &[u8], input: &mut Input<'_>) -> Result<Option<Self>, String> {
        const HAS_FCS_LENGTH: u32 = 1 << 26;
        let found = VARIANTS
            .into_iter()
            .find_map(|variant| Some((variant, ByteOrder::by_magic(start, variant.magic)?)));
        let Some((variant, order)) = found else {
            return Ok(None);
        };
        let header: [u8; FILE_HEADER_LEN] = input.array()?;
        input.skip(variant.more_file_header)?;
        let version = (order.u16(&header, 4), order.u16(&header, 6));
        // The link type shares its field with a flag for the FCS, and its length.
        let link = order.u32(&header, 20);
        Ok(Some(Self {
            variant,
            order,
            link_type: link as u16,
            declares_fcs: link & HAS_FCS_LENGTH != 0 && link >> 28 != 0,
            may_swap_lengths: version != (2, 4),
        }))
    }

    pub(super) fn step(&self, input: &mut Input<'_>, record: &mut Record) -> Result<Step, String> {
        if input.is_at_end()? {
            return Ok(Step::End);
        }
        let header: [u8; RECORD_HEADER_LEN] = input.array()?;
        let [seconds, ticks, mut captured_len, mut length] =
            [0, 4, 8, 12].map(|at| self.order.u32(&header, at));
        if self.may_swap_lengths && captured_len > length {
            std::mem::swap(&mut captured_len, &mut length);
        }
        if captured_len as usize > MAX_RECORD_LEN {
            // Nokia's, and some of old Linux distributions, have longer headers and no other sign.
            return Err(damaged(format!(
                "a frame claims {captured_len} octets; if it is a vendor's variant of pcap, \
                 `editcap -F pcapng FILE NEW.pcapng` converts it"
            )));
        }
        input.skip(self.variant.more_record_header)?;
        record.data.resize(captured_len as usize, 0);
        input.fill(&mut record.data)?;

        let nanos = i128::from(ticks) * self.variant.nanos_per_tick;
        record.time = Some(bounded_time(i128::from(seconds) * NANOS_PER_SECOND + nanos));
        record.length = length;
        record.link_type = self.link_type;
        record.declares_fcs = self.declares_fcs;
        Ok(Step::Record)
    }
}
