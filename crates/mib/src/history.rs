//! The blocks of probeBlockTable, as the agent writes them and the command line reads them.
//!
//! The MIB fixes their layout, so these types cannot grow.

use std::net::IpAddr;

use bytes::{Buf, BufMut};

const LEVELS_PER_OCTAVE: f64 = 64.0;
const NO_LEVEL: u16 = u16::MAX;
const SHIFT: u8 = 1;
const PATH: u8 = 2;

/// A round trip on a logarithmic scale, whose steps are 1.1% apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(pub u16);

impl Level {
    /// The level that is nearest to a round trip.
    pub fn of_micros(micros: u32) -> Self {
        Self((f64::from(micros.max(1)).log2() * LEVELS_PER_OCTAVE + 0.5) as u16)
    }

    /// The round trip that it stands for.
    pub fn micros(self) -> f64 {
        (f64::from(self.0) / LEVELS_PER_OCTAVE).exp2()
    }
}

/// One part of a page.
pub trait Item: Sized {
    /// The time that a page has its items in order of, in seconds since 1970.
    fn time(&self) -> u32;

    /// Appends its octets.
    fn write(&self, octets: &mut Vec<u8>);

    /// Takes one from the front of `octets`. `None` if they make no sense.
    fn read(octets: &mut &[u8]) -> Option<Self>;
}

/// Writes as many of `items` as fit in `room`, after the time at which the next page begins.
pub fn write_page<T: Item>(items: &[T], room: usize) -> Vec<u8> {
    const NEXT_LEN: usize = size_of::<u32>();
    let mut page = vec![0; NEXT_LEN];
    for together in items.chunk_by(|one, other| one.time() == other.time()) {
        let length = page.len();
        for item in together {
            item.write(&mut page);
        }
        if page.len() > room && length > NEXT_LEN {
            page.truncate(length);
            page[..NEXT_LEN].copy_from_slice(&together[0].time().to_be_bytes());
            break;
        }
    }
    page
}

/// Gives a page's items, and the time at which the next page begins, or 0.
pub fn read_page<T: Item>(mut page: &[u8]) -> Option<(Vec<T>, u32)> {
    let next = page.try_get_u32().ok()?;
    let mut items = Vec::new();
    while !page.is_empty() {
        items.push(T::read(&mut page)?);
    }
    Some((items, next))
}

/// A test's probes in one stretch of time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// The beginning of the stretch, in seconds since 1970.
    pub start: u32,
    /// The length of the stretch.
    pub seconds: u32,
    /// The probes whose outcome became known in it.
    pub sent: u64,
    /// Those of them that were lost.
    pub lost: u64,
    /// The round trip at each of [`PERCENTILES`](Self::PERCENTILES), if there were any.
    pub levels: Option<[Level; 6]>,
}

impl Sample {
    /// The octets that one takes in a page.
    pub const LEN: usize = 36;
    /// Where in the order of the round trips its levels are.
    pub const PERCENTILES: [u64; 6] = [0, 25, 50, 75, 95, 100];
}

impl Item for Sample {
    fn time(&self) -> u32 {
        self.start
    }

    fn write(&self, octets: &mut Vec<u8>) {
        octets.put_u32(self.start);
        octets.put_u32(self.seconds);
        octets.put_u64(self.sent);
        octets.put_u64(self.lost);
        for Level(level) in self.levels.unwrap_or([Level(NO_LEVEL); _]) {
            octets.put_u16(level);
        }
    }

    fn read(octets: &mut &[u8]) -> Option<Self> {
        let mut own = octets.split_off(..Self::LEN)?;
        Some(Self {
            start: own.get_u32(),
            seconds: own.get_u32(),
            sent: own.get_u64(),
            lost: own.get_u64(),
            levels: Some(std::array::from_fn(|_| Level(own.get_u16())))
                .filter(|levels| !levels.contains(&Level(NO_LEVEL))),
        })
    }
}

/// The routers on the way to a target, the nearest first. A silent one is `None`.
pub type Hops = Vec<Option<IpAddr>>;

/// A change that lasted.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    /// When it began or was found, in seconds since 1970.
    pub time: u32,
    /// What has changed.
    pub kind: EventKind,
}

/// What an [`Event`] has changed.
#[derive(Clone, Debug, PartialEq)]
pub enum EventKind {
    /// The usual round trip is another.
    Shift {
        /// The median before the shift.
        from_micros: u32,
        /// The median after it.
        to_micros: u32,
    },
    /// The test's packets go another way.
    Path {
        /// The path that it had.
        before: Hops,
        /// The path that it has now.
        after: Hops,
    },
}

impl EventKind {
    /// Appends what follows the time in an event's octets.
    pub fn write(&self, octets: &mut Vec<u8>) {
        match self {
            Self::Shift {
                from_micros,
                to_micros,
            } => {
                octets.put_u8(SHIFT);
                octets.put_u32(*from_micros);
                octets.put_u32(*to_micros);
            }
            Self::Path { before, after } => {
                octets.put_u8(PATH);
                write_hops(before, octets);
                write_hops(after, octets);
            }
        }
    }

