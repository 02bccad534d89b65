//! What a stream sends, and what a sink takes.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use url::Url;

use crate::model::address::{Address, Target};

#[derive(Clone)]
pub struct StreamPlan {
    pub target: Target,
    pub test: Test,
    pub header: Header,
    pub timeout: Duration,
    /// The mean time between packets.
    pub period: Duration,
    pub is_poisson: bool,
    pub first_sequence: u32,
    pub interval: Duration,
    pub has_stateful_reflector: bool,
    pub is_paused: bool,
}

#[derive(Clone)]
pub enum Test {
    Echo(Payload),
    Stamp {
        payload: Payload,
        port: u16,
        is_one_way: bool,
    },
    Request(Request),
}

#[derive(Clone)]
pub struct Payload {
    /// Of the IP payload.
    pub size: u16,
    pub fill: Fill,
    /// For an 802.1Q tag.
    pub tag: Option<u16>,
}

#[derive(Clone)]
pub enum Fill {
    Random,
    Pattern(Arc<[u8]>),
}

/// No text in it may hold a control character.
#[derive(Clone)]
pub enum Request {
    Connect {
        port: u16,
    },
    Dns {
        name: String,
    },
    Http {
        url: Url,
        login: Option<Login>,
    },
    Smtp {
        recipient: String,
        login: Option<Login>,
    },
    Nntp {
        group: String,
        login: Option<Login>,
    },
}

/// It has no `Debug`, so that it cannot reach a log.
#[derive(Clone)]
pub struct Login {
    pub user: String,
    pub password: String,
}

/// What goes in the IP header.
#[derive(Clone)]
pub struct Header {
    /// 0 leaves the choice to the kernel.
    pub interface: u32,
    pub tos: u8,
    pub ttl: u8,
    pub flow_label: u32,
    pub dont_fragment: bool,
    /// Of the destination's family.
    pub route: Vec<IpAddr>,
}

impl Default for Header {
    fn default() -> Self {
        Self {
            interface: 0,
            tos: 0,
            ttl: 64,
            flow_label: 0,
            dont_fragment: false,
            route: Vec::new(),
        }
    }
}

#[derive(Clone, Copy)]
pub struct SinkPlan {
    pub sender: Address,
    pub reflects: bool,
    pub expected_period: Option<Duration>,
    pub first_sequence: u32,
    pub interval: Duration,
}
