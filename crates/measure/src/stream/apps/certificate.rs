//! The fields of an X.509 certificate (RFC 5280 section 4.1) that rustls does not show.

use std::time::{Duration, SystemTime};

use der::asn1::{AnyRef, GeneralizedTime, UtcTime};
use der::{Decode, Reader, SliceReader, Tag, Tagged};

// Object identifiers, as they are encoded.
const COMMON_NAME: &[u8] = &[0x55, 4, 3];
const SUBJECT_ALT_NAME: &[u8] = &[0x55, 29, 17];
const BASIC_CONSTRAINTS: &[u8] = &[0x55, 29, 19];
const NAME_CONSTRAINTS: &[u8] = &[0x55, 29, 30];
const CURVE_P521: &[u8] = &[0x2b, 0x81, 4, 0, 35];

// The numbers of context-specific tags.
const VERSION: u32 = 0;
const EXTENSIONS: u32 = 3;
const DNS_NAME: u32 = 2;
const IP_ADDRESS: u32 = 7;

pub(super) struct Certificate<'a> {
    pub is_version_1: bool,
    pub issuer: &'a [u8],
    pub subject: &'a [u8],
    pub not_before: SystemTime,
    pub not_after: SystemTime,
    pub has_p521_key: bool,
    /// Whether subjectAltName lists a host. Then the common name does not count (RFC 6125).
    pub lists_hosts: bool,
    /// Whether it may sign other certificates.
    pub is_authority: bool,
    pub has_name_constraints: bool,
}

impl<'a> Certificate<'a> {
    pub(super) fn read(der: &'a [u8]) -> Option<Self> {
        let signed = *children(*elements(der)?.first()?)?.first()?;
        let fields = children(signed)?;
        let is_version_1 = !has_context_tag(*fields.first()?, VERSION);
        let fields = &fields[usize::from(!is_version_1)..];
        let [
            _serial,
            _algorithm,
            issuer,
            validity,
            subject,
            key,
            rest @ ..,
        ] = fields
        else {
            return None;
        };
        let [not_before, not_after] = children(*validity)?[..] else {
            return None;
        };
        let key_algorithm = children(*children(*key)?.first()?)?;
        let mut certificate = Self {
            is_version_1,
            issuer: issuer.value(),
            subject: subject.value(),
            // A date before 1970 cannot be decoded.
            not_before: time(not_before).unwrap_or(SystemTime::UNIX_EPOCH),
            not_after: time(not_after)?,
            has_p521_key: key_algorithm.iter().any(|part| part.value() == CURVE_P521),
            lists_hosts: false,
            is_authority: false,
            has_name_constraints: false,
        };

        let Some(extensions) = rest
            .iter()
            .find(|field| has_context_tag(**field, EXTENSIONS))
        else {
            return Some(certificate);
        };
        for extension in children(*children(*extensions)?.first()?)? {
            certificate.read_extension(extension)?;
        }
        Some(certificate)
    }

    /// Whether the subject's last common name is `host`, or a wildcard for its first label.
    pub(super) fn has_common_name(&self, host: &str) -> bool {
        let Some(name) = self.common_name() else {
            return false;
        };
        let is_address = host.parse::<std::net::IpAddr>().is_ok();
        match (name.strip_prefix("*."), host.split_once('.')) {
            (Some(domain), Some((_, rest))) if !is_address => {
                domain.contains('.') && domain.eq_ignore_ascii_case(rest)
            }
            _ => name.trim_end_matches('.').eq_ignore_ascii_case(host),
        }
    }

    fn read_extension(&mut self, extension: AnyRef<'_>) -> Option<()> {
        let parts = children(extension)?;
        // The last part is a string of octets, which for these holds a sequence.
        let members = || children(*children(*parts.last()?)?.first()?);
        match parts.first()?.value() {
            NAME_CONSTRAINTS => self.has_name_constraints = true,
            BASIC_CONSTRAINTS => {
                let is_true = |flag: &AnyRef<'_>| flag.tag() == Tag::Boolean && flag.value() != [0];
                self.is_authority = members()?.iter().any(is_true);
            }
            SUBJECT_ALT_NAME => {
                self.lists_hosts = members()?.into_iter().any(|name| {
                    has_context_tag(name, DNS_NAME) || has_context_tag(name, IP_ADDRESS)
                });
            }
            _ => {}
        }
        Some(())
    }

    fn common_name(&self) -> Option<&'a str> {
        let mut last = None;
        for set in elements(self.subject)? {
            for attribute in children(set)? {
                if let [id, value] = children(attribute)?[..]
                    && id.value() == COMMON_NAME
                {
                    last = Some(value.value());
                }
            }
        }
        str::from_utf8(last?).ok()
    }
}

fn elements(der: &[u8]) -> Option<Vec<AnyRef<'_>>> {
    let mut reader = SliceReader::new(der).ok()?;
    let mut elements = Vec::new();
    while !reader.is_finished() {
        elements.push(AnyRef::decode(&mut reader).ok()?);
    }
    Some(elements)
}

fn children(parent: AnyRef<'_>) -> Option<Vec<AnyRef<'_>>> {
    elements(parent.value())
}

fn has_context_tag(element: AnyRef<'_>, wanted: u32) -> bool {
    matches!(element.tag(), Tag::ContextSpecific { number, .. } if number.value() == wanted)
}

fn time(element: AnyRef<'_>) -> Option<SystemTime> {
    let since_1970: Duration = match element.tag() {
        Tag::UtcTime => element.decode_as::<UtcTime>().ok()?.to_unix_duration(),
        _ => element
            .decode_as::<GeneralizedTime>()
            .ok()?
            .to_unix_duration(),
    };
    SystemTime::UNIX_EPOCH.checked_add(since_1970)
}
