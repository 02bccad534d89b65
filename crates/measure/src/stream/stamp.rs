//! STAMP's unauthenticated packets (RFC 8762 sections 4.2.1 and 4.3.1), which are also TWAMP's.

use std::ops::Range;
use std::time::{Duration, SystemTime};

use super::ClockState;
use crate::model::flow::is_trace_data;

/// STAMP's UDP port, which is also TWAMP-Control's TCP port.
pub const PORT: u16 = 862;
/// The length of a STAMP packet without padding, in either direction.
pub const SENDER_LEN: usize = 44;
/// A TWAMP request without padding.
pub(crate) const HEAD_LEN: usize = 14;
/// TWAMP's reflection, which lacks STAMP's last three zeros. Some peers stop before the TTL.
const TWAMP_REFLECTION_LEN: usize = 41;

const SENT_AT: usize = 4;
const ERROR_AT: usize = 12;
const SESSION_ID: Range<usize> = 14..16;
const RECEIVED: Range<usize> = 16..24;
const SENDERS_HEAD_AT: usize = 24;
const TTL_AT: usize = 40;

const NANOS_PER_SECOND: u64 = 1_000_000_000;
const SECONDS_TO_1970: u64 = 2_208_988_800;
const SYNCHRONISED: u16 = 0x8000;
const PTP_FORMAT: u16 = 0x4000;
/// A time this close to ours is no padding.
const RECENT_NANOS: u64 = 600 * NANOS_PER_SECOND;

/// Why a peer's times cannot be used. The packet is received all the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ClockProblem {
    /// A timestamp is zero, or no PTP time.
    #[error("the peer's timestamps are empty or invalid")]
    Missing,
    /// A timestamp is the one that we sent.
    #[error("the reflector sends our timestamp back as its own")]
    Copied,
    /// The reflector's two times are in the wrong order.
    #[error("the reflector claims to have answered before the packet came")]
    Backwards,
    /// They are further apart than the round trip, as with a coarse clock.
    #[error("the reflector claims to have held the packet for longer than it was away")]
    HeldTooLong,
    /// The peer is on another time scale.
    #[error("the peer's timestamps are PTP's, which differ from UTC by leap seconds")]
    Ptp,
    /// The one-way delay does not fit 32 bits of microseconds.
    #[error("the peer's clock is over 35 minutes from this host's")]
    FarOff,
}

/// In NTP's format, unless its packet says otherwise. Differences survive the wrap in 2036.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Timestamp(u64);

impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        let since_1970 = time.duration_since(SystemTime::UNIX_EPOCH);
        Self::from_unix(since_1970.unwrap_or_default())
    }
}

impl Timestamp {
    pub(crate) const ZERO: Self = Self(0);

    /// A span of time, as TWAMP-Control writes it.
    pub(crate) fn from_span(span: Duration) -> Self {
        let fraction = (u64::from(span.subsec_nanos()) << 32) / NANOS_PER_SECOND;
        Self(span.as_secs() << 32 | fraction)
    }

    pub(crate) fn octets(self) -> [u8; 8] {
        self.0.to_be_bytes()
    }

    pub(crate) fn nanos_since(self, earlier: Self) -> i64 {
        let difference = i128::from(self.0.wrapping_sub(earlier.0).cast_signed());
        ((difference * i128::from(NANOS_PER_SECOND)) >> 32) as i64
    }

    fn from_unix(since_1970: Duration) -> Self {
        Self::from_span(since_1970 + Duration::from_secs(SECONDS_TO_1970))
    }

    fn read(packet: &[u8], at: usize) -> Option<Self> {
        let octets = packet.get(at..)?.first_chunk()?;
        Some(Self(u64::from_be_bytes(*octets)))
    }
}

/// RFC 4656 section 4.1.2: a multiplier, and the power of two that it is in, from 2^-32 s on.
pub(crate) fn error_estimate(clock: ClockState) -> u16 {
    let error = (u128::from(clock.estimated_error_micros.max(1)) << 32) / 1_000_000;
    let scale = error.ilog2().saturating_sub(7);
    let estimate = (scale as u16) << 8 | (error >> scale) as u16;
    if clock.is_synchronised {
        estimate | SYNCHRONISED
    } else {
        estimate
    }
}

