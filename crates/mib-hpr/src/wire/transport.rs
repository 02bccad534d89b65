//! The network header, the transport header, its optional segments and their control vectors.

use super::{Carried, Label, Name, Skip, field, rest};

const FIXED_LEN: usize = 20;
const END_OF_LABELS: u8 = 0xff;
/// Marks a TCID as that of the packet's sender.
const SENDERS: u64 = 1 << 63;

#[derive(Debug, Default)]
pub struct Packet<'a> {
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
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Setup {
    pub caller: End,
    pub called: End,
    pub topic: Option<Name>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct End {
    pub name: Option<Name>,
    pub nce: Option<Label>,
    pub instance: Option<[u8; 4]>,
}

#[derive(Clone, Copy, Debug)]
pub struct Status {
    pub reports_gap: bool,
    pub next_expected: u32,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Advertised {
    pub path_switch_millis: Option<u32>,
    pub liveness_seconds: Option<u32>,
    /// Of the return route.
    pub hops: Option<u8>,
}

impl<'a> Packet<'a> {
    pub fn parse(carried: &Carried<'a>) -> Result<Self, Skip> {
        const AUTOMATIC_ROUTING: u8 = 6;
        let [first] = field(carried.octets, 0)?;
        // Function routing and plain SNA belong to no connection.
        if first >> 5 != AUTOMATIC_ROUTING {
            return Err(Skip::Unrelated);
        }
        let labels = rest(carried.octets, 2)?;
        let labels = &labels[..labels
            .iter()
            .position(|octet| *octet == END_OF_LABELS)
            .ok_or(Skip::Malformed)?];
        let network_len = 2 + labels.len() + 2;
        let transport = rest(carried.octets, network_len)?;

        let [flags, more_flags] = field(transport, 8)?;
        let header_len = usize::from(u16::from_be_bytes(field(transport, 10)?)) * 4;
        let data_len = u32::from_be_bytes(field(transport, 12)?);
        let mut optional = transport
            .get(FIXED_LEN..header_len)
            .ok_or(Skip::Malformed)?;
        if labels.is_empty()
            || (network_len + header_len) as u64 + u64::from(data_len) > carried.length as u64
        {
            return Err(Skip::Malformed);
        }
        let tcid = u64::from_be_bytes(field(transport, 0)?);
        let mut packet = Self {
            labels,
            tcid: tcid & !SENDERS,
            has_senders_tcid: tcid & SENDERS != 0,
            sequence: u32::from_be_bytes(field(transport, 16)?),
            span: data_len + u32::from(flags & 0x10 != 0),
            length: header_len as u32 + data_len,
            asks_for_status: flags & 0x08 != 0,
            ends: more_flags & 0x80 != 0,
            setup: (flags & 0x40 != 0).then(Setup::default),
            ..Self::default()
        };
        if more_flags & 0x18 == 0x08 {
            let caller = read_end(rest(take_vector(&mut optional)?, 4)?)?;
            packet
                .setup
                .iter_mut()
                .for_each(|setup| setup.caller = caller);
        }
        while more_flags & 0x04 != 0 && !optional.is_empty() {
            let segment = optional
                .split_off(..usize::from(optional[0]) * 4)
                .ok_or(Skip::Malformed)?;
            packet.read_segment(segment)?;
        }
        Ok(packet)
    }

    fn read_segment(&mut self, segment: &[u8]) -> Result<(), Skip> {
        let [_, kind, flags, more_flags] = field(segment, 0)?;
        match kind {
            0x0d => {
                let vectors = rest(segment, 8)?;
                let (called, topic) = (
                    read_end(vectors)?,
                    find_vector(vectors, 0x28)?.and_then(read_topic),
                );
                self.setup
                    .iter_mut()
                    .for_each(|setup| (setup.called, setup.topic) = (called, topic));
            }
            0x0e => {
                let next_expected = u32::from_be_bytes(field(segment, 8)?);
                self.status = Some(Status {
                    reports_gap: flags & 0x80 != 0,
                    next_expected,
                });
            }
            0x0f => {
                self.deactivates = match [flags, more_flags] {
                    [0x00, 0x01] | [0x80, 0x00] => Some(true),
                    [0x80, 0x04] => Some(false),
                    _ => None,
                }
            }
            0x10 => self.announced_tcid = Some(u64::from_be_bytes(field(segment, 4)?) & !SENDERS),
            0x12 => self.ends = true,
            0x14 => {
                let (timers, route) = (
                    find_vector(&segment[4..], 0x83)?,
                    find_vector(&segment[4..], 0x85)?,
                );
                let timer = |at| field(timers?, at).ok().map(u32::from_be_bytes);
                let hops = route.and_then(|route| route.get(3).copied());
                self.switching = Some(Advertised {
                    path_switch_millis: timer(8),
                    liveness_seconds: timer(12),
                    hops,
                });
            }
            0x22 => self.asks_for_rate = flags & 0x80 != 0,
            _ => {}
        }
        Ok(())
    }
}

/// With its length and key. The last one in another may lack its padding.
fn take_vector<'a>(vectors: &mut &'a [u8]) -> Result<&'a [u8], Skip> {
    let [length] = field(vectors, 0)?;
    let vector = vectors
        .get(..length.into())
        .filter(|vector| vector.len() >= 2)
        .ok_or(Skip::Malformed)?;
    *vectors = vectors
        .get(vector.len().next_multiple_of(4)..)
        .unwrap_or_default();
    Ok(vector)
}

fn find_vector(mut vectors: &[u8], key: u8) -> Result<Option<&[u8]>, Skip> {
    while vectors.first().is_some_and(|length| *length != 0) {
        let vector = take_vector(&mut vectors)?;
        if vector[1] == key {
            return Ok(Some(vector));
        }
    }
    Ok(None)
}

fn read_end(vectors: &[u8]) -> Result<End, Skip> {
    let value = |key| find_vector(vectors, key).map(|vector| vector.map(|vector| &vector[2..]));
    Ok(End {
        name: value(0x03)?
            .zip(value(0x00)?)
            .and_then(|(network, node)| Name::from_ebcdic(&[network, node])),
        nce: value(0x26)?.and_then(Label::new),
        instance: value(0x39)?.and_then(|instance| instance.try_into().ok()),
    })
}

/// A name, or a class of service in a vector of its own.
fn read_topic(vector: &[u8]) -> Option<Name> {
    match vector {
        [_, _, 0x80, _, 0x2c, _, length, name @ ..] => {
            Name::from_ebcdic(&[name.get(..usize::from(*length))?])
        }
        [_, _, 0x00, name @ ..] => Name::from_ebcdic(&[name]),
        _ => None,
    }
}
