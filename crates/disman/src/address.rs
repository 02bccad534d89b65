//! InetAddressType and InetAddress (RFC 4001), as managers really write them.

use std::net::IpAddr;

use measure::{Address, Interface, Target, ascii_name};
use mib::objects::inet_address_type::{DNS, UNKNOWN};
use mib::{Column, Object, Refusal, Row, inet, notation};

/// What a pair of type and address stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Host {
    /// Of the types ipv4, ipv6, ipv4z or ipv6z.
    Address(Address),
    /// Of the type dns. It may be international, or spell an address.
    Name(String),
}

impl Host {
    /// Reads `octets` as `kind`: in binary, or as text that someone typed.
    pub fn read(kind: i32, octets: &[u8]) -> Option<Self> {
        if kind == DNS {
            let text = str::from_utf8(octets).ok()?;
            return (is_host_name(text) || from_text(octets).is_some())
                .then(|| Self::Name(text.to_owned()));
        }
        let fits = |address: &Address| {
            kind == address_type(Some(*address))
                || (address.zone == 0 && kind == zoned_type(address.ip))
        };
        let binary = from_binary(octets).filter(|(binary_kind, _)| *binary_kind == kind);
        from_text(octets)
            .filter(fits)
            .or(binary.map(|(_, address)| address))
            .map(Self::Address)
    }

    /// The only type that `octets` can have, if there is just one.
    fn infer(octets: &[u8]) -> Option<i32> {
        // Four octets beyond ASCII are far likelier to be an address than a name.
        let may_be_name = octets.is_ascii() || octets.len() != 4;
        let is_name = may_be_name && str::from_utf8(octets).is_ok_and(is_host_name);
        let as_name = is_name.then_some(DNS);
        let as_text = from_text(octets)
            .map(|address| address_type(Some(address)))
            .or(as_name);
        match as_text {
            // "gw01" is also 103.119.48.49. Longer text would be an address that nobody has.
            Some(_) if octets.len() == 4 => None,
            Some(kind) => Some(kind),
            None => from_binary(octets).map(|(kind, _)| kind),
        }
    }

    /// What to probe. A name that spells an address is that address.
    pub fn into_target(self) -> Target {
        match self {
            Self::Address(address) => Target::Address(address),
            Self::Name(name) => {
                from_text(name.as_bytes()).map_or(Target::Name(name), Target::Address)
            }
        }
    }

    /// `None` for a name, even one that spells an address.
    pub fn address(&self) -> Option<Address> {
        match self {
            Self::Address(address) => Some(*address),
            Self::Name(_) => None,
        }
    }
}

/// The two columns of one address in a control row.
#[derive(Clone, Copy)]
pub struct AddressColumns {
    /// The InetAddressType.
    pub kind: Column<i32>,
    /// The InetAddress.
    pub address: Column<Vec<u8>>,
}

impl AddressColumns {
    /// `None` if the address is empty, or does not fit its type.
    pub fn read(self, row: &Row) -> Option<Host> {
        Host::read(row.get(self.kind), &row.get(self.address))
    }

    /// Fills in a missing type, and turns text into binary. The inner error is the column that the
    /// row still lacks for this to be an address.
    pub fn normalize(self, row: &mut Row) -> Result<Result<Host, &'static Object>, Refusal> {
        let octets = row.get(self.address);
        if octets.is_empty() {
            return Ok(Err(self.address.object));
        }
        if row.get(self.kind) == UNKNOWN {
            match Host::infer(&octets) {
                Some(kind) => row.set(self.kind, kind),
                None if octets.len() == 4 => return Ok(Err(self.kind.object)),
                None => return Err(self.refuse("is neither an address nor a host name")),
            }
        }
        let kind = row.get(self.kind);
        let host = Host::read(kind, &octets)
            .ok_or_else(|| self.refuse(&format!("does not fit {}", self.kind.object.name)))?;
        if let Host::Address(Address { ip, zone }) = host {
            let zone = (kind == zoned_type(ip)).then_some(zone);
            row.set(self.address, inet::encode(ip, zone));
        }
        Ok(Ok(host))
    }

    /// Turns text such as `fe80::1%eth0` into an address with that interface's present index, or
    /// with 0 while it is absent. Returns the interface's name.
    pub fn take_zone_name(self, row: &mut Row) -> Option<String> {
        let octets = row.get(self.address);
        let written = notation::zoned_ip(str::from_utf8(&octets).ok()?)?;
        let (ip, name) = (written.ip, written.interface?);
        if name.is_empty() || ![UNKNOWN, DNS, zoned_type(ip)].contains(&row.get(self.kind)) {
            return None;
        }
        let zone = Interface::Name(name.into()).index().unwrap_or(0);
        row.set(self.kind, zoned_type(ip));
        row.set(self.address, inet::encode(ip, Some(zone)));
        Some(name.to_owned())
    }

    /// An inconsistentValue that blames this pair.
    pub fn refuse(self, complaint: &str) -> Refusal {
        self.address.refuse(complaint).blame(self.kind.object)
    }
}

