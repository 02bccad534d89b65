//! `[[ping]]`, `[[traceroute]]`, `[[stream]]` and `[[sink]]`, and the rows that they stand for.

use disman::{AddressColumns, DECLARED_OWNER, is_denied};
use measure::TargetPolicy;
use mib::objects::*;
use mib::{Column, Entry, FromValue, Readiness, Refusal, Row};
use mib_sspm::kind;
use serde::Deserialize;
use toml::Spanned;

use super::duration::Time;
use super::mistakes::Mistake;

/// A ping or a traceroute.
#[derive(Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Test {
    name: Option<Spanned<String>>,
    target: Spanned<String>,
    every: Option<Spanned<Time>>,
    count: Option<Spanned<u32>>,
    timeout: Option<Spanned<Time>>,
    size: Option<Spanned<u32>>,
    tos: Option<Spanned<u32>>,
    method: Option<Spanned<String>>,
    port: Option<Spanned<u32>>,
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Stream {
    name: Option<Spanned<String>>,
    target: Spanned<String>,
    r#type: Option<Spanned<String>>,
    every: Option<Spanned<Time>>,
    timeout: Option<Spanned<Time>>,
    size: Option<Spanned<u32>>,
    tos: Option<Spanned<i32>>,
    parameter: Option<Spanned<String>>,
    stateful_reflector: Option<Spanned<bool>>,
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Sink {
    source: Spanned<String>,
    r#type: Option<Spanned<String>>,
    every: Option<Spanned<Time>>,
}

const STREAM_TYPES: [(&str, u32); 8] = [
    ("icmp", kind::ICMP),
    ("stamp", kind::STAMP),
    ("stamp-one-way", kind::STAMP_ONE_WAY),
    ("tcp", kind::TCP),
    ("dns", kind::DNS),
    ("http", kind::HTTP),
    ("smtp", kind::SMTP),
    ("nntp", kind::NNTP),
];

/// A row in the making.
struct Draft(Row);

impl Draft {
    /// Sets `column` if its key is there, and the value is within the column's range.
    fn set<K, T: FromValue + Clone>(
        &mut self,
        column: Column<T>,
        key: Option<&Spanned<K>>,
        read: impl FnOnce(&K) -> Result<T, &str>,
    ) -> Result<&mut Self, Mistake> {
        let Some(key) = key else { return Ok(self) };
        let value = read(key.get_ref()).map_err(|reason| Mistake::at(key, reason))?;
        if let (Err(_), [(least, most), ..]) = (
            column.object.check(&value.clone().to_value()),
            column.object.ranges,
        ) {
            let what = if column.object.syntax == mib::Syntax::Text {
                "its length"
            } else {
                "it"
            };
            return Err(Mistake::at(
                key,
                format!("{what} must be from {least} to {most}"),
            ));
        }
        self.0.set(column, value);
        Ok(self)
    }

    fn copy<T: FromValue + Copy>(
        &mut self,
        column: Column<T>,
        key: &Option<Spanned<T>>,
    ) -> Result<&mut Self, Mistake> {
        self.set(column, key.as_ref(), |value| Ok(*value))
    }

    fn address(
        &mut self,
        columns: AddressColumns,
        key: &Spanned<String>,
        policy: Option<&TargetPolicy>,
    ) -> Result<&mut Self, Mistake> {
        let text = key.get_ref().trim();
        let host = disman::Host::read(inet_address_type::DNS, text.as_bytes());
        let target = host
            .ok_or_else(|| {
                Mistake::at(
                    key,
                    format!("{text:?} is neither an address nor a host name"),
                )
            })?
            .into_target();
        if policy.is_some_and(|policy| is_denied(&target, policy)) {
            return Err(Mistake::at(key, format!("{text} is denied by [targets]")));
        }
        let (kind, octets) = match target {
            measure::Target::Address(address) => (
                disman::address_type(Some(address)),
                disman::address_octets(Some(address)),
            ),
            measure::Target::Name(name) => (inet_address_type::DNS, name.into_bytes()),
        };
        self.0.set(columns.kind, kind);
        self.0.set(columns.address, octets);
        Ok(self)
    }
}

fn choose<T: Copy>(
    choices: &[(&str, T)],
    key: Option<&Spanned<String>>,
    usual: T,
) -> Result<T, Mistake> {
    let Some(key) = key else { return Ok(usual) };
    let found = choices
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(key.get_ref().trim()));
    let names = || {
        choices
            .iter()
            .map(|(name, _)| *name)
            .collect::<Vec<_>>()
            .join(", ")
    };
    found
        .map(|(_, value)| *value)
        .ok_or_else(|| Mistake::at(key, format!("it must be one of {}", names())))
}

