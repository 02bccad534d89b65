//! Converts between the agent's values and those of async-snmp, with which we act as a manager.

use async_snmp::Value as Ber;
use subagent::Value;

/// The same value, for a request or a trap that async-snmp sends.
pub fn to_ber(value: Value) -> Ber {
    match value {
        Value::Integer(number) => Ber::Integer(number),
        Value::Octets(octets) => Ber::OctetString(octets.into()),
        Value::Null => Ber::Null,
        Value::Oid(arcs) => Ber::ObjectIdentifier(async_snmp::Oid::from_slice(&arcs)),
        Value::IpAddress(octets) => Ber::IpAddress(octets),
        Value::Counter32(number) => Ber::Counter32(number),
        Value::Gauge32(number) => Ber::Gauge32(number),
        Value::TimeTicks(ticks) => Ber::TimeTicks(ticks),
        Value::Opaque(octets) => Ber::Opaque(octets.into()),
        Value::Counter64(number) => Ber::Counter64(number),
        Value::NoSuchObject => Ber::NoSuchObject,
        Value::NoSuchInstance => Ber::NoSuchInstance,
        Value::EndOfMibView => Ber::EndOfMibView,
    }
}

/// The value that async-snmp has received. `None` for a type that SMIv2 does not have.
pub fn from_ber(value: &Ber) -> Option<Value> {
    let value = match value {
        Ber::Integer(number) => Value::Integer(*number),
        Ber::OctetString(octets) => Value::Octets(octets.to_vec()),
        Ber::Null => Value::Null,
        Ber::ObjectIdentifier(oid) => Value::Oid(oid.arcs().to_vec()),
        Ber::IpAddress(octets) => Value::IpAddress(*octets),
        Ber::Counter32(number) => Value::Counter32(*number),
        Ber::Gauge32(number) | Ber::UInteger32(number) => Value::Gauge32(*number),
        Ber::TimeTicks(ticks) => Value::TimeTicks(*ticks),
        Ber::Opaque(octets) => Value::Opaque(octets.to_vec()),
        Ber::Counter64(number) => Value::Counter64(*number),
        Ber::NoSuchObject => Value::NoSuchObject,
        Ber::NoSuchInstance => Value::NoSuchInstance,
        Ber::EndOfMibView => Value::EndOfMibView,
        _ => return None,
    };
    Some(value)
}
