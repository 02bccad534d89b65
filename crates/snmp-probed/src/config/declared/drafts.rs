//! Makes a test of each target of a section, and remembers which lines it came from.

use std::rc::Rc;

use disman::DECLARED_OWNER;
use measure::stream::Url;
use mib::FromValue;
use mib::objects::*;
use mib_sspm::kind;
use snmp_probed::target_list::Listed;

use super::address::{InetAddress, TargetColumns};
use super::settings::Settings;
use super::targets::{Target, Targets};
use super::{Kind, Test, names, values};
use crate::config::policy;
use crate::config::reader::{Place, Section, absence_of_interface};

const USUAL_PAUSE_SECONDS: u32 = 60;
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
    kind: Kind,
    mut section: Section<'_>,
    mut settings: Settings,
    room: usize,
    mut take: impl FnMut(Draft),
) {
    let implied = match kind {
        Kind::Stream => read_url(&mut section, &mut settings),
        _ => None,
    };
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
        if let Some((_, zone)) = listed.target.split_once('%')
            && zone.parse::<u32>().is_err()
            && let Some(warning) = absence_of_interface(zone)
        {
            report.warn(&place, warning);
        }
        let outcome = test_of(&common, &listed, settings.name.as_deref());
        let origin = Origin {
            settings: Rc::clone(&settings),
            subject: listed.target,
            place,
            key,
        };
        match outcome {
            Ok(test) => take(Draft { test, origin }),
            Err(message) => report.error(&origin.place, origin.describe(kind, &message)),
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
        section.refuse(
            "url",
            "anyone could read a login in it; use `user` and `password_file`",
        );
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
        text.to_owned().to_value(),
    );
    settings.add(section, "url", vec![http, parameter]);
    Some(Target::written(
        url.host_str()?,
        section.place_of("url"),
        "url",
    ))
}

/// What each test of a section has: the file's own defaults for columns, and then its keys.
fn common_test(kind: Kind, settings: &Settings) -> Test {
    let mut test = Test {
        kind,
        name: String::new(),
        cells: Vec::new(),
    };
    match kind {
        Kind::Ping => {
            test.set(PING_CTL_FREQUENCY, USUAL_PAUSE_SECONDS);
            test.set(PING_CTL_ADMIN_STATUS, ping_ctl_admin_status::ENABLED);
        }
        Kind::Traceroute => {
            test.set(TRACE_ROUTE_CTL_FREQUENCY, USUAL_PAUSE_SECONDS);
            test.set(
                TRACE_ROUTE_CTL_ADMIN_STATUS,
                trace_route_ctl_admin_status::ENABLED,
            );
            test.set(TRACE_ROUTE_CTL_CREATE_HOPS_ENTRIES, true);
        }
        Kind::Stream => {
            test.set(SSPM_SOURCE_PROFILE_TYPE, kind::STAMP);
            test.set(SSPM_SOURCE_PROFILE_OWNER, DECLARED_OWNER.into());
            test.set(SSPM_SOURCE_CONTROL_OWNER, DECLARED_OWNER.into());
        }
        Kind::Sink => test.set(SSPM_SINK_TYPE, kind::STAMP),
        Kind::Alarm => {}
    }
    test.cells.extend(settings.cells());
    if kind == Kind::Traceroute && !test.has(TRACE_ROUTE_CTL_MAX_FAILURES.object) {
        let probes = SILENT_HOPS * test.get(TRACE_ROUTE_CTL_PROBES_PER_HOP);
        test.set(TRACE_ROUTE_CTL_MAX_FAILURES, probes);
    }
    test
}

fn test_of(common: &Test, listed: &Listed, pattern: Option<&str>) -> Result<Test, String> {
    let columns = TargetColumns::of(common.kind);
    let mut test = common.clone();
    set_address(&mut test, InetAddress::parse(&listed.target)?)?;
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
    if test.kind == Kind::Stream {
        test.set(PROBE_STREAM_CTL_NAME, test.name.clone());
    }
    Ok(test)
}

fn set_address(test: &mut Test, address: InetAddress) -> Result<(), String> {
    let columns = TargetColumns::of(test.kind);
    test.set(columns.address.kind, address.kind);
    test.set(columns.address.address, address.octets);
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
    let mut test = common_test(Kind::Sink, &settings);
    let source = section.require("source", |item| {
        let text = item.word()?;
        if text.contains('/') {
            let network = policy::network(item)?;
            test.set(PROBE_SINK_CTL_PREFIX_LENGTH, network.prefix_len().into());
            set_address(&mut test, InetAddress::parse(&network.addr().to_string())?)?;
        } else {
            set_address(&mut test, InetAddress::parse(text)?)?;
        }
        Ok(text)
    });
    let group = test.get(PROBE_SINK_CTL_GROUP);
    let subject = source.unwrap_or_default();
    let name = settings
        .name
        .as_ref()
        .map(|name| names::expand(name, subject, subject, &group));
    let name = name.unwrap_or_else(|| subject.to_owned());
    if let Err(message) = values::fitting(&name, PROBE_SINK_CTL_NAME.object) {
        section.refuse("name", message);
    }
    // Sinks may share a name, so what they listen to tells them apart.
    let kind = test.get(SSPM_SINK_TYPE);
    let port = test.get(PROBE_SINK_CTL_PORT);
    test.name = format!("{subject} type {kind} port {port}");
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
