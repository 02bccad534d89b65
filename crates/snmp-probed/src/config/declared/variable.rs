//! The instance that an alarm samples, written as net-snmp's tools print it.

use std::ops::RangeInclusive;

use mib::objects::ALL;
use mib::standing::DECLARED_OWNER;
use mib::{Object, Oid, Syntax};

use crate::config::reader::nearest;

/// RFC 2578 section 3.5.
const MAX_ARCS: usize = 128;
/// IF-MIB's ifEntry.
const IF_ENTRY: &[u32] = &[1, 3, 6, 1, 2, 1, 2, 2, 1];
/// IF-MIB's ifXEntry, and its columns from ifHCInOctets to ifHCOutBroadcastPkts (RFC 2863).
const IF_X_ENTRY: &[u32] = &[1, 3, 6, 1, 2, 1, 31, 1, 1, 1];
const IF_HC_COLUMNS: RangeInclusive<u32> = 6..=13;

/// An instance of ours or of snmpd's.
pub(super) struct Variable {
    pub oid: Oid,
    /// Whether it is known to be a Counter64.
    pub has_64_bits: bool,
}

impl Variable {
    /// Takes `1.3.6.1.2.1.1.3.0`, `etherStatsOctets.2` or `probePingTotalLost."config"."gateway"`.
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim_start_matches('.');
        let (first, instance) = text.split_once('.').unwrap_or((text, ""));
        let mut oid = match first.parse() {
            Ok(arc) => vec![arc],
            Err(_) => object_named(first)?.oid.to_vec(),
        };
        oid.extend(arcs(instance).ok_or_else(|| {
            format!("{text:?} is not an OID; write numbers, or text in double quotes, between dots")
        })?);
        if !(2..=MAX_ARCS).contains(&oid.len()) {
            return Err(format!("an OID has from 2 to {MAX_ARCS} numbers"));
        }

        let object = ALL.iter().find(|object| oid.starts_with(object.oid));
        if let Some(Object {
            name,
            oid: own,
            syntax,
            readable,
            ..
        }) = object
        {
            if !readable
                || matches!(
                    syntax,
                    Syntax::Octets | Syntax::Text | Syntax::Bits | Syntax::Oid
                )
            {
                return Err(format!("{name} is not a number that can be read"));
            }
            if oid.len() == own.len() {
                return Err(format!(
                    "it needs an instance, as snmpwalk shows it: {name}.0 for a scalar, or a row's index"
                ));
            }
        }
        for entry in [IF_ENTRY, IF_X_ENTRY] {
            if let Some([_column]) = oid.strip_prefix(entry) {
                return Err(format!("it needs an interface's ifIndex, as in {text}.2"));
            }
        }
        let if_x_column = oid.strip_prefix(IF_X_ENTRY).and_then(<[u32]>::first);
        let has_64_bits = object.is_some_and(|object| object.syntax == Syntax::Counter64)
            || if_x_column.is_some_and(|column| IF_HC_COLUMNS.contains(column));
        Ok(Self { oid, has_64_bits })
    }
}

/// The name of the declared ping or traceroute that `variable` is an instance of.
pub(super) fn declared_test_of(variable: &[u32]) -> Option<String> {
    let index = ALL
        .iter()
        .find_map(|object| variable.strip_prefix(object.oid))?;
    let (length, rest) = index
        .strip_prefix(&mib::string_index(DECLARED_OWNER.as_bytes())[..])?
        .split_first()?;
    let octets = rest.get(..*length as usize)?.iter().map(|arc| *arc as u8);
    Some(String::from_utf8_lossy(&Vec::from_iter(octets)).into_owned())
}

/// With or without `MODULE::` before it.
fn object_named(text: &str) -> Result<&'static Object, String> {
    let name = text.rsplit("::").next().unwrap_or(text);
    if let Some(object) = ALL.iter().find(|object| object.name == name) {
        return Ok(object);
    }
    let names: Vec<&str> = ALL.iter().map(|object| object.name).collect();
    let advice = match nearest(name, &names) {
        Some(known) => format!("the nearest known name is {known}"),
        None => format!("write its OID, which `snmptranslate -IR -On {name}` gives"),
    };
    Err(format!("{name} is not in snmp-probe's own MIBs; {advice}"))
}

/// Numbers, and strings in double quotes, with dots between.
fn arcs(mut text: &str) -> Option<Vec<u32>> {
    let mut arcs = Vec::new();
    while !text.is_empty() {
        if let Some(quoted) = text.strip_prefix('"') {
            let (string, rest) = quoted.split_once('"')?;
            arcs.extend(mib::string_index(string.as_bytes()));
            text = rest.strip_prefix('.').unwrap_or(rest);
        } else {
            let (number, rest) = text.split_once('.').unwrap_or((text, ""));
            arcs.push(number.parse().ok()?);
            text = rest;
        }
    }
    Some(arcs)
}
