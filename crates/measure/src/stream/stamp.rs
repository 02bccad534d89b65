//! STAMP's unauthenticated packets (RFC 8762 sections 4.2.1 and 4.3.1), which are also TWAMP Light's.

use std::time::SystemTime;

use super::ClockState;

pub const PORT: u16 = 862;
pub const SENDER_LEN: usize = 44;
/// TWAMP's reflection, which lacks STAMP's last three zeros.
const SHORTEST_LEN: usize = 41;
const SECOND: i128 = 1_000_000_000;
const SECONDS_TO_1970: u64 = 2_208_988_800;
const SYNCHRONISED: u16 = 0x8000;
const PTP_FORMAT: u16 = 0x4000;

/// In NTP's format, unless its packet says otherwise. Differences survive the wrap in 2036.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Timestamp(u64);

impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        let time = time
            .duration_since(SystemTime::UNIX_EPOCH)
            .unwrap_or_default();
        let fraction = (u64::from(time.subsec_nanos()) << 32) / SECOND as u64;
        Self((time.as_secs() + SECONDS_TO_1970) << 32 | fraction)
    }
}

impl Timestamp {
    pub(crate) fn nanos_since(self, earlier: Self) -> i64 {
        ((i128::from(self.0.wrapping_sub(earlier.0).cast_signed()) * SECOND) >> 32) as i64
    }

    fn ptp_nanos(self) -> i64 {
        (self.0 >> 32) as i64 * SECOND as i64 + i64::from(self.0 as u32)
    }
}

/// RFC 4656 section 4.1.2: a multiplier, and the power of two that it is in, from 2^-32 s on.
pub(crate) fn error_estimate(clock: ClockState) -> u16 {
    let error = (u128::from(clock.estimated_error_micros.max(1)) << 32) / 1_000_000;
    let scale = error.ilog2().saturating_sub(7);
    (if clock.is_synchronised {
        SYNCHRONISED
    } else {
        0
    }) | (scale as u16) << 8
        | (error >> scale) as u16
}

/// What both kinds of packet begin with.
#[derive(Clone, Copy)]
pub(crate) struct Head {
    pub sequence: u32,
    pub sent: Timestamp,
    pub error: u16,
}

impl Head {
    /// RFC 4656: a multiplier of 0 marks a packet as corrupt. Real senders use it, so it passes.
    pub(crate) fn read(packet: &[u8]) -> Option<Self> {
        packet.get(..SHORTEST_LEN).and_then(Self::read_any)
    }

    pub(crate) fn write(self, packet: &mut [u8]) {
        packet[..4].copy_from_slice(&self.sequence.to_be_bytes());
        packet[4..12].copy_from_slice(&self.sent.0.to_be_bytes());
        packet[12..14].copy_from_slice(&self.error.to_be_bytes());
    }

    pub(crate) fn is_synchronised(self) -> bool {
        self.error & SYNCHRONISED != 0
    }

    /// Its time, if that can be compared with ours. PTP counts leap seconds that we may not know of.
    pub(crate) fn comparable(self, time: Timestamp) -> Option<Timestamp> {
        (self.error & PTP_FORMAT == 0).then_some(time)
    }

    fn read_any(octets: &[u8]) -> Option<Self> {
        let error = u16::from_be_bytes(*octets.get(12..)?.first_chunk()?);
        Some(Self {
            sequence: u32::from_be_bytes(*octets.first_chunk()?),
            sent: timestamp(octets, 4)?,
            error,
        })
    }
}

pub(crate) struct Reflection {
    pub head: Head,
    pub received: Timestamp,
    pub sender: Head,
}

impl Reflection {
    pub(crate) fn read(packet: &[u8]) -> Option<Self> {
        Some(Self {
            head: Head::read(packet)?,
            received: timestamp(packet, 16)?,
            sender: Head::read_any(packet.get(24..)?)?,
        })
    }

    /// How long the reflector kept the packet.
    pub(crate) fn held_nanos(&self) -> i64 {
        match self.head.comparable(self.received) {
            Some(received) => self.head.sent.nanos_since(received),
            None => self.head.sent.ptp_nanos() - self.received.ptp_nanos(),
        }
    }

    /// Turns the sender's packet into this. Its session identifier (RFC 8972) and its padding stay.
    pub(crate) fn write_over(&self, packet: &mut [u8], ttl: u8) {
        let end = packet.len().min(SENDER_LEN);
        packet[16..end].fill(0);
        packet[16..24].copy_from_slice(&self.received.0.to_be_bytes());
        self.sender.write(&mut packet[24..]);
        packet[40] = ttl;
        self.head.write(packet);
    }

    /// Whether it holds a recent time where a sender has only padding. Then it is a reflection
    /// itself, and one of ours comes back so after one round at the latest.
    pub(crate) fn is_loop(&self, now: Timestamp) -> bool {
        [self.received, self.sender.sent]
            .iter()
            .any(|time| now.nanos_since(*time).unsigned_abs() < 600 * SECOND as u64)
    }
}

fn timestamp(packet: &[u8], at: usize) -> Option<Timestamp> {
    packet
        .get(at..)?
        .first_chunk()
        .map(|octets| Timestamp(u64::from_be_bytes(*octets)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    #[test]
    fn timestamps_count_from_1900_and_subtract_across_2036() {
        let at = |millis| Timestamp::from(SystemTime::UNIX_EPOCH + Duration::from_millis(millis));
        assert_eq!(at(500), Timestamp(0x83aa_7e80_8000_0000));
        // RFC 5905 figure 4: era 1 begins on 2036-02-07 at 06:28:16.
        assert_eq!(
            at(2_085_978_496_250).nanos_since(at(2_085_978_495_000)),
            1_250_000_000
        );
    }

    #[test]
    fn a_reflector_in_ptp_format_has_a_holding_time_but_no_comparable_one() {
        let head = Head {
            sequence: 0,
            sent: Timestamp(8 << 32 | 100),
            error: PTP_FORMAT | 1,
        };
        let reflection = Reflection {
            head,
            received: Timestamp(7 << 32 | 999_999_900),
            sender: head,
        };
        assert_eq!(
            (reflection.held_nanos(), head.comparable(head.sent)),
            (200, None)
        );
    }
}