fn accept(outcome: Result<Readiness, Refusal>, key: &Spanned<String>) -> Result<(), Mistake> {
    match outcome {
        Ok(Readiness::Ready) => Ok(()),
        Ok(Readiness::Lacks(_)) => Err(Mistake::at(key, "this type needs a parameter")),
        Err(refusal) => Err(Mistake::at(key, refusal.to_string())),
    }
}

impl Test {
    pub(crate) fn name(&self) -> &Spanned<String> {
        self.name.as_ref().unwrap_or(&self.target)
    }

    pub(crate) fn ping(&self, policy: &TargetPolicy) -> Result<Row, Mistake> {
        let methods = [
            ("icmp", PING_ICMP_ECHO),
            ("udp", PING_UDP_ECHO),
            ("snmp", PING_SNMP_QUERY),
            ("tcp", PING_TCP_CONNECTION_ATTEMPT),
        ];
        let (mut draft, method) = self.begin(PING_CTL_ENTRY, &methods, PING_ICMP_ECHO)?;
        draft.0 = draft
            .0
            .with(PING_CTL_TYPE, method.to_vec())
            .with(PING_CTL_FREQUENCY, 60)
            .with(PING_CTL_ADMIN_STATUS, ping_ctl_admin_status::ENABLED);
        draft
            .address(
                AddressColumns {
                    kind: PING_CTL_TARGET_ADDRESS_TYPE,
                    address: PING_CTL_TARGET_ADDRESS,
                },
                &self.target,
                Some(policy),
            )?
            .set(PING_CTL_FREQUENCY, self.every.as_ref(), |time| {
                time.seconds()
            })?
            .set(PING_CTL_TIME_OUT, self.timeout.as_ref(), |time| {
                time.seconds()
            })?
            .copy(PING_CTL_PROBE_COUNT, &self.count)?
            .copy(PING_CTL_DATA_SIZE, &self.size)?
            .copy(PING_CTL_DS_FIELD, &self.tos)?
            .copy(PROBE_PING_CTL_PORT, &self.port)?;
        Ok(draft.0)
    }

    pub(crate) fn traceroute(&self, policy: &TargetPolicy) -> Result<Row, Mistake> {
        let methods = [
            ("udp", TRACE_ROUTE_USING_UDP_PROBES),
            ("icmp", PROBE_TRACE_USING_ICMP_ECHO),
            ("tcp", PROBE_TRACE_USING_TCP_SYN),
        ];
        let (mut draft, method) =
            self.begin(TRACE_ROUTE_CTL_ENTRY, &methods, PROBE_TRACE_USING_ICMP_ECHO)?;
        draft.0 = draft
            .0
            .with(TRACE_ROUTE_CTL_TYPE, method.to_vec())
            .with(TRACE_ROUTE_CTL_FREQUENCY, 60);
        draft.0 = draft
            .0
            .with(TRACE_ROUTE_CTL_CREATE_HOPS_ENTRIES, true)
            .with(
                TRACE_ROUTE_CTL_ADMIN_STATUS,
                trace_route_ctl_admin_status::ENABLED,
            );
        let target = AddressColumns {
            kind: TRACE_ROUTE_CTL_TARGET_ADDRESS_TYPE,
            address: TRACE_ROUTE_CTL_TARGET_ADDRESS,
        };
        draft
            .address(target, &self.target, Some(policy))?
            .set(TRACE_ROUTE_CTL_FREQUENCY, self.every.as_ref(), |time| {
                time.seconds()
            })?
            .set(TRACE_ROUTE_CTL_TIME_OUT, self.timeout.as_ref(), |time| {
                time.seconds()
            })?
            .copy(TRACE_ROUTE_CTL_PROBES_PER_HOP, &self.count)?
            .copy(TRACE_ROUTE_CTL_DATA_SIZE, &self.size)?
            .copy(TRACE_ROUTE_CTL_DS_FIELD, &self.tos)?
            .copy(TRACE_ROUTE_CTL_PORT, &self.port)?;
        Ok(draft.0)
    }