/// What both kinds of packet begin with.
#[derive(Clone, Copy)]
pub(crate) struct Head {
    pub sequence: u32,
    /// As it is on the wire.
    pub sent: Timestamp,
    pub error: u16,
}

impl Head {
    /// RFC 4656: a multiplier of 0 marks a packet as corrupt. Real senders use it, so it passes.
    fn read(packet: &[u8]) -> Option<Self> {
        Some(Self {
            sequence: u32::from_be_bytes(*packet.first_chunk()?),
            sent: Timestamp::read(packet, SENT_AT)?,
            error: u16::from_be_bytes(*packet.get(ERROR_AT..)?.first_chunk()?),
        })
    }

    fn write(self, packet: &mut [u8]) {
        packet[..SENT_AT].copy_from_slice(&self.sequence.to_be_bytes());
        packet[SENT_AT..ERROR_AT].copy_from_slice(&self.sent.octets());
        packet[ERROR_AT..HEAD_LEN].copy_from_slice(&self.error.to_be_bytes());
    }

    pub(crate) fn is_synchronised(self) -> bool {
        self.error & SYNCHRONISED != 0
    }

    pub(crate) fn is_ptp(self) -> bool {
        self.error & PTP_FORMAT != 0
    }

    /// When the packet left, by its sender's clock and in NTP's format.
    pub(crate) fn departure(self) -> Option<Timestamp> {
        self.decode(self.sent)
    }

    fn decode(self, time: Timestamp) -> Option<Timestamp> {
        if time == Timestamp::ZERO {
            return None;
        }
        if !self.is_ptp() {
            return Some(time);
        }
        let nanos = time.0 as u32;
        if u64::from(nanos) >= NANOS_PER_SECOND {
            return None;
        }
        Some(Timestamp::from_unix(Duration::new(time.0 >> 32, nanos)))
    }
}

/// A sender's packet.
#[derive(Clone, Copy)]
pub(crate) struct TestPacket {
    pub head: Head,
    /// Of RFC 8972, or 0.
    pub session_id: u16,
}

impl TestPacket {
    /// `None` if it is too short, or holds a recent time where a sender has only padding. Then it
    /// is a reflection itself, and one of ours comes back so after one round at the latest.
    pub(crate) fn read(packet: &[u8], now: Timestamp) -> Option<Self> {
        for at in [RECEIVED.start, SENDERS_HEAD_AT + SENT_AT] {
            if let Some(time) = Timestamp::read(packet, at)
                && time != Timestamp::ZERO
                && now.nanos_since(time).unsigned_abs() < RECENT_NANOS
            {
                return None;
            }
        }
        // TWAMP's padding begins where the identifier is, and may be random. STAMP's zeros tell.
        let zeros = packet.get(SESSION_ID.end..SENDER_LEN);
        let mut session_id = [0; 2];
        if zeros.is_some_and(|zeros| zeros.iter().all(|octet| *octet == 0)) {
            session_id.copy_from_slice(&packet[SESSION_ID]);
        }
        Some(Self {
            head: Head::read(packet)?,
            session_id: u16::from_be_bytes(session_id),
        })
    }

    /// `packet` has room for a STAMP packet.
    pub(crate) fn write(self, packet: &mut [u8]) {
        self.head.write(packet);
        packet[SESSION_ID].copy_from_slice(&self.session_id.to_be_bytes());
    }
}

/// Whether a packet is the probe of a trace that has taken a stream's flow, or its reflection.
pub(crate) fn is_of_trace(packet: &[u8]) -> bool {
    is_trace_data(packet) || packet.get(SENDERS_HEAD_AT..).is_some_and(is_trace_data)
}

/// Whether a request is too short to hold its own reflection.
pub(crate) fn is_short(request: &[u8]) -> bool {
    request.len() < TWAMP_REFLECTION_LEN
}

/// A reflector's packet.
pub(crate) struct Reflection {
    pub head: Head,
    /// As it is on the wire.
    pub received: Timestamp,
    pub sender: Head,
}

