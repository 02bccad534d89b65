//! The UDP ports that declared streams and sinks have taken.
//!
//! A manager learns of a clash from its stream's state. A file's author is told at once, since
//! which of the two would run is a matter of chance.

use std::collections::BTreeSet;
use std::ops::Range;

use measure::stream::STAMP_PORT;
use mib::objects::*;
use mib::{Refusal, Row};

use crate::kind::StreamType;
use crate::profile;

#[derive(Default)]
pub(crate) struct Ports {
    of_sinks: BTreeSet<u32>,
    of_streams: BTreeSet<u32>,
    ends: BTreeSet<Ends>,
}

/// What the kernel tells two connected sockets apart by.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Ends {
    source: Vec<u8>,
    source_port: u32,
    interface: String,
    family: i32,
    destination: Vec<u8>,
    port: u16,
}

impl Ports {
    pub(crate) fn add_stream(&mut self, stream: &Row, profile: &Row) {
        for port in source_ports(stream) {
            self.of_streams.insert(port);
            self.ends.extend(Ends::of(stream, port, profile));
        }
    }

    pub(crate) fn add_sink(&mut self, sink: &Row) {
        self.of_sinks.extend(listening_port(sink));
    }

    pub(crate) fn review_stream(&self, stream: &Row, profile: &Row) -> Result<(), Refusal> {
        if source_ports(stream).any(|port| self.of_sinks.contains(&port)) {
            return Err(PROBE_STREAM_CTL_SOURCE_PORT.refuse("is a sink's port"));
        }
        let mut ends = source_ports(stream).filter_map(|port| Ends::of(stream, port, profile));
        if ends.any(|ends| self.ends.contains(&ends)) {
            let complaint = "is that of another stream to the same address and port";
            return Err(PROBE_STREAM_CTL_SOURCE_PORT.refuse(complaint));
        }
        Ok(())
    }

    pub(crate) fn review_sink(&self, sink: &Row) -> Result<(), Refusal> {
        match listening_port(sink) {
            Some(port) if self.of_streams.contains(&port) => Err(PROBE_SINK_CTL_PORT
                .refuse(format!("is {port}, which a stream has as its source port"))),
            _ => Ok(()),
        }
    }
}

impl Ends {
    /// `None` where a TWAMP server chooses the far port.
    fn of(stream: &Row, source_port: u32, profile: &Row) -> Option<Self> {
        if StreamType::of(profile)? == StreamType::Twamp {
            return None;
        }
        Some(Self {
            source: stream.get(PROBE_STREAM_CTL_SOURCE_ADDRESS),
            source_port,
            interface: stream.get(PROBE_STREAM_CTL_INTERFACE),
            family: stream.get(PROBE_STREAM_CTL_FAMILY),
            destination: stream.get(SSPM_SOURCE_CONTROL_DEST_ADDR),
            port: profile::port(profile).ok()?.unwrap_or(STAMP_PORT),
        })
    }
}

/// The port of each flow. There are none where the kernel chooses them.
fn source_ports(stream: &Row) -> Range<u32> {
    let port = stream.get(PROBE_STREAM_CTL_SOURCE_PORT);
    let is_sending = stream.is_declared() && stream.get(SSPM_SOURCE_CONTROL_ENABLED);
    if !is_sending || port == 0 {
        return 0..0;
    }
    port..port + stream.get(PROBE_STREAM_CTL_FLOWS).max(1)
}

fn listening_port(sink: &Row) -> Option<u32> {
    (sink.is_declared() && sink.get(SSPM_SINK_ENABLE)).then(|| sink.get(PROBE_SINK_CTL_PORT))
}
