//! HPR's packets (RFC 2353), as far as an observer needs them. Nothing here allocates.

mod carrier;
mod names;
mod transport;

pub use carrier::Node;
pub(crate) use carrier::{Carried, unwrap};
pub(crate) use names::Label;
pub use names::Name;
pub(crate) use transport::{Advertised, End, Packet};

/// Why a frame is of no use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Skip {
    /// It has nothing to do with HPR, and is not counted.
    Other,
    Unrelated,
    Malformed,
}

fn field<const N: usize>(octets: &[u8], at: usize) -> Result<[u8; N], Skip> {
    octets
        .get(at..)
        .and_then(<[u8]>::first_chunk)
        .copied()
        .ok_or(Skip::Malformed)
}

fn rest(octets: &[u8], at: usize) -> Result<&[u8], Skip> {
    octets.get(at..).ok_or(Skip::Malformed)
}
