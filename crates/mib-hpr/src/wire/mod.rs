//! HPR's packets (RFC 2353), as far as an observer needs them. Nothing here allocates.

mod carrier;
mod names;
mod route_setup;
mod transport;
mod vectors;

pub use carrier::Node;
pub(crate) use carrier::{LinkControl, Payload, unwrap};
pub(crate) use names::Label;
pub use names::Name;
pub(crate) use route_setup::{Procedure, RouteSetup};
pub(crate) use transport::{Advertised, End, Packet, Setup};
pub(crate) use vectors::RouteVector;

/// Why a frame is no transport packet of the watched node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Skip {
    /// It has nothing to do with HPR, and is not counted.
    Other,
    /// It is on HPR's ports or SAPs, but is link control, plain SNA, or between other nodes.
    Unrelated,
    /// It is cut short, or its lengths contradict each other.
    Malformed,
}

fn field<const N: usize>(octets: &[u8], at: usize) -> Result<[u8; N], Skip> {
    let field = rest(octets, at)?.first_chunk().ok_or(Skip::Malformed)?;
    Ok(*field)
}

fn word(octets: &[u8], at: usize) -> Result<u16, Skip> {
    field(octets, at).map(u16::from_be_bytes)
}

fn rest(octets: &[u8], at: usize) -> Result<&[u8], Skip> {
    octets.get(at..).ok_or(Skip::Malformed)
}
