//! Makes a test of each target of a section, and remembers which lines it came from.

use std::rc::Rc;

use measure::stream::Url;
use mib::objects::*;
use mib::standing::{DECLARED_OWNER, KindColumns, TestKind};
use mib::{FromValue, Value, notation};
use mib_sspm::kind;
use snmp_probed::target_list::Listed;

use super::address::InetAddress;
use super::settings::Settings;
use super::targets::{Target, Targets};
use super::{Kind, Test, names, values};
use crate::config::policy;
use crate::config::reader::{Place, Section, absence_of_interface};

const USUAL_PAUSE_SECONDS: u32 = 60;
/// The size that ping(8) sends. Some routers drop an echo request with the RFC's default of none.
const USUAL_ECHO_SIZE: u32 = 56;
const MAX_PROBE_COUNT: u32 = 15;
/// A trace gives up after this many, unless `max_failures` says otherwise.
const SILENT_HOPS: u32 = 5;

/// A test, and the lines to blame if it is refused.
pub(super) struct Draft {
    pub test: Test,
    pub origin: Origin,
}

pub(super) struct Origin {
    pub settings: Rc<Settings>,
    /// The target, a sink's source or an alarm's variable, as it was written.
    pub subject: String,
    /// Of the subject.
    pub place: Place,
    /// The key that holds the subject, or `None` for a line of a `targets_file`.
    pub key: Option<&'static str>,
}

impl Origin {
    /// `message`, after the key that holds the subject.
    pub(super) fn describe(&self, kind: Kind, message: &str) -> String {
        match self.key {
            Some(key) => format!("`{}.{key}`: {message}", kind.key()),
            None => message.to_owned(),
        }
    }
}

/// Hands `take` a draft for each target of a ping, traceroute or stream section, `room` at most.
pub(super) fn of_targets(
    kind: TestKind,
    mut section: Section<'_>,
    mut settings: Settings,
    room: usize,
    mut take: impl FnMut(Draft),
) {
    let is_stream = kind == TestKind::Stream;
    let implied = is_stream
        .then(|| read_url(&mut section, &mut settings))
        .flatten();
    let targets = Targets::read(&mut section, room, implied);
    if let Some(name) = &settings.name
        && let Err(message) = names::check(name, targets.is_plural)
    {
        section.refuse("name", message);
        // A stand-in, so that no clash of names is told as well.
        settings.name = Some(format!("{} {{name}}", section.place.line));
    }
    let report = section.document.report;
    settings.is_whole &= section.finish();

    let settings = Rc::new(settings);
    let common = common_test(kind, &settings);
    for Target { listed, place, key } in targets.list {
        if report.is_full() {
            return;
        }
        if let Some(zone) = notation::zoned_ip(&listed.target).and_then(|ip| ip.interface)
            && let Some(warning) = absence_of_interface(zone)
        {
            report.warn(&place, warning);
        }
        let outcome = test_of(kind, &common, &listed, settings.name.as_deref());
        let origin = Origin {
            settings: Rc::clone(&settings),
            subject: listed.target,
            place,
            key,
        };
        match outcome {
            Ok(test) => take(Draft { test, origin }),
            Err(message) => report.error(&origin.place, origin.describe(common.kind, &message)),
        }
    }
}

/// Takes a stream's `url` for its type and parameter. Its host is the target, if there is no other.
fn read_url(section: &mut Section<'_>, settings: &mut Settings) -> Option<Target> {
    let (text, url) = section.get("url", |item| {
        let text = item.word()?;
        match Url::parse(text) {
            Ok(url) if matches!(url.scheme(), "http" | "https") => Ok((text, url)),
            // The text is not quoted, since a URL may hold a password.
            _ => Err("it must begin with http:// or https://, and name a host".to_owned()),
        }
    })?;
    if !url.username().is_empty() || url.password().is_some() {
        let advice = "anyone could read a login in it; use `user` and `password_file`";
        section.refuse("url", advice);
    }
    if section.has("parameter") {
        section.refuse("parameter", "give this or `url`, not both");
    }
    let http = (SSPM_SOURCE_PROFILE_TYPE.object, kind::HTTP.to_value());
    if section.has("type") && !settings.cells().any(|cell| cell == http) {
        section.refuse("type", "a stream with a `url` is of the type http");
    }
    let parameter = (
        SSPM_SOURCE_PROFILE_PARAMETER.object,
        Value::Octets(text.into()),
    );
    settings.add(section, "url", vec![http, parameter]);
    let place = section.place_of("url");
    Some(Target::written(url.host_str()?, place, "url"))
}

