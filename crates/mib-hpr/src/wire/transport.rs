//! The network header, the transport header, and its optional segments.

use super::vectors::{RouteVector, Vectors, key};
use super::{Label, Name, Skip, field, rest, word};

const AUTOMATIC_ROUTING: u8 = 6;
const END_OF_LABELS: u8 = 0xff;
/// Two octets before the labels, and two after them.
const NETWORK_FIXED_LEN: usize = 4;
const TRANSPORT_FIXED_LEN: usize = 20;
/// The lengths of the transport header and of segments are in words.
const WORD_LEN: usize = 4;
/// Marks a TCID as that of the packet's sender.
const SENDERS_TCID: u64 = 1 << 63;

/// Octets 8 and 9 of the transport header.
mod flag {
    pub(super) const SETUP: u16 = 0x4000;
    pub(super) const END_OF_MESSAGE: u16 = 0x1000;
    pub(super) const STATUS_REQUESTED: u16 = 0x0800;
    pub(super) const LAST_MESSAGE: u16 = 0x0080;
    pub(super) const QUALIFIER_KIND: u16 = 0x0018;
    pub(super) const CALLERS_QUALIFIER: u16 = 0x0008;
    pub(super) const SEGMENTS: u16 = 0x0004;
}

mod segment {
    pub(super) const SETUP: u8 = 0x0d;
    pub(super) const STATUS: u8 = 0x0e;
    pub(super) const OUT_OF_BAND: u8 = 0x0f;
    pub(super) const IDENTIFIER_EXCHANGE: u8 = 0x10;
    pub(super) const FAULT: u8 = 0x12;
    pub(super) const SWITCHING: u8 = 0x14;
    pub(super) const RATE_CONTROL: u8 = 0x22;
}

/// Octets 2 and 3 of a segment, by its kind.
const STATUS_GAP: u16 = 0x8000;
const RATE_REQUEST: u16 = 0x8000;
const DEACTIVATE: u16 = 0x0001;
const DEACTIVATION_ACCEPTED: u16 = 0x8000;
const DEACTIVATION_REJECTED: u16 = 0x8004;

/// A network layer packet of a connection.
#[derive(Debug, Default)]
pub(crate) struct Packet<'a> {
    /// All that are left. Nothing shows where one ends and the next begins.
    pub labels: &'a [u8],
    pub tcid: u64,
    /// A caller uses its own TCID until it has heard its partner's.
    pub has_senders_tcid: bool,
    pub sequence: u32,
    /// How many sequence numbers it takes.
    pub span: u32,
    /// Of the transport header and the data.
    pub length: u32,
    /// As much of the data as was captured.
    pub data: &'a [u8],
    pub asks_for_status: bool,
    pub asks_for_rate: bool,
    /// Its last message, or a fault.
    pub ends: bool,
    /// A request to deactivate, or the answer: whether it stands.
    pub deactivates: Option<bool>,
    pub announced_tcid: Option<u64>,
    pub setup: Option<Setup>,
    pub status: Option<Status>,
    pub switching: Option<Advertised>,
    /// The route that its receiver is to use.
    pub return_route: Option<RouteVector<'a>>,
}

/// What the first packet of a connection says of it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Setup {
    pub caller: End,
    pub called: End,
    pub topic: Option<Name>,
}

/// One end of a connection, as far as it is known.
#[derive(Clone, Copy, Debug, Default)]
pub struct End {
    /// Of the node's control point.
    pub name: Option<Name>,
    /// The endpoint within that node.
    pub nce: Option<Label>,
    /// Changes when the endpoint starts again.
    pub instance: Option<[u8; 4]>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Status {
    pub reports_gap: bool,
    pub next_expected: u32,
}

/// What a node says of a path, when it calls or switches.
#[derive(Clone, Copy, Debug, Default)]
pub struct Advertised {
    /// How long a path switch may take.
    pub path_switch_millis: Option<u32>,
    /// After how much silence it asks for status.
    pub liveness_seconds: Option<u32>,
    /// Of the return route.
    pub hops: Option<u8>,
}

impl<'a> Packet<'a> {
    /// `octets` are the start of a packet of `length` octets, or all of it.
    pub(crate) fn parse(octets: &'a [u8], length: usize) -> Result<Self, Skip> {
        let labels = read_labels(octets)?;
        let network_len = NETWORK_FIXED_LEN + labels.len();
        let transport = rest(octets, network_len)?;

        let tcid = u64::from_be_bytes(field(transport, 0)?);
        let flags = word(transport, 8)?;
        let header_len = usize::from(word(transport, 10)?) * WORD_LEN;
        let data_len = u32::from_be_bytes(field(transport, 12)?);
        let sequence = u32::from_be_bytes(field(transport, 16)?);
        let mut optional = transport
            .get(TRANSPORT_FIXED_LEN..header_len)
            .ok_or(Skip::Malformed)?;
        if (network_len + header_len) as u64 + u64::from(data_len) > length as u64 {
            return Err(Skip::Malformed);
        }

        let has = |flag: u16| flags & flag != 0;
        let data = &transport[header_len..];
        let mut packet = Self {
            labels,
            tcid: tcid & !SENDERS_TCID,
            has_senders_tcid: tcid & SENDERS_TCID != 0,
            sequence,
            span: data_len + u32::from(has(flag::END_OF_MESSAGE)),
            length: header_len as u32 + data_len,
            data: &data[..data.len().min(data_len as usize)],
            asks_for_status: has(flag::STATUS_REQUESTED),
            ends: has(flag::LAST_MESSAGE),
            setup: has(flag::SETUP).then(Setup::default),
            ..Self::default()
        };
        if flags & flag::QUALIFIER_KIND == flag::CALLERS_QUALIFIER {
            let mut vectors = Vectors::padded(optional);
            let caller = read_end(Vectors::padded(rest(vectors.pop()?, 4)?))?;
            optional = vectors.octets;
            if let Some(setup) = &mut packet.setup {
                setup.caller = caller;
            }
        }
        while has(flag::SEGMENTS) && !optional.is_empty() {
            let segment_len = usize::from(optional[0]) * WORD_LEN;
            packet.read_segment(optional.split_off(..segment_len).ok_or(Skip::Malformed)?)?;
        }
        Ok(packet)
    }