/// The InetAddressType of a result.
pub fn address_type(address: Option<Address>) -> i32 {
    address.map_or(UNKNOWN, |it| inet::address_type(it.ip, it.zone != 0))
}

/// The InetAddress of a result.
pub fn address_octets(address: Option<Address>) -> Vec<u8> {
    let encode = |Address { ip, zone }| inet::encode(ip, (zone != 0).then_some(zone));
    address.map(encode).unwrap_or_default()
}

fn zoned_type(ip: IpAddr) -> i32 {
    inet::address_type(ip, true)
}

fn from_binary(octets: &[u8]) -> Option<(i32, Address)> {
    // Printable octets are text. Of the addresses and zones in use, only IPv4 can look like that.
    if octets.len() > 4 && octets.iter().all(|octet| matches!(octet, b' '..=b'~')) {
        return None;
    }
    let (ip, zone) = inet::decode(octets)?;
    let kind = inet::address_type(ip, zone.is_some());
    let zone = zone.unwrap_or(0);
    Some((kind, Address { ip, zone }))
}

/// `192.0.2.1`, `fe80::1%3` or `fe80::1%eth0`.
fn from_text(octets: &[u8]) -> Option<Address> {
    let written = notation::zoned_ip(str::from_utf8(octets).ok()?)?;
    let zone = match written.interface {
        Some(name) => Interface::Name(name.into()).index()?,
        None => written.index,
    };
    Some(Address {
        ip: written.ip,
        zone,
    })
}

/// RFC 1123 section 2.1, plus the underscore that real hosts have. An international name is
/// judged by its punycode.
fn is_host_name(text: &str) -> bool {
    let Some(ascii) = ascii_name(text) else {
        return false;
    };
    let text = ascii.strip_suffix('.').unwrap_or(&ascii);
    let is_label = |label: &str| {
        (1..=63).contains(&label.len())
            && label
                .bytes()
                .all(|octet| octet.is_ascii_alphanumeric() || b"-_".contains(&octet))
    };
    // A last label of digits is a mistyped address.
    let ends_in_digits = text
        .rsplit('.')
        .next()
        .is_some_and(|last| last.bytes().all(|octet| octet.is_ascii_digit()));
    text.len() <= 253 && text.split('.').all(is_label) && !ends_in_digits
}

#[cfg(test)]
mod tests {
    use mib::objects::inet_address_type::{IPV4, IPV4Z, IPV6, IPV6Z};

    use super::*;

    fn address(ip: &str, zone: u32) -> Option<Host> {
        Some(Host::Address(Address {
            ip: ip.parse().unwrap(),
            zone,
        }))
    }

    #[test]
    fn binary_and_text_read_alike() {
        assert_eq!(Host::read(IPV4, &[192, 0, 2, 1]), address("192.0.2.1", 0));
        assert_eq!(Host::read(IPV4, b"192.0.2.1"), address("192.0.2.1", 0));
        assert_eq!(Host::read(IPV4, b"1::1"), address("49.58.58.49", 0));
        assert_eq!(
            Host::read(IPV4Z, &[192, 0, 2, 1, 0, 0, 0, 7]),
            address("192.0.2.1", 7)
        );
        assert_eq!(Host::read(IPV4Z, b"10.0.0.1"), address("10.0.0.1", 0));
        assert_eq!(
            Host::read(IPV6, b"2001:db8::1:2:34"),
            address("2001:db8::1:2:34", 0)
        );
        assert_eq!(Host::read(IPV6Z, b"fe80::1%3"), address("fe80::1", 3));
    }

    #[test]
    fn what_does_not_fit_its_type_is_refused() {
        let misfits: [(i32, &[u8]); 7] = [
            (IPV4, &[1, 2, 3]),
            (IPV4, b"example.net"),
            (IPV4, b"2001:db8::1"),
            (IPV6, b"host.example.net"),
            (IPV6, b"fe80::1%3"),
            (DNS, b"two words"),
            (DNS, b"10.0.0.256"),
        ];
        for (kind, octets) in misfits {
            assert_eq!(Host::read(kind, octets), None, "{}", octets.escape_ascii());
        }
    }

    #[test]
    fn a_type_is_inferred_only_where_there_is_one_reading() {
        let cases: [(&[u8], _); 10] = [
            ("büro.example.net".as_bytes(), Some(DNS)),
            ("éab".as_bytes(), Some(IPV4)),
            (&[10, 0, 0, 1], Some(IPV4)),
            (b"10.0.0.1", Some(IPV4)),
            (&[0x20; 1], None),
            (b"2001:db8::1", Some(IPV6)),
            (b"host.example.net", Some(DNS)),
            (b"gw01", None),
            (b"10.0.0.256", None),
            (b"10.0.0.x/", None),
        ];
        for (octets, kind) in cases {
            assert_eq!(Host::infer(octets), kind, "{}", octets.escape_ascii());
        }
    }
}
