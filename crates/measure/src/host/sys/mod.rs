//! The system calls that neither socket2 nor nix offers. This is the project's only unsafe code.
//! (nix has sendmmsg, but gives every packet of a batch the same TTL, TOS and source.)

#![allow(unsafe_code)]

mod options;
mod packet;
mod receive;
mod send;
mod time;

pub(crate) use options::*;
pub(crate) use packet::{
    bind_to_link, hear_offloads, join_fanout, link_address, megabits_per_second,
};
pub(crate) use receive::{Message, Queue, ReceiveBatch};
pub(crate) use send::{Envelope, send_batch};
pub use time::ClockState;

use std::io;

/// Control messages are padded to a machine word.
const WORD: usize = size_of::<usize>();
const CONTROL_HEADER_LEN: usize = size_of::<libc::cmsghdr>();

/// A C structure for which every bit pattern is a value.
///
/// # Safety
/// It may hold only integers and raw pointers.
unsafe trait Plain: Copy {
    fn zeroed() -> Self {
        // SAFETY: every bit pattern is a value.
        unsafe { std::mem::zeroed() }
    }

    /// `None` if `octets` is too short.
    fn read(octets: &[u8]) -> Option<Self> {
        // SAFETY: the length is checked, the read needs no alignment, and every pattern is a value.
        (octets.len() >= size_of::<Self>())
            .then(|| unsafe { octets.as_ptr().cast::<Self>().read_unaligned() })
    }
}

macro_rules! plain {
    ($($type:ty),*) => {$(
        // SAFETY: libc declares it with integers and raw pointers alone.
        unsafe impl Plain for $type {}
    )*};
}

plain!(
    u32,
    [u32; 9],
    libc::cmsghdr,
    libc::ifreq,
    libc::mmsghdr,
    libc::sock_extended_err,
    libc::tcp_info,
    libc::timespec
);
plain!(
    libc::sockaddr_in,
    libc::sockaddr_in6,
    libc::sockaddr_ll,
    libc::timex,
    libc::in_pktinfo,
    libc::in6_pktinfo
);

fn check(result: libc::c_int) -> io::Result<usize> {
    usize::try_from(result).map_err(|_| io::Error::last_os_error())
}
