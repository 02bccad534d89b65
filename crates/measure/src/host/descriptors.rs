//! Shares the process's descriptors, so that tests leave some for snmpd, the store and reloads.
//!
//! Linux always hands out the lowest free number. So a use is held to its share by refusing it the
//! highest numbers, and nothing need be counted.

use std::io;
use std::os::fd::AsRawFd;

use nix::sys::resource::{Resource, getrlimit};
use socket2::{Domain, Protocol, Socket, Type};

/// What no stream may take: a quarter of the limit, and this many at most.
const MAX_RESERVE: u64 = 256;

/// Who wants a descriptor. Each may go higher than the one before.
#[derive(Clone, Copy)]
pub(crate) enum Use {
    /// A request of a stream that has one under way already.
    FurtherRequest,
    /// A stream, which keeps its socket for good.
    Stream,
    /// A ping, a trace, a sink's port or a lookup.
    Probe,
}

impl Use {
    /// How many descriptors may be open for this use to get another, under a limit of `files`.
    pub(crate) fn share_of(self, files: u64) -> u64 {
        let reserve = MAX_RESERVE.min(files / 4);
        match self {
            Self::FurtherRequest => files / 2,
            Self::Stream => files - reserve,
            Self::Probe => files - reserve / 2,
        }
    }

    /// Fails with EMFILE if the socket is beyond this use's share.
    pub(crate) fn admit(self, socket: Socket) -> io::Result<Socket> {
        let (files, _) = getrlimit(Resource::RLIMIT_NOFILE)?;
        if u64::from(socket.as_raw_fd().cast_unsigned()) >= self.share_of(files) {
            return Err(io::Error::from_raw_os_error(libc::EMFILE));
        }
        Ok(socket)
    }

    /// Opens a socket that does not block, within this use's share.
    pub(crate) fn socket(
        self,
        domain: Domain,
        kind: Type,
        protocol: Option<Protocol>,
    ) -> io::Result<Socket> {
        self.admit(Socket::new(domain, kind.nonblocking(), protocol)?)
    }
}
