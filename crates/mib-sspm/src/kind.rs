//! The types of test, as values of AppLocalIndex.

use mib::Row;
use mib::objects::SSPM_SOURCE_PROFILE_TYPE;

/// ICMP or ICMPv6 echo.
pub const ICMP: u32 = StreamType::Icmp as u32;
/// STAMP or TWAMP Light, to a reflector.
pub const STAMP: u32 = StreamType::Stamp as u32;
/// STAMP without answers. The results are at the sink.
pub const STAMP_ONE_WAY: u32 = StreamType::StampOneWay as u32;
/// A TCP handshake.
pub const TCP: u32 = StreamType::Tcp as u32;
/// A query to a DNS server.
pub const DNS: u32 = StreamType::Dns as u32;
/// HTTP or HTTPS.
pub const HTTP: u32 = StreamType::Http as u32;
/// SMTP as far as RCPT.
pub const SMTP: u32 = StreamType::Smtp as u32;
/// NNTP as far as GROUP.
pub const NNTP: u32 = StreamType::Nntp as u32;
/// TWAMP with its control protocol.
pub const TWAMP: u32 = StreamType::Twamp as u32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StreamType {
    Icmp = 1,
    Stamp = 2,
    StampOneWay = 3,
    Tcp = 4,
    Dns = 5,
    Http = 6,
    Smtp = 7,
    Nntp = 8,
    Twamp = 9,
}

impl StreamType {
    /// In the order of their numbers, which have no gaps.
    pub(crate) const ALL: [Self; 9] = [
        Self::Icmp,
        Self::Stamp,
        Self::StampOneWay,
        Self::Tcp,
        Self::Dns,
        Self::Http,
        Self::Smtp,
        Self::Nntp,
        Self::Twamp,
    ];

    /// `None` if the profile has no type yet, or an unknown one.
    pub(crate) fn of(profile: &Row) -> Option<Self> {
        let number = profile.get(SSPM_SOURCE_PROFILE_TYPE);
        Self::ALL.into_iter().find(|kind| *kind as u32 == number)
    }

    /// Whether it sends packets of its own making. The others make requests of a server.
    pub(crate) fn sends_packets(self) -> bool {
        self == Self::Icmp || self.sends_stamp()
    }

    pub(crate) fn sends_stamp(self) -> bool {
        self == Self::StampOneWay || self.has_reflector()
    }

    pub(crate) fn has_reflector(self) -> bool {
        matches!(self, Self::Stamp | Self::Twamp)
    }

    pub(crate) fn is_answered(self) -> bool {
        self != Self::StampOneWay
    }
}
