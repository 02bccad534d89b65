//! The subagent side of AgentX (RFC 2741). It knows no MIB.
//!
//! [`codec`] turns octets into PDUs, [`Session`] is the protocol as a state machine without I/O,
//! and [`serve`] runs one over a socket. A [`Handler`] supplies the objects.

#![forbid(unsafe_code)]

pub mod codec;
mod driver;
mod handler;
mod pdu;
mod postponed;
mod requests;
mod session;
mod uptime;
mod value;

pub use driver::{Address, serve};
pub use handler::{Handler, SetError, Subtree};
pub use pdu::{Body, ByteOrder, CloseReason, Header, Pdu, Response, SearchRange, Status};
pub use session::{Session, SessionError};
pub use uptime::Uptime;
pub use value::{Dotted, Oid, Value, VarBind};
