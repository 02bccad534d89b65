//! Reads the value of a key as the values of its columns.
//!
//! Each reader is given the key's first column, whose range it keeps to.

use std::net::{IpAddr, UdpSocket};
use std::time::Duration;

use mib::objects::*;
use mib::{FromValue, Object, Syntax, Value, notation};

use super::address::InetAddress;
use crate::config::reader::Item;

/// One value for each of a key's columns, or what to write.
pub(super) type Values = Result<Vec<Value>, String>;

pub(super) fn one<T: FromValue>(value: T) -> Values {
    Ok(vec![value.to_value()])
}

pub(super) fn two<A: FromValue, B: FromValue>(first: A, second: B) -> Values {
    Ok(vec![first.to_value(), second.to_value()])
}

pub(super) fn flag(item: &Item<'_>, _: &Object) -> Values {
    one(item.flag()?)
}

pub(super) fn number(item: &Item<'_>, column: &Object) -> Values {
    let (least, most) = bounds(column);
    let number = item.number(least..=most)?;
    let value = numeric(column, number);
    if column.check(&value).is_err() {
        let ranges = column
            .ranges
            .iter()
            .map(|(least, most)| match least == most {
                true => least.to_string(),
                false => format!("from {least} to {most}"),
            });
        return Err(format!(
            "it must be {}",
            Vec::from_iter(ranges).join(", or ")
        ));
    }
    Ok(vec![value])
}

/// The least and the greatest of the column's numbers, or of its lengths.
fn bounds(column: &Object) -> (i64, i64) {
    let least = column.ranges.iter().map(|(least, _)| *least).min();
    let most = column.ranges.iter().map(|(_, most)| *most).max();
    let most_of_type = match column.syntax {
        Syntax::Gauge32 => i64::from(u32::MAX),
        _ => i64::from(i32::MAX),
    };
    (least.unwrap_or(0), most.unwrap_or(most_of_type))
}

/// `number` is within the column's [`bounds`].
fn numeric(column: &Object, number: i64) -> Value {
    match column.syntax {
        Syntax::Gauge32 => Value::Gauge32(number as u32),
        _ => Value::Integer(number as i32),
    }
}

pub(super) fn text(item: &Item<'_>, column: &Object) -> Values {
    one(fitting(item.word()?, column)?)
}

/// The octets of `text`, if `column` has room for them.
pub(super) fn fitting(text: &str, column: &Object) -> Result<Vec<u8>, String> {
    let (_, most) = bounds(column);
    if text.len() as i64 > most {
        return Err(format!("it may have {most} octets at most"));
    }
    Ok(text.into())
}

pub(super) fn secret(item: &Item<'_>, column: &Object) -> Values {
    one(fitting(&item.secret_from_file()?, column)?)
}

pub(super) fn interface(item: &Item<'_>, _: &Object) -> Values {
    one(item.interface()?)
}

pub(super) fn family(item: &Item<'_>, _: &Object) -> Values {
    use probe_family::{ANY, IPV4, IPV6};
    match item.integer() {
        Some(4) => one(IPV4),
        Some(6) => one(IPV6),
        _ => one(item.choice(&[("any", ANY), ("ipv4", IPV4), ("ipv6", IPV6)])?),
    }
}

/// The whole DS field as a number, or the name of a code point.
pub(super) fn ds_field(item: &Item<'_>, column: &Object) -> Values {
    if item.integer().is_some() {
        return number(item, column);
    }
    let ds_field = notation::ds_field(item.word()?)
        .ok_or("it must be from 0 to 255, or a name such as ef, af41 or cs6")?;
    Ok(vec![numeric(column, ds_field.into())])
}

pub(super) fn seconds(item: &Item<'_>, column: &Object) -> Values {
    let time = item.time()?;
    let (_, most) = bounds(column);
    if time.subsec_nanos() != 0 {
        return Err("it must be a whole number of seconds".to_owned());
    }
    match i64::try_from(time.as_secs()) {
        Ok(seconds) if seconds <= most => Ok(vec![numeric(column, seconds)]),
        _ => Err(format!("it must be within {most} seconds")),
    }
}

