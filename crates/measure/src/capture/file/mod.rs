//! Reads capture files: pcap or pcapng, perhaps compressed.
//!
//! It reads only what counting needs, and passes over the rest without looking. So an odd option
//! or a huge block of another kind is no obstacle, and takes no memory.

mod compression;
mod foreign;
mod input;
mod pcap;
mod pcapng;

use std::io::Read;

use input::Input;
use pcap::Pcap;
use pcapng::PcapNg;

/// The most that is held of one record, which is above any snap length in use.
const MAX_RECORD_LEN: usize = 2 << 20;

/// One frame of a file.
#[derive(Default)]
pub(super) struct Record {
    pub link_type: u16,
    /// In nanoseconds since 1970. `None` for the one kind of block that has no time.
    pub time: Option<u64>,
    pub data: Vec<u8>,
    pub length: u32,
    /// Whether the file says that `length` includes an FCS.
    pub declares_fcs: bool,
    pub bits_per_second: Option<u64>,
    /// The drops that the file has recorded up to this frame.
    pub drops_so_far: u64,
}

/// What one step through a file has found.
pub(super) enum Step {
    Record,
    /// Something that is no frame, or a bounded part of it.
    Other,
    End,
}

pub(super) struct File<'a> {
    input: Input<'a>,
    format: Format,
}

enum Format {
    Pcap(Pcap),
    PcapNg(PcapNg),
}

impl<'a> File<'a> {
    pub(super) fn open(input: impl Read + 'a) -> Result<Self, String> {
        let mut input = compression::expand(Input::new(input))?;
        let start = input.peek()?;
        let format = if pcapng::recognizes(&start) {
            Format::PcapNg(PcapNg::default())
        } else if let Some(pcap) = Pcap::open(&start, &mut input)? {
            Format::Pcap(pcap)
        } else {
            return Err(foreign::explain(&start));
        };
        Ok(Self { input, format })
    }

    /// Reads on, into `record` if a frame is next. An error says why the rest cannot be read.
    pub(super) fn step(&mut self, record: &mut Record) -> Result<Step, String> {
        match &mut self.format {
            Format::Pcap(pcap) => pcap.step(&mut self.input, record),
            Format::PcapNg(pcapng) => pcapng.step(&mut self.input, record),
        }
    }

    /// The drops that the file has recorded so far.
    pub(super) fn drops(&self) -> u64 {
        match &self.format {
            Format::Pcap(_) => 0,
            Format::PcapNg(pcapng) => pcapng.drops,
        }
    }
}

/// Times are held to about 290 years, so that sums of them cannot overflow.
fn bounded_time(nanos: i128) -> u64 {
    nanos.clamp(0, i64::MAX.into()) as u64
}

fn damaged(reason: impl std::fmt::Display) -> String {
    format!("the file is damaged ({reason})")
}
