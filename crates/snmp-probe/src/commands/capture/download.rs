//! From captureBufferTable to pcapng.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::time::Duration;

use anyhow::{Context, Result};
use mib::Oid;
use mib::objects::*;
use pcap_file::DataLink;
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketBlock;
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption, InterfaceTsResolution,
};

use crate::interrupt;
use crate::progress::Progress;
use crate::snmp::{Agent, Oversize, Record, Walk, columns, put};

/// RMON's lengths include it, and a capture file's do not.
const FCS: u64 = 4;
/// The bit of captureBufferPacketStatus for the first frame after some were missed.
const AFTER_LOSS: u64 = 1 << 3;
const OCTETS_PER_REQUEST: usize = 8192;
/// Where large answers are lost, frames come in slices of this size.
const SLICE_OCTETS: usize = 900;
/// What a frame's name and framing add to an answer.
const VARBIND_OCTETS: usize = 28;
const FRAME_IS_GONE: &str = "the capture buffer is gone";
const FRAMES_PER_STEP: usize = 32;

/// A capture buffer that takes no more frames.
pub(super) struct Download<'a> {
    pub agent: &'a Agent,
    pub interface: &'a str,
    pub buffer: u32,
    /// When the buffer was turned on, since 1970.
    pub origin: Duration,
    pub snaplen: u16,
    pub count: Option<u32>,
}

/// What a download wrote.
#[derive(Clone, Copy, Default)]
pub(super) struct Saved {
    pub frames: usize,
    /// Places where the agent missed frames.
    pub gaps: usize,
    /// Frames whose time is past the range of captureBufferPacketTime.
    pub untimed: usize,
}

impl Download<'_> {
    pub(super) async fn save(&self, file: File) -> Result<Saved> {
        let mut progress = Progress::default();
        let indexes = self.list(&mut progress).await?;
        let mut writer = PcapNgWriter::new(BufWriter::new(file))?;
        let mut interface = InterfaceDescriptionBlock::new(DataLink::ETHERNET, self.snaplen.into());
        interface.options = vec![
            InterfaceDescriptionOption::IfName(self.interface.into()),
            InterfaceDescriptionOption::IfTsResol(InterfaceTsResolution::NANO),
        ];
        writer.write_pcapng_block(interface)?;

        let mut saved = Saved::default();
        let mut time = self.origin;
        let wanted = columns![
            CAPTURE_BUFFER_PACKET_LENGTH,
            CAPTURE_BUFFER_PACKET_TIME,
            CAPTURE_BUFFER_PACKET_HIGH_CAPACITY_TIME,
            CAPTURE_BUFFER_PACKET_STATUS
        ];
        for step in indexes.chunks(FRAMES_PER_STEP) {
            interrupt::check()?;
            let headers = self.agent.get_all(step, wanted).await?;
            for (header, data) in headers.iter().zip(self.contents(&headers).await?) {
                match self.time_of(header) {
                    Some(own) => time = own,
                    None => saved.untimed += 1,
                }
                let packet = packet(header, data, time).context(FRAME_IS_GONE)?;
                writer.write_pcapng_block(packet)?;
                let status = header.number(CAPTURE_BUFFER_PACKET_STATUS);
                saved.gaps += usize::from(status.is_some_and(|status| status & AFTER_LOSS != 0));
                saved.frames += 1;
            }
            progress.show_bar("Downloading", saved.frames, indexes.len(), "frames");
        }
        writer.into_inner().flush()?;
        Ok(saved)
    }

    async fn list(&self, progress: &mut Progress) -> Result<Vec<Oid>> {
        let mut indexes = Vec::new();
        let note = |index, _| {
            indexes.push(index);
            progress.show(&format!("Listing: {} frames", indexes.len() / 1000 * 1000));
            self.count
                .is_none_or(|count| indexes.len() < count as usize)
        };
        let walk = Walk::new(CAPTURE_BUFFER_PACKET_LENGTH.object.oid, &[self.buffer]);
        self.agent.walk(walk, note).await?;
        Ok(indexes)
    }

    /// The octets of each frame.
    async fn contents(&self, headers: &[Record]) -> Result<Vec<Vec<u8>>> {
        let lengths = Vec::from_iter(headers.iter().map(|header| {
            let on_wire = header.number(CAPTURE_BUFFER_PACKET_LENGTH).unwrap_or(0);
            on_wire.min(self.snaplen.into()) as usize
        }));
        let longest = lengths.iter().copied().max().unwrap_or(0);
        if !self.agent.loses_large_answers() {
            let indexes = Vec::from_iter(headers.iter().map(|header| header.index.clone()));
            match self
                .read_data(&indexes, OCTETS_PER_REQUEST / (longest + VARBIND_OCTETS))
                .await
            {
                Err(error) if error.is::<Oversize>() => {}
                whole => return whole,
            }
        }

        let mut contents = vec![Vec::new(); headers.len()];
        for offset in (0..longest).step_by(SLICE_OCTETS) {
            let slice = [
                put(BUFFER_CONTROL_DOWNLOAD_OFFSET, offset as i32),
                put(BUFFER_CONTROL_DOWNLOAD_SLICE_SIZE, SLICE_OCTETS as i32),
            ];
            self.agent.set(&[self.buffer], &slice).await?;
            let longer = Vec::from_iter((0..headers.len()).filter(|at| lengths[*at] > offset));
            let indexes = Vec::from_iter(longer.iter().map(|at| headers[*at].index.clone()));
            let per_request = SLICE_OCTETS / (longest - offset + VARBIND_OCTETS);
            for (at, data) in longer
                .iter()
                .zip(self.read_data(&indexes, per_request).await?)
            {
                contents[*at].extend(data);
            }
        }
        Ok(contents)
    }

    async fn read_data(&self, indexes: &[Oid], per_request: usize) -> Result<Vec<Vec<u8>>> {
        let mut contents = Vec::new();
        for batch in indexes.chunks(per_request.max(1)) {
            for record in self
                .agent
                .get_all(batch, columns![CAPTURE_BUFFER_PACKET_DATA])
                .await?
            {
                contents.push(
                    record
                        .octets(CAPTURE_BUFFER_PACKET_DATA)
                        .context(FRAME_IS_GONE)?
                        .to_vec(),
                );
            }
        }
        Ok(contents)
    }

    /// Since 1970.
    fn time_of(&self, header: &Record) -> Option<Duration> {
        let millis = header.number(CAPTURE_BUFFER_PACKET_TIME)?;
        let nanos = header
            .number(CAPTURE_BUFFER_PACKET_HIGH_CAPACITY_TIME)
            .unwrap_or(0);
        let after = Duration::from_millis(millis) + Duration::from_nanos(nanos);
        self.origin.checked_add(after)
    }
}

fn packet(header: &Record, data: Vec<u8>, time: Duration) -> Option<EnhancedPacketBlock<'static>> {
    let on_wire = header.number(CAPTURE_BUFFER_PACKET_LENGTH)?;
    let length = on_wire.saturating_sub(FCS).max(data.len() as u64);
    Some(EnhancedPacketBlock {
        timestamp: time,
        original_len: length.try_into().ok()?,
        data: data.into(),
        ..EnhancedPacketBlock::default()
    })
}
