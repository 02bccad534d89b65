//! From captureBufferTable to pcapng.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::time::Duration;

use anyhow::{Context, Result};
use mib::objects::*;
use pcap_file::DataLink;
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketBlock;
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption, InterfaceTsResolution,
};

use super::progress::Progress;
use crate::interrupt;
use crate::snmp::{Agent, Record, columns};

/// RMON's lengths include it, and a capture file's do not.
const FCS: u64 = 4;
/// The bit of captureBufferPacketStatus for the first frame after some were missed.
const AFTER_LOSS: u64 = 1 << 3;
/// An answer is one datagram, and is lost with any of its fragments.
const OCTETS_PER_REQUEST: u64 = 8192;
const FRAME_IS_GONE: &str =
    "the capture buffer is gone, or a frame came after the 24 days that RMON can count";
const FRAMES_PER_STEP: usize = 32;

/// A capture buffer that takes no more frames.
pub(crate) struct Download<'a> {
    pub interface: &'a str,
    pub buffer: u32,
    /// When the buffer was turned on, since 1970.
    pub origin: Duration,
    pub snaplen: u16,
    pub count: Option<u32>,
}

/// What a download wrote.
pub(crate) struct Saved {
    pub frames: usize,
    /// Places where the agent missed frames.
    pub gaps: usize,
}

impl Download<'_> {
    pub(crate) async fn save(&self, agent: &Agent, file: File) -> Result<Saved> {
        let mut progress = Progress::default();
        let mut indexes = Vec::new();
        let note = |index: &[u32], _| {
            indexes.push(index.to_vec());
            progress.show(&format!("Listing: {} frames", indexes.len() / 1000 * 1000));
            self.count
                .is_none_or(|count| indexes.len() < count as usize)
        };
        agent
            .walk(
                CAPTURE_BUFFER_PACKET_LENGTH.object.oid,
                &[self.buffer],
                note,
            )
            .await?;

        if file.metadata()?.is_file() {
            file.set_len(0)?;
        }
        let mut writer = PcapNgWriter::new(BufWriter::new(file))?;
        let mut interface = InterfaceDescriptionBlock::new(DataLink::ETHERNET, self.snaplen.into());
        interface.options = vec![
            InterfaceDescriptionOption::IfName(self.interface.into()),
            InterfaceDescriptionOption::IfTsResol(InterfaceTsResolution::NANO),
        ];
        writer.write_pcapng_block(interface)?;

        let mut saved = Saved { frames: 0, gaps: 0 };
        let wanted = columns![
            CAPTURE_BUFFER_PACKET_LENGTH,
            CAPTURE_BUFFER_PACKET_TIME,
            CAPTURE_BUFFER_PACKET_HIGH_CAPACITY_TIME,
            CAPTURE_BUFFER_PACKET_STATUS
        ];
        for step in indexes.chunks(FRAMES_PER_STEP) {
            interrupt::check()?;
            let headers = agent.get_all(step, wanted).await?;
            let longest = headers
                .iter()
                .filter_map(|header| header.number(CAPTURE_BUFFER_PACKET_LENGTH))
                .max()
                .unwrap_or(0);
            let per_request =
                (OCTETS_PER_REQUEST / longest.clamp(1, self.snaplen.into())).max(1) as usize;
            for (indexes, headers) in step.chunks(per_request).zip(headers.chunks(per_request)) {
                let contents = agent
                    .get_all(indexes, columns![CAPTURE_BUFFER_PACKET_DATA])
                    .await?;
                for (header, content) in headers.iter().zip(&contents) {
                    writer
                        .write_pcapng_block(self.packet(header, content).context(FRAME_IS_GONE)?)?;
                    let status = header.number(CAPTURE_BUFFER_PACKET_STATUS);
                    saved.gaps +=
                        usize::from(status.is_some_and(|status| status & AFTER_LOSS != 0));
                    saved.frames += 1;
                }
            }
            progress.show_bar(saved.frames, indexes.len());
        }
        writer.into_inner().flush()?;
        Ok(saved)
    }

    fn packet<'a>(&self, header: &Record, content: &'a Record) -> Option<EnhancedPacketBlock<'a>> {
        let data = content.octets(CAPTURE_BUFFER_PACKET_DATA)?;
        let on_wire = header.number(CAPTURE_BUFFER_PACKET_LENGTH)?;
        let length = on_wire.saturating_sub(FCS).max(data.len() as u64);
        let after = Duration::from_millis(header.number(CAPTURE_BUFFER_PACKET_TIME)?)
            + Duration::from_nanos(
                header
                    .number(CAPTURE_BUFFER_PACKET_HIGH_CAPACITY_TIME)
                    .unwrap_or(0),
            );
        Some(EnhancedPacketBlock {
            timestamp: self.origin.checked_add(after)?,
            original_len: length.try_into().ok()?,
            data: data.into(),
            ..EnhancedPacketBlock::default()
        })
    }
}