    /// The first method is the usual one.
    fn begin<'a>(
        &self,
        entry: &'static Entry,
        methods: &[(&str, &'a [u32])],
        icmp: &[u32],
    ) -> Result<(Draft, &'a [u32]), Mistake> {
        let (name, method) = (
            self.name(),
            choose(methods, self.method.as_ref(), methods[0].1)?,
        );
        if name.get_ref().len() > 32 {
            return Err(Mistake::at(
                name,
                "a test needs a name of 32 octets at most",
            ));
        }
        if let Some(port) = self.port.as_ref().filter(|_| method == icmp) {
            return Err(Mistake::at(port, "ICMP has no port"));
        }
        let arcs = |text: &str| {
            [text.len() as u32]
                .into_iter()
                .chain(text.bytes().map(u32::from))
                .collect::<Vec<_>>()
        };
        Ok((
            Draft(Row::declared(
                entry,
                &[arcs(DECLARED_OWNER), arcs(name.get_ref())].concat(),
            )),
            method,
        ))
    }
}

impl Stream {
    pub(crate) fn name(&self) -> &Spanned<String> {
        self.name.as_ref().unwrap_or(&self.target)
    }

    /// Its profile and its control row, both at `index`.
    pub(crate) fn rows(&self, index: u32, policy: &TargetPolicy) -> Result<[Row; 2], Mistake> {
        let (kind, owner) = (
            choose(&STREAM_TYPES, self.r#type.as_ref(), kind::STAMP)?,
            DECLARED_OWNER.as_bytes(),
        );
        let profile = Row::declared(SSPM_SOURCE_PROFILE_ENTRY, &[index])
            .with(SSPM_SOURCE_PROFILE_OWNER, owner.to_vec());
        let mut profile = Draft(profile.with(SSPM_SOURCE_PROFILE_TYPE, kind));
        profile
            .copy(SSPM_SOURCE_PROFILE_PACKET_SIZE, &self.size)?
            .copy(SSPM_SOURCE_PROFILE_TOS, &self.tos)?
            .set(
                SSPM_SOURCE_PROFILE_PARAMETER,
                self.parameter.as_ref(),
                |text| Ok(text.trim().into()),
            )?;
        accept(
            mib_sspm::complete_profile(&mut profile.0, true),
            self.r#type.as_ref().unwrap_or(self.name()),
        )?;

        let control = Row::declared(SSPM_SOURCE_CONTROL_ENTRY, &[index])
            .with(SSPM_SOURCE_CONTROL_OWNER, owner.to_vec());
        let mut control = Draft(control.with(SSPM_SOURCE_CONTROL_PROFILE, index.cast_signed()));
        let target = AddressColumns {
            kind: SSPM_SOURCE_CONTROL_DEST_ADDR_TYPE,
            address: SSPM_SOURCE_CONTROL_DEST_ADDR,
        };
        control
            .address(target, &self.target, Some(policy))?
            .set(PROBE_STREAM_CTL_NAME, Some(self.name()), |name| {
                Ok(name.clone())
            })?
            .set(SSPM_SOURCE_CONTROL_FREQUENCY, self.every.as_ref(), |time| {
                time.micros()
            })?
            .set(
                SSPM_SOURCE_CONTROL_TIME_OUT,
                self.timeout.as_ref(),
                |time| time.micros(),
            )?
            .copy(
                PROBE_STREAM_CTL_STATEFUL_REFLECTOR,
                &self.stateful_reflector,
            )?;
        accept(
            mib_sspm::complete_source(&mut control.0, Some(&profile.0), policy),
            self.name(),
        )?;
        Ok([profile.0, control.0])
    }
}

impl Sink {
    pub(crate) fn source(&self) -> &Spanned<String> {
        &self.source
    }

    pub(crate) fn row(&self, index: u32, policy: &TargetPolicy) -> Result<Row, Mistake> {
        let kind = choose(&STREAM_TYPES[1..3], self.r#type.as_ref(), kind::STAMP)?;
        let mut sink = Draft(Row::declared(SSPM_SINK_ENTRY, &[index]).with(SSPM_SINK_TYPE, kind));
        sink.address(
            AddressColumns {
                kind: SSPM_SINK_SOURCE_ADDRESS_TYPE,
                address: SSPM_SINK_SOURCE_ADDRESS,
            },
            &self.source,
            None,
        )?
        .set(SSPM_SINK_EXPECTED_RATE, self.every.as_ref(), |time| {
            time.micros()
        })?;
        accept(
            mib_sspm::complete_sink(&mut sink.0, true, policy),
            &self.source,
        )
        .map(|()| sink.0)
    }
}