/// What each test of a section has: the file's own defaults for columns, and then its keys.
fn common_test(kind: TestKind, settings: &Settings) -> Test {
    let mut test = Test {
        kind: Kind::Test(kind),
        name: String::new(),
        cells: Vec::new(),
    };
    if !kind.is_numbered() {
        test.set(kind.columns().period, USUAL_PAUSE_SECONDS);
        test.set(kind.columns().enabled, true);
    }
    if kind == TestKind::Trace {
        test.set(TRACE_ROUTE_CTL_CREATE_HOPS_ENTRIES, true);
    } else if kind == TestKind::Stream {
        test.set(SSPM_SOURCE_PROFILE_TYPE, kind::STAMP);
        test.set(SSPM_SOURCE_PROFILE_OWNER, DECLARED_OWNER.into());
        test.set(SSPM_SOURCE_CONTROL_OWNER, DECLARED_OWNER.into());
    } else if kind == TestKind::Sink {
        test.set(SSPM_SINK_TYPE, kind::STAMP);
    }
    test.cells.extend(settings.cells());

    if kind == TestKind::Trace && !test.has(TRACE_ROUTE_CTL_MAX_FAILURES.object) {
        let probes = SILENT_HOPS * test.get(TRACE_ROUTE_CTL_PROBES_PER_HOP);
        test.set(TRACE_ROUTE_CTL_MAX_FAILURES, probes);
    }
    // One test then tries every flow, or as many as RFC 4560 lets it.
    if kind == TestKind::Ping
        && !test.has(PING_CTL_PROBE_COUNT.object)
        && test.has(PROBE_PING_CTL_FLOWS.object)
    {
        let count = test.get(PROBE_PING_CTL_FLOWS).clamp(1, MAX_PROBE_COUNT);
        test.set(PING_CTL_PROBE_COUNT, count);
    }
    let is_echo = kind == TestKind::Ping && test.get(PING_CTL_TYPE) == PING_ICMP_ECHO;
    if is_echo && !test.has(PING_CTL_DATA_SIZE.object) {
        test.set(PING_CTL_DATA_SIZE, USUAL_ECHO_SIZE);
    }
    test
}

fn test_of(
    kind: TestKind,
    common: &Test,
    listed: &Listed,
    pattern: Option<&str>,
) -> Result<Test, String> {
    let columns = kind.columns();
    let mut test = common.clone();
    set_address(&mut test, columns, &listed.target)?;
    if !listed.group.is_empty() {
        values::fitting(&listed.group, columns.group.object)
            .map_err(|advice| format!("the group is too long; {advice}"))?;
        test.set(columns.group, listed.group.clone());
    }
    if !listed.description.is_empty() {
        test.set(columns.description, listed.description.clone());
    }

    let own_name = if listed.name.is_empty() {
        &listed.target
    } else {
        &listed.name
    };
    test.name = names::shorten(match pattern {
        Some(pattern) => names::expand(pattern, &listed.target, own_name, &test.get(columns.group)),
        None => own_name.clone(),
    });
    if kind.is_numbered() {
        test.set(columns.name, test.name.clone());
    }
    Ok(test)
}

fn set_address(test: &mut Test, columns: &KindColumns, text: &str) -> Result<(), String> {
    let address = InetAddress::parse(text)?;
    let (kind, octets) = columns.target;
    test.set(kind, address.kind);
    test.set(octets, address.octets);
    if let Some(zone) = address.interface {
        let interface = test.get(columns.interface);
        if !interface.is_empty() && interface != zone {
            return Err(format!(
                "its zone is {zone}, but the test leaves by {interface}"
            ));
        }
        test.set(columns.interface, zone);
    }
    Ok(())
}

/// The draft of a `[[sink]]`.
pub(super) fn of_sink(mut section: Section<'_>, mut settings: Settings) -> Option<Draft> {
    let mut test = common_test(TestKind::Sink, &settings);
    let columns = TestKind::Sink.columns();
    let source = section.require("source", |item| {
        let text = item.word()?;
        if text.contains('/') {
            let network = policy::network(item)?;
            test.set(PROBE_SINK_CTL_PREFIX_LENGTH, network.prefix_len().into());
            set_address(&mut test, columns, &network.addr().to_string())?;
        } else {
            set_address(&mut test, columns, text)?;
        }
        Ok(text)
    });
    let group = test.get(PROBE_SINK_CTL_GROUP);
    let subject = source.unwrap_or_default();
    let expand = |name: &str| names::expand(name, subject, subject, &group);
    let name = settings.name.as_deref().map_or(subject.to_owned(), expand);
    if let Err(message) = values::fitting(&name, PROBE_SINK_CTL_NAME.object) {
        section.refuse("name", message);
    }
    // Sinks may share a name, so what they listen to tells them apart.
    let kind = test.get(SSPM_SINK_TYPE);
    let port = test.get(PROBE_SINK_CTL_PORT);
    test.name = format!("{subject} type {kind} port {port}");
    let interface = test.get(columns.interface);
    if !interface.is_empty() && !subject.contains('%') {
        test.name += &format!(" on {interface}");
    }
    test.set(PROBE_SINK_CTL_NAME, name);

    let place = section.place_of("source");
    settings.is_whole &= section.finish();
    let origin = Origin {
        settings: Rc::new(settings),
        subject: source?.to_owned(),
        place,
        key: Some("source"),
    };
    Some(Draft { test, origin })
}