/// When a reflector had a packet, in NTP's format.
pub(crate) struct ReflectorTimes {
    pub received: Timestamp,
    pub sent: Timestamp,
    pub held: Duration,
}

impl Reflection {
    /// It needs the 38 octets that end with the sender's error estimate.
    pub(crate) fn read(packet: &[u8]) -> Option<Self> {
        Some(Self {
            head: Head::read(packet)?,
            received: Timestamp::read(packet, RECEIVED.start)?,
            sender: Head::read(packet.get(SENDERS_HEAD_AT..)?)?,
        })
    }

    /// The reflector's times for a packet that we stamped with `ours`, and that was `away` so long.
    pub(crate) fn times(
        &self,
        ours: Timestamp,
        away: Duration,
    ) -> Result<ReflectorTimes, ClockProblem> {
        if self.head.sent == ours || self.received == ours {
            return Err(ClockProblem::Copied);
        }
        let sent = self.head.departure().ok_or(ClockProblem::Missing)?;
        let received = self.head.decode(self.received);
        let received = received.ok_or(ClockProblem::Missing)?;
        let Ok(nanos) = sent.nanos_since(received).try_into() else {
            return Err(ClockProblem::Backwards);
        };
        let held = Duration::from_nanos(nanos);
        if held > away {
            return Err(ClockProblem::HeldTooLong);
        }
        Ok(ReflectorTimes {
            received,
            sent,
            held,
        })
    }

    /// Turns the sender's packet into this. Its padding stays, and with it any TLV of RFC 8972,
    /// still marked as not understood. A short one grows (RFC 8762 section 4.6).
    pub(crate) fn write_over(&self, packet: &mut Vec<u8>, session_id: u16, ttl: u8) {
        if is_short(packet) {
            packet.resize(SENDER_LEN, 0);
        }
        let end = packet.len().min(SENDER_LEN);
        packet[..end].fill(0);
        self.head.write(packet);
        packet[SESSION_ID].copy_from_slice(&session_id.to_be_bytes());
        packet[RECEIVED].copy_from_slice(&self.received.octets());
        self.sender.write(&mut packet[SENDERS_HEAD_AT..]);
        packet[TTL_AT] = ttl;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
    fn a_reflectors_times_are_used_only_where_they_are_possible() {
        let ours = Timestamp(5 << 32);
        let held = |error, received, sent| {
            let head = Head {
                sequence: 0,
                sent: Timestamp(sent),
                error,
            };
            let reflection = Reflection {
                head,
                received: Timestamp(received),
                sender: head,
            };
            let times = reflection.times(ours, Duration::from_secs(1))?;
            Ok(times.held.as_millis())
        };
        assert_eq!(held(1, 7 << 32, 7 << 32 | 1 << 31), Ok(500));
        assert_eq!(
            held(PTP_FORMAT, 7 << 32 | 750_000_000, 8 << 32 | 250_000_000),
            Ok(500)
        );
        assert_eq!(
            held(PTP_FORMAT, 7 << 32, 7 << 32 | 1 << 31),
            Err(ClockProblem::Missing)
        );
        assert_eq!(held(1, 0, 7 << 32), Err(ClockProblem::Missing));
        assert_eq!(held(1, ours.0, ours.0 + 9), Err(ClockProblem::Copied));
        assert_eq!(held(1, 8 << 32, 7 << 32), Err(ClockProblem::Backwards));
        assert_eq!(held(1, 7 << 32, 9 << 32), Err(ClockProblem::HeldTooLong));
    }

    #[test]
    fn random_padding_is_no_session_identifier() {
        let now = SystemTime::now().into();
        let id = |packet: &[u8]| TestPacket::read(packet, now).map(|test| test.session_id);
        let mut packet = [0; SENDER_LEN];
        packet[15] = 9;
        assert_eq!(id(&packet), Some(9));
        assert_eq!(id(&packet[..41]), Some(0));
        assert_eq!(id(&packet[..13]), None);
        packet[43] = 1;
        assert_eq!(id(&packet), Some(0));
    }
}