    /// Whether it tells the partner of a new path for a connection that exists.
    pub(crate) fn announces_path(&self) -> bool {
        self.switching.is_some() && self.setup.is_none()
    }

    fn read_segment(&mut self, segment: &'a [u8]) -> Result<(), Skip> {
        let bits = word(segment, 2)?;
        match segment[1] {
            segment::SETUP => {
                let vectors = Vectors::padded(rest(segment, 8)?);
                let called = read_end(vectors)?;
                let topic = vectors.value(key::TOPIC)?.and_then(read_topic);
                if let Some(setup) = &mut self.setup {
                    setup.called = called;
                    setup.topic = topic;
                }
            }
            segment::STATUS => {
                self.status = Some(Status {
                    reports_gap: bits & STATUS_GAP != 0,
                    next_expected: u32::from_be_bytes(field(segment, 8)?),
                });
            }
            segment::OUT_OF_BAND => {
                self.deactivates = match bits {
                    DEACTIVATE | DEACTIVATION_ACCEPTED => Some(true),
                    DEACTIVATION_REJECTED => Some(false),
                    _ => None,
                }
            }
            segment::IDENTIFIER_EXCHANGE => {
                self.announced_tcid = Some(u64::from_be_bytes(field(segment, 4)?) & !SENDERS_TCID);
            }
            segment::FAULT => self.ends = true,
            segment::SWITCHING => self.read_switching(Vectors::padded(&segment[4..]))?,
            segment::RATE_CONTROL => self.asks_for_rate = bits & RATE_REQUEST != 0,
            _ => {}
        }
        Ok(())
    }

    fn read_switching(&mut self, vectors: Vectors<'a>) -> Result<(), Skip> {
        let timers = vectors.find(key::SWITCHING)?;
        let timer = |at| field(timers?, at).ok().map(u32::from_be_bytes);
        let route = vectors.value(key::RETURN_ROUTE)?;
        self.return_route = route.and_then(RouteVector::of_return_route);
        self.switching = Some(Advertised {
            path_switch_millis: timer(8),
            liveness_seconds: timer(12),
            hops: self.return_route.map(|route| route.hop_count),
        });
        Ok(())
    }
}

fn read_labels(octets: &[u8]) -> Result<&[u8], Skip> {
    let [first] = field(octets, 0)?;
    // Function routing and plain SNA belong to no connection.
    if first >> 5 != AUTOMATIC_ROUTING {
        return Err(Skip::Unrelated);
    }
    let labels = rest(octets, 2)?;
    match labels.iter().position(|octet| *octet == END_OF_LABELS) {
        None | Some(0) => Err(Skip::Malformed),
        Some(end) => Ok(&labels[..end]),
    }
}

fn read_end(vectors: Vectors<'_>) -> Result<End, Skip> {
    let network = vectors.value(key::NETWORK_NAME)?;
    let node = vectors.value(key::NODE_NAME)?;
    let instance = vectors.value(key::NCE_INSTANCE)?;
    Ok(End {
        name: network
            .zip(node)
            .and_then(|(network, node)| Name::from_ebcdic(&[network, node])),
        nce: vectors.value(key::NCE)?.and_then(Label::new),
        instance: instance.and_then(|instance| instance.try_into().ok()),
    })
}

/// A name, or a class of service in a vector of its own.
fn read_topic(value: &[u8]) -> Option<Name> {
    const NAME: u8 = 0x00;
    const VECTOR: u8 = 0x80;
    match value {
        [
            VECTOR,
            _,
            key::CLASS_OF_SERVICE,
            _priority,
            length,
            name @ ..,
        ] => Name::from_ebcdic(&[name.get(..usize::from(*length))?]),
        [NAME, name @ ..] => Name::from_ebcdic(&[name]),
        _ => None,
    }
}
