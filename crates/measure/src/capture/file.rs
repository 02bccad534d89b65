//! Reads capture files: pcap or pcapng, perhaps gzipped.

use std::error::Error;
use std::io::{self, BufRead, BufReader, Read};
use std::time::Duration;

use flate2::bufread::MultiGzDecoder;
use pcap_file::pcap::{PcapReader, PcapTsResolution};
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketOption;
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption,
};
use pcap_file::pcapng::{Block, PcapNgReader};

/// The largest record, which is above any snap length in use.
const BUFFER_SIZE: usize = 2 << 20;
const MAX_INTERFACES: usize = 4096;

pub(crate) struct Record<'a> {
    pub link_type: u16,
    /// Since 1970. `None` for the one kind of block that has no time.
    pub time: Option<Duration>,
    pub data: &'a [u8],
    pub length: u32,
    /// Whether the file says that `length` includes an FCS.
    pub declares_fcs: bool,
    pub bits_per_second: Option<u64>,
}

pub(crate) enum File<'a> {
    Pcap(PcapReader<Box<dyn Read + 'a>>),
    PcapNg(PcapNgReader<Box<dyn Read + 'a>>),
}

impl<'a> File<'a> {
    pub(crate) fn open(input: impl Read + 'a) -> Result<Self, String> {
        let mut input: Box<dyn BufRead> = Box::new(BufReader::new(input));
        if input
            .fill_buf()
            .map_err(|error| error.to_string())?
            .starts_with(&[0x1f, 0x8b])
        {
            input = Box::new(BufReader::new(MultiGzDecoder::new(input)));
        }
        let is_pcapng = input
            .fill_buf()
            .map_err(|error| error.to_string())?
            .starts_with(b"\n\r\r\n");
        let input: Box<dyn Read> = input;
        match is_pcapng {
            true => PcapNgReader::with_capacity(input, BUFFER_SIZE)
                .map(Self::PcapNg)
                .ok(),
            false => PcapReader::with_capacity(input, BUFFER_SIZE)
                .map(Self::Pcap)
                .ok(),
        }
        .ok_or("it does not start as a pcap or pcapng file does".to_owned())
    }

    /// Offers `visit` each record, for as long as it returns true. An error says why the rest cannot be read.
    pub(crate) fn read(self, mut visit: impl FnMut(Record<'_>) -> bool) -> Result<(), String> {
        match self {
            Self::Pcap(mut reader) => {
                let header = reader.header();
                // The link type shares its field with a flag for the FCS, and its length.
                let field = u32::from(header.datalink);
                let (link_type, declares_fcs) =
                    (field as u16, field >> 26 & 1 == 1 && field >> 28 != 0);
                let nanos = if header.ts_resolution == PcapTsResolution::MicroSecond {
                    1000
                } else {
                    1
                };
                while let Some(packet) = reader
                    .next_raw_packet()
                    .transpose()
                    .map_err(|error| explain(&error))?
                {
                    let time = Duration::from_secs(packet.ts_sec.into())
                        + Duration::from_nanos(u64::from(packet.ts_frac) * nanos);
                    let (time, data, length) = (Some(time), &packet.data[..], packet.orig_len);
                    if !visit(Record {
                        link_type,
                        time,
                        data,
                        length,
                        declares_fcs,
                        bits_per_second: None,
                    }) {
                        break;
                    }
                }
            }
            Self::PcapNg(mut reader) => {
                while let Some((block, state)) = reader
                    .next_block()
                    .transpose()
                    .map_err(|error| explain(&error))?
                {
                    if state.interfaces().len() > MAX_INTERFACES {
                        return Err(format!("it has more than {MAX_INTERFACES} interfaces"));
                    }
                    if record_of(&block, state.interfaces()).is_some_and(|record| !visit(record)) {
                        break;
                    }
                }
            }
        }
        Ok(())
    }
}

fn record_of<'a>(
    block: &'a Block<'_>,
    interfaces: &[InterfaceDescriptionBlock<'_>],
) -> Option<Record<'a>> {
    let has_fcs = |option: &EnhancedPacketOption<'_>| matches!(option, EnhancedPacketOption::Flags(it) if it >> 5 & 15 != 0);
    let (interface, time, data, length, declares_fcs) = match block {
        Block::EnhancedPacket(it) => (
            it.interface_id as usize,
            Some(it.timestamp),
            &it.data,
            it.original_len,
            it.options.iter().any(has_fcs),
        ),
        Block::Packet(it) => (
            it.interface_id.into(),
            Some(it.timestamp),
            &it.data,
            it.original_len,
            false,
        ),
        Block::SimplePacket(it) => (0, None, &it.data, it.original_len, false),
        _ => return None,
    };
    let interface = interfaces.get(interface)?;
    let link_type = u32::from(interface.linktype) as u16;
    let mut record = Record {
        link_type,
        time,
        data,
        length,
        declares_fcs,
        bits_per_second: None,
    };
    for option in &interface.options {
        match option {
            InterfaceDescriptionOption::IfFcsLen(length) => record.declares_fcs |= *length != 0,
            InterfaceDescriptionOption::IfSpeed(speed) => {
                record.bits_per_second = Some(*speed).filter(|it| *it != 0)
            }
            _ => {}
        }
    }
    Some(record)
}

fn explain(error: &dyn Error) -> String {
    match error
        .source()
        .and_then(|source| source.downcast_ref::<io::Error>())
    {
        Some(source) if source.kind() == io::ErrorKind::UnexpectedEof => {
            "the file is cut short".to_owned()
        }
        Some(source) => format!("the file cannot be read on ({source})"),
        None => format!("the file is damaged ({error})"),
    }
}
