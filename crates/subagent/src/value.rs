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

/// What a varbind holds: a value of SMIv2, or an exception in its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// Integer32, or an enumeration.
    Integer(i32),
    /// An OCTET STRING, or BITS.
    Octets(Vec<u8>),
    /// No value, as in a request.
    Null,
    /// An OBJECT IDENTIFIER.
    Oid(Oid),
    /// An IPv4 address.
    IpAddress([u8; 4]),
    /// A count that wraps at 32 bits.
    Counter32(u32),
    /// Unsigned32 too: they are one type on the wire.
    Gauge32(u32),
    /// Hundredths of a second.
    TimeTicks(u32),
    /// Also stands for any type that we do not know.
    Opaque(Vec<u8>),
    /// A count that SNMPv1 cannot carry.
    Counter64(u64),
    /// The agent has no such column or scalar.
    NoSuchObject,
    /// The object exists, but has no value at this index.
    NoSuchInstance,
    /// Nothing follows in the range that was searched.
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

/// An instance and its value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VarBind {
    /// The object's OID, followed by the index.
    pub name: Oid,
    /// Its value, or the exception.
    pub value: Value,
}