/// The pause between the repeats of a ping or a trace.
pub(super) fn pause(item: &Item<'_>, column: &Object) -> Values {
    if item.choice(&[("once", ())]).is_ok() {
        return one(0_u32);
    }
    seconds(item, column)
}

pub(super) fn milliseconds(item: &Item<'_>, column: &Object) -> Values {
    let (_, most) = bounds(column);
    match i64::try_from(item.time()?.as_micros().div_ceil(1000)) {
        Ok(milliseconds) if milliseconds <= most => Ok(vec![numeric(column, milliseconds)]),
        _ => Err(format!("it must be within {} s", most / 1000)),
    }
}

pub(super) fn microseconds(item: &Item<'_>, _: &Object) -> Values {
    match u32::try_from(item.time()?.as_micros()) {
        Ok(0) => Err("it must be a microsecond or more".to_owned()),
        Ok(microseconds) => one(microseconds),
        Err(_) => Err("it must be within 71 minutes".to_owned()),
    }
}

/// For the standard's column in seconds, and ours in milliseconds for what that cannot say.
pub(super) fn timeout(item: &Item<'_>, column: &Object) -> Values {
    let time = item.time()?;
    let (_, most) = bounds(column);
    if time < Duration::from_millis(1) || time > Duration::from_secs(most.cast_unsigned()) {
        return Err(format!("it must be from 1 ms to {most} s"));
    }
    let milliseconds = time.as_micros().div_ceil(1000) as u32;
    if milliseconds.is_multiple_of(1000) {
        two(milliseconds / 1000, 0_u32)
    } else {
        two(milliseconds.div_ceil(1000), milliseconds)
    }
}

pub(super) fn rtt_threshold(item: &Item<'_>, column: &Object) -> Values {
    // Other times are in seconds, but whoever writes 50 here means milliseconds.
    match item.word()?.parse::<f64>() {
        Ok(0.0) => one(0_u32),
        Ok(number) => Err(format!("give its unit, as in \"{number}ms\"")),
        Err(_) => microseconds(item, column),
    }
}

/// In hundredths of a percent.
fn percentage(item: &Item<'_>) -> Result<u32, String> {
    let digits = item.word()?.trim_end_matches(['%', ' ']).replace(',', ".");
    let hundredths = digits.parse::<f64>().unwrap_or(f64::NAN) * 100.0;
    let is_whole = (hundredths - hundredths.round()).abs() < 1e-6;
    if is_whole && (0.0..=10_000.0).contains(&hundredths) {
        Ok(hundredths.round() as u32)
    } else {
        Err("it must be a percentage from 0 to 100, with two decimals at most".to_owned())
    }
}

pub(super) fn whole_percent(item: &Item<'_>, _: &Object) -> Values {
    let hundredths = percentage(item)?;
    if !hundredths.is_multiple_of(100) {
        return Err("it must be a whole percentage, such as 20".to_owned());
    }
    one(hundredths / 100)
}

/// For a column in percent, and one in hundredths for what that cannot say.
pub(super) fn fine_percent(item: &Item<'_>, _: &Object) -> Values {
    let hundredths = percentage(item)?;
    if hundredths.is_multiple_of(100) {
        two(hundredths / 100, 0_u32)
    } else {
        two(0_u32, hundredths)
    }
}

/// `true` for the `usual` choices, `false` for none, or a list of the names in `all`.
pub(super) fn choices<T: Copy>(
    item: &Item<'_>,
    usual: &[T],
    all: &[(&str, T)],
) -> Result<Vec<T>, String> {
    if let Ok(is_wanted) = item.flag() {
        return Ok(if is_wanted {
            usual.to_vec()
        } else {
            Vec::new()
        });
    }
    let chosen: Result<_, _> = item.elements().map(|element| element.choice(all)).collect();
    chosen.map_err(|advice| format!("{advice}, a list of those, true or false"))
}

/// Octets in hexadecimal, as `ping -p` takes them.
pub(super) fn pattern(item: &Item<'_>, column: &Object) -> Values {
    one(hexadecimal(item, column)?)
}

