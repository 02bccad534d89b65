//! SNMP's names and values.

use std::fmt;

/// An object identifier. Slices of arcs already sort in SNMP's order.
pub type Oid = Vec<u32>;

/// Displays arcs as `1.3.6`.
pub struct Dotted<'a>(pub &'a [u32]);

impl fmt::Display for Dotted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        for arc in self.0 {
            write!(f, "{separator}{arc}")?;
            separator = ".";
        }
        Ok(())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Integer(i32),
    Octets(Vec<u8>),
    Null,
    Oid(Oid),
    IpAddress([u8; 4]),
    Counter32(u32),
    /// Unsigned32 too: they are one type on the wire.
    Gauge32(u32),
    TimeTicks(u32),
    Opaque(Vec<u8>),
    Counter64(u64),
    NoSuchObject,
    NoSuchInstance,
    EndOfMibView,
}

/// Octets are escaped, so that a manager cannot forge a line of the log.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => number.fmt(f),
            Self::Counter32(number) | Self::Gauge32(number) | Self::TimeTicks(number) => {
                number.fmt(f)
            }
            Self::Octets(octets) => write!(f, "\"{}\"", octets.escape_ascii()),
            Self::Oid(oid) => Dotted(oid).fmt(f),
            other => write!(f, "{other:?}"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VarBind {
    pub name: Oid,
    pub value: Value,
}