    /// Takes the same from the front of `octets`.
    pub fn read(octets: &mut &[u8]) -> Option<Self> {
        match octets.try_get_u8().ok()? {
            SHIFT => Some(Self::Shift {
                from_micros: octets.try_get_u32().ok()?,
                to_micros: octets.try_get_u32().ok()?,
            }),
            PATH => Some(Self::Path {
                before: read_hops(octets)?,
                after: read_hops(octets)?,
            }),
            _ => None,
        }
    }
}

impl Item for Event {
    fn time(&self) -> u32 {
        self.time
    }

    fn write(&self, octets: &mut Vec<u8>) {
        octets.put_u32(self.time);
        self.kind.write(octets);
    }

    fn read(octets: &mut &[u8]) -> Option<Self> {
        Some(Self {
            time: octets.try_get_u32().ok()?,
            kind: EventKind::read(octets)?,
        })
    }
}

fn write_hops(hops: &[Option<IpAddr>], octets: &mut Vec<u8>) {
    let count = u8::try_from(hops.len()).unwrap_or(u8::MAX);
    octets.put_u8(count);
    for hop in &hops[..count.into()] {
        let address = match hop {
            Some(IpAddr::V4(ip)) => &ip.octets()[..],
            Some(IpAddr::V6(ip)) => &ip.octets(),
            None => &[],
        };
        octets.put_u8(address.len() as u8);
        octets.put_slice(address);
    }
}

fn read_hops(octets: &mut &[u8]) -> Option<Hops> {
    let mut hops = Vec::new();
    for _ in 0..octets.try_get_u8().ok()? {
        hops.push(match octets.try_get_u8().ok()? {
            0 => None,
            4 => Some(IpAddr::V4(octets.try_get_u32().ok()?.into())),
            16 => Some(IpAddr::V6(octets.try_get_u128().ok()?.into())),
            _ => return None,
        });
    }
    Some(hops)
}

/// A time that says nothing about the network.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LeftOut {
    /// Its beginning, in seconds since 1970.
    pub start: u32,
    /// Its end, in seconds since 1970.
    pub end: u32,
    /// Whether it is planned work, and not an incident at the probe.
    pub is_maintenance: bool,
}

impl Item for LeftOut {
    fn time(&self) -> u32 {
        self.start
    }

    fn write(&self, octets: &mut Vec<u8>) {
        octets.put_u32(self.start);
        octets.put_u32(self.end);
        octets.put_u8(if self.is_maintenance { 1 } else { 2 });
    }

    fn read(octets: &mut &[u8]) -> Option<Self> {
        Some(Self {
            start: octets.try_get_u32().ok()?,
            end: octets.try_get_u32().ok()?,
            is_maintenance: octets.try_get_u8().ok()? == 1,
        })
    }
}

/// All of a test's probes in a span.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SpanSummary {
    /// The probes whose outcome is known.
    pub sent: u64,
    /// Those of them that were lost.
    pub lost: u64,
    /// The round trip at the end of each of [`PARTS`](Self::PARTS) equal parts. Empty without any.
    pub levels: Vec<Level>,
}

impl SpanSummary {
    /// Into how many parts the ordered round trips are divided.
    pub const PARTS: u64 = 200;

    /// The value of probeBlockSummary.
    pub fn to_octets(&self) -> Vec<u8> {
        let mut octets = Vec::new();
        octets.put_u64(self.sent);
        octets.put_u64(self.lost);
        for Level(level) in &self.levels {
            octets.put_u16(*level);
        }
        octets
    }

    /// Reads that value. `None` if it makes no sense.
    pub fn from_octets(mut octets: &[u8]) -> Option<Self> {
        let sent = octets.try_get_u64().ok()?;
        let lost = octets.try_get_u64().ok()?;
        let (levels, _) = octets.as_chunks();
        let levels = levels.iter().map(|it| Level(u16::from_be_bytes(*it)));
        Some(Self {
            sent,
            lost,
            levels: levels.collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_has_the_layout_that_the_mib_describes() {
        let sample = Sample {
            start: 0x0102_0304,
            seconds: 60,
            sent: 3,
            lost: 1,
            levels: Some([Level::of_micros(1024); 6]),
        };
        let mut expected = vec![0, 0, 0, 0, 1, 2, 3, 4, 0, 0, 0, 60];
        expected.extend([0, 0, 0, 0, 0, 0, 0, 3, 0, 0, 0, 0, 0, 0, 0, 1]);
        expected.extend([0x02, 0x80].repeat(6));
        assert_eq!(write_page(&[sample], 512), expected);
        assert_eq!(read_page(&expected), Some((vec![sample], 0)));
    }

    #[test]
    fn a_page_ends_between_two_seconds_and_a_torn_one_is_refused() {
        let event = |time| Event {
            time,
            kind: EventKind::Path {
                before: vec![None, "192.0.2.1".parse().ok()],
                after: vec!["2001:db8::1".parse().ok()],
            },
        };
        let events = [5, 5, 6, 6].map(event);
        let page = write_page(&events, 100);
        assert_eq!(read_page(&page), Some((events[..2].to_vec(), 6)));
        assert_eq!(read_page::<Event>(&page[..page.len() - 1]), None);
    }
}