fn hexadecimal(item: &Item<'_>, column: &Object) -> Result<Vec<u8>, String> {
    let (_, most) = bounds(column);
    let misfit = || format!("it must be up to {most} octets in hexadecimal, such as \"ff00\"");
    let text = item
        .word()?
        .trim_start_matches("0x")
        .replace([' ', ':'], "");
    let digits: Option<Vec<u32>> = text.chars().map(|digit| digit.to_digit(16)).collect();
    let digits = digits.ok_or_else(misfit)?;
    match digits.as_chunks() {
        (pairs, []) if pairs.len() as i64 <= most => Ok(pairs
            .iter()
            .map(|[high, low]| (high * 16 + low) as u8)
            .collect()),
        _ => Err(misfit()),
    }
}

/// For a stream's fill value, and its fill type.
pub(super) fn stream_fill(item: &Item<'_>, column: &Object) -> Values {
    use sspm_source_profile_packet_fill_type::{PATTERN, RANDOM, URL};
    let text = item.word()?;
    if text.eq_ignore_ascii_case("random") {
        two(Vec::<u8>::new(), RANDOM)
    } else if text.contains("://") {
        two(fitting(text, column)?, URL)
    } else {
        let octets = hexadecimal(item, column);
        two(
            octets.map_err(|advice| format!("{advice}, \"random\" or a URL"))?,
            PATTERN,
        )
    }
}

/// For the octets of a source route, and their number.
pub(super) fn source_route(item: &Item<'_>, column: &Object) -> Values {
    let mut hops: Vec<IpAddr> = Vec::new();
    for element in item.elements() {
        let text = element.word()?;
        hops.push(
            text.parse()
                .map_err(|_| format!("{text:?} is not an address"))?,
        );
    }
    let mut octets = Vec::new();
    for hop in &hops {
        match hop {
            IpAddr::V4(ip) if hops[0].is_ipv4() => octets.extend(ip.octets()),
            IpAddr::V6(ip) if hops[0].is_ipv6() => octets.extend(ip.octets()),
            _ => return Err("its hops must all be IPv4, or all IPv6".to_owned()),
        }
    }
    let length = octets.len();
    if length as i64 > bounds(column).1 {
        return Err("it has too many hops".to_owned());
    }
    two(octets, length as i32)
}

/// `100` or `"100:5"`: an 802.1Q VLAN and perhaps its priority.
pub(super) fn vlan(item: &Item<'_>, _: &Object) -> Values {
    const PRIORITY_SHIFT: u32 = 13;
    let text = item.word()?;
    let (vlan, priority) = text.split_once(':').unwrap_or((text, "0"));
    match (vlan.parse::<i32>(), priority.parse::<i32>()) {
        (Ok(vlan @ 0..=4095), Ok(priority @ 0..=7)) => one(priority << PRIORITY_SHIFT | vlan),
        _ => Err("write a VLAN as 100, or with its priority from 0 to 7 as \"100:5\"".to_owned()),
    }
}

/// For an address, its type, and the interface if a zone names one.
pub(super) fn source(item: &Item<'_>, _: &Object) -> Values {
    let text = item.word()?;
    let source = InetAddress::parse(text)?;
    let Some(address) = source.address else {
        return Err("it must be an address of this host; an interface goes in `interface`".into());
    };
    if !disman::is_link_local(address.ip)
        && let Err(error) = UdpSocket::bind((address.ip, 0))
        && error.kind() == std::io::ErrorKind::AddrNotAvailable
    {
        item.warn(format!(
            "this host does not have the address {text} yet; it is waited for"
        ));
    }
    let mut values = two(source.octets, source.kind)?;
    values.extend(source.interface.map(String::to_value));
    Ok(values)
}

pub(super) fn ca_file(item: &Item<'_>, column: &Object) -> Values {
    let path = std::path::absolute(item.path()?).map_err(|error| error.to_string())?;
    match measure::stream::check_ca_file(&path) {
        Ok(()) => {}
        Err(reason) if path.exists() => {
            return Err(reason.trim_start_matches("ca_file ").to_owned());
        }
        Err(reason) => item.warn(format!("{reason}; it is waited for")),
    }
    one(fitting(&path.to_string_lossy(), column)?)
}
