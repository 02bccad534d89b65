//! The wire format (RFC 2741 sections 5 and 6), in both byte orders.

mod decode;
mod encode;

pub use decode::{DecodeError, decode};
pub use encode::{encode, encoded_len};

/// The octets before every PDU's payload.
pub const HEADER_LEN: usize = 20;
/// Above what the largest SNMP message can become, where every arc grows to four octets.
pub const MAX_PAYLOAD: usize = 1 << 20;

const VERSION: u8 = 1;
const NON_DEFAULT_CONTEXT: u8 = 1 << 3;
const NETWORK_BYTE_ORDER: u8 = 1 << 4;
/// The arcs that a prefix octet stands for, ahead of its own.
const INTERNET: [u32; 4] = [1, 3, 6, 1];

mod pdu_type {
    pub(crate) const OPEN: u8 = 1;
    pub(crate) const CLOSE: u8 = 2;
    pub(crate) const REGISTER: u8 = 3;
    pub(crate) const GET: u8 = 5;
    pub(crate) const GET_NEXT: u8 = 6;
    pub(crate) const GET_BULK: u8 = 7;
    pub(crate) const TEST_SET: u8 = 8;
    pub(crate) const COMMIT_SET: u8 = 9;
    pub(crate) const UNDO_SET: u8 = 10;
    pub(crate) const CLEANUP_SET: u8 = 11;
    pub(crate) const NOTIFY: u8 = 12;
    pub(crate) const PING: u8 = 13;
    pub(crate) const ADD_AGENT_CAPS: u8 = 16;
    pub(crate) const RESPONSE: u8 = 18;
}

mod value_type {
    pub(crate) const INTEGER: u16 = 2;
    pub(crate) const OCTETS: u16 = 4;
    pub(crate) const NULL: u16 = 5;
    pub(crate) const OID: u16 = 6;
    pub(crate) const IP_ADDRESS: u16 = 64;
    pub(crate) const COUNTER32: u16 = 65;
    pub(crate) const GAUGE32: u16 = 66;
    pub(crate) const TIME_TICKS: u16 = 67;
    pub(crate) const OPAQUE: u16 = 68;
    pub(crate) const COUNTER64: u16 = 70;
    pub(crate) const NO_SUCH_OBJECT: u16 = 128;
    pub(crate) const NO_SUCH_INSTANCE: u16 = 129;
    pub(crate) const END_OF_MIB_VIEW: u16 = 130;
}
