//! The way that a test's packets leave this host.

use std::net::IpAddr;

/// Where one test's probes go, with every name looked up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Path {
    pub destination: IpAddr,
    pub source: Option<IpAddr>,
    /// 0 leaves the choice to the kernel.
    pub interface: u32,
    /// The outgoing interface's MTU, if the plan discovers the path's.
    pub mtu: Option<u16>,
}

impl Path {
    /// The path that leaves every choice to the kernel.
    pub(crate) fn to(destination: IpAddr) -> Self {
        Self {
            destination,
            source: None,
            interface: 0,
            mtu: None,
        }
    }
}
