//! The settings of streams and sinks that have a default.

use std::path::PathBuf;

use super::stamp;
use crate::host::names::Family;
use crate::model::address::Address;

/// More about a [`StreamPlan`](super::StreamPlan).
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct StreamOptions {
    /// One of this host's addresses. Without it the kernel chooses.
    pub source: Option<Address>,
    /// The UDP port of STAMP packets. With 0 the kernel chooses.
    pub source_port: u16,
    /// The name of the interface to leave by, which wins over indexes and zones.
    pub interface: Option<String>,
    /// Which addresses of a name are used.
    pub family: Option<Family>,
    /// The session identifier of RFC 8972, or 0.
    pub session_id: u16,
    /// Whether STAMP packets need a session, which TWAMP-Control sets up (RFC 5357).
    pub has_control_session: bool,
    /// Whether [`Results::histogram`](super::Results::histogram) is kept.
    pub has_histogram: bool,
    /// For a [`Request`](super::Request).
    pub request: RequestOptions,
}

/// More about a [`Request`](super::Request). Each protocol reads only its own.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct RequestOptions {
    /// For DNS, SMTP and NNTP, in place of the well-known port.
    pub port: Option<u16>,
    /// The only HTTP status that passes. Without it, any below 400 does.
    pub expect_status: Option<u16>,
    /// Which certificates pass.
    pub trust: Trust,
    /// From [`record_type`](super::record_type). Without it, A for a name and PTR for an address.
    pub record_type: Option<u16>,
    /// The data that one of the records must have.
    pub expect_answer: Option<String>,
    /// Whether SMTP must use STARTTLS.
    pub needs_starttls: bool,
    /// Whether `trust` also holds for TLS that SMTP takes up only in order to log in.
    pub always_verifies: bool,
}

/// Who vouches for a server's certificate.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Trust {
    /// The authorities that this host trusts.
    #[default]
    Host,
    /// The certificates in this PEM file, and no others.
    File(PathBuf),
    /// Nobody: any certificate passes.
    Anyone,
}

/// More about a [`SinkPlan`](super::SinkPlan).
#[derive(Clone)]
#[non_exhaustive]
pub struct SinkOptions {
    /// The UDP port to listen on.
    pub port: u16,
    /// If it is shorter than the sender's address, that stands for a network.
    pub prefix_len: u8,
    /// The name of the zone of a link-local sender.
    pub interface: Option<String>,
}

impl Default for SinkOptions {
    fn default() -> Self {
        Self {
            port: stamp::PORT,
            prefix_len: u8::MAX,
            interface: None,
        }
    }
}
