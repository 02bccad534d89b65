//! The keys of each kind of test, and the columns that they fill.

use std::sync::LazyLock;

use mib::objects::*;
use mib::standing::TestKind;
use mib::{Bits, FromValue, Object};
use mib_sspm::kind;

use super::values::{self, Values, one, two};
use crate::config::reader::Item;

/// A key that says the same of each target of its section, and so may stand in `[defaults]` too.
pub(super) struct Key {
    pub name: &'static str,
    pub columns: Vec<&'static Object>,
    pub read: Reader,
}

type Reader = fn(&Item<'_>, &Object) -> Values;
/// A key's name, columns and reader.
type OwnKey = (&'static str, &'static [&'static Object], Reader);

/// `"key" => [COLUMNS] reader`, a line for each key.
macro_rules! keys {
    ($($name:literal => [$($column:ident),+] $read:path,)+) => {
        &[$(($name, &[$($column.object),+], $read)),+]
    };
}

/// The keys that each kind has beside the shared ones, in the order of the kinds.
const OWN: [&[OwnKey]; TestKind::ALL.len()] = [PING, TRACEROUTE, STREAM, SINK];

/// Where two keys fill one column, the later one wins.
pub(super) fn of(kind: TestKind) -> &'static [Key] {
    static KEYS: LazyLock<Vec<Vec<Key>>> =
        LazyLock::new(|| TestKind::ALL.iter().copied().map(gather).collect());
    &KEYS[kind.position()]
}

/// A kind has each shared key for which it has a column, unless it has its own of that name.
fn gather(kind: TestKind) -> Vec<Key> {
    let mut keys: Vec<Key> = Vec::new();
    let mut add = |name, columns: &[&'static Object], read| {
        let columns = columns.to_vec();
        keys.retain(|key| key.name != name);
        keys.push(Key {
            name,
            columns,
            read,
        });
    };
    let has = kind.columns();
    add("group", &[has.group.object], values::text);
    add("description", &[has.description.object], values::text);
    add("enabled", &[has.enabled.object], values::flag);
    if let Some((address_type, address)) = has.source {
        let columns = [address.object, address_type.object, has.interface.object];
        add("source", &columns, values::source);
    }
    add("interface", &[has.interface.object], values::interface);
    if let Some(family) = has.family {
        add("family", &[family.object], values::family);
    }
    if let Some(interval) = has.interval {
        add("report_every", &[interval.object], values::seconds);
    }
    if let Some(loss) = &has.loss {
        let (key, whole) = ("loss_threshold", loss.limit.object);
        match loss.fine {
            Some((fine, _)) => add(key, &[whole, fine.object], values::fine_percent),
            None => add(key, &[whole], values::whole_percent),
        }
    }
    if let Some(rtt) = &has.round_trip {
        add("rtt_threshold", &[rtt.limit.object], values::rtt_threshold);
    }
    if let Some(outages) = &has.outages {
        add("down_after", &[outages.down_after.object], values::number);
        let columns = [outages.notify.object, has.notify_incidents.object];
        add("notify", &columns, notifications);
    }
    if let Some(flag) = has.trace_on_failure {
        add("trace_on_failure", &[flag.object], values::flag);
    }
    if let Some(flag) = has.histogram {
        add("histogram", &[flag.object], values::flag);
    }
    if let Some(flows) = has.flows {
        add("flows", &[flows.object], values::number);
    }
    for (name, columns, read) in OWN[kind.position()] {
        add(name, columns, *read);
    }
    keys
}

const PING: &[OwnKey] = keys! {
    "every" => [PING_CTL_FREQUENCY] values::pause,
    "count" => [PING_CTL_PROBE_COUNT] values::number,
    "timeout" => [PING_CTL_TIME_OUT, PROBE_PING_CTL_TIME_OUT_MS] values::timeout,
    "method" => [PING_CTL_TYPE] ping_method,
    "port" => [PROBE_PING_CTL_PORT] values::number,
    "size" => [PING_CTL_DATA_SIZE] values::number,
    "fill" => [PING_CTL_DATA_FILL] values::pattern,
    "tos" => [PING_CTL_DS_FIELD] values::ds_field,
    "dont_fragment" => [PROBE_PING_CTL_DONT_FRAGMENT] values::flag,
    "bypass_routes" => [PING_CTL_BY_PASS_ROUTE_TABLE] values::flag,
    "notify" => [PING_CTL_TRAP_GENERATION, PROBE_PING_CTL_NOTIFY_OUTAGES, PROBE_PING_CTL_NOTIFY_INCIDENTS]
        ping_notifications,
    "probe_failure_filter" => [PING_CTL_TRAP_PROBE_FAILURE_FILTER] values::number,
    "test_failure_filter" => [PING_CTL_TRAP_TEST_FAILURE_FILTER] values::number,
    "history_rows" => [PING_CTL_MAX_ROWS] values::number,
};

const TRACEROUTE: &[OwnKey] = keys! {
    "every" => [TRACE_ROUTE_CTL_FREQUENCY] values::pause,
    "count" => [TRACE_ROUTE_CTL_PROBES_PER_HOP] values::number,
    "timeout" => [TRACE_ROUTE_CTL_TIME_OUT, PROBE_TRACE_CTL_TIME_OUT_MS] values::timeout,
    "method" => [TRACE_ROUTE_CTL_TYPE] trace_method,
    "port" => [TRACE_ROUTE_CTL_PORT] values::number,
    "size" => [TRACE_ROUTE_CTL_DATA_SIZE] values::number,
    "tos" => [TRACE_ROUTE_CTL_DS_FIELD] values::ds_field,
    "dont_fragment" => [TRACE_ROUTE_CTL_DONT_FRAGMENT] values::flag,
    "bypass_routes" => [TRACE_ROUTE_CTL_BY_PASS_ROUTE_TABLE] values::flag,
    "first_hop" => [TRACE_ROUTE_CTL_INITIAL_TTL] values::number,
    "max_hops" => [TRACE_ROUTE_CTL_MAX_TTL] values::number,
    "max_failures" => [TRACE_ROUTE_CTL_MAX_FAILURES] values::number,
    "flow" => [PROBE_TRACE_CTL_FLOW] values::number,
    "longest_wait" => [PROBE_TRACE_CTL_LONGEST_WAIT_MS] values::milliseconds,
    "discover_mtu" => [PROBE_TRACE_CTL_DISCOVER_MTU] values::flag,
    "notify" => [TRACE_ROUTE_CTL_TRAP_GENERATION, PROBE_TRACE_CTL_NOTIFY_INCIDENTS] trace_notifications,
    "hops_table" => [TRACE_ROUTE_CTL_CREATE_HOPS_ENTRIES] values::flag,
    "history_rows" => [TRACE_ROUTE_CTL_MAX_ROWS] values::number,
};

const STREAM: &[OwnKey] = keys! {
    "type" => [SSPM_SOURCE_PROFILE_TYPE] stream_type,
    "parameter" => [SSPM_SOURCE_PROFILE_PARAMETER] values::text,
    "port" => [PROBE_PROFILE_PORT] values::number,
    "every" => [SSPM_SOURCE_CONTROL_FREQUENCY] values::microseconds,
    "spacing" => [SSPM_SOURCE_CONTROL_SAMPLING_DIST] spacing,
    "timeout" => [SSPM_SOURCE_CONTROL_TIME_OUT] values::microseconds,
    "size" => [SSPM_SOURCE_PROFILE_PACKET_SIZE] values::number,
    "fill" => [SSPM_SOURCE_PROFILE_PACKET_FILL_VALUE, SSPM_SOURCE_PROFILE_PACKET_FILL_TYPE]
        values::stream_fill,
    "tos" => [SSPM_SOURCE_PROFILE_TOS] values::ds_field,
    "ttl" => [SSPM_SOURCE_PROFILE_TTL] values::number,
    "flow_label" => [SSPM_SOURCE_PROFILE_FLOW_LABEL] values::number,
    "dont_fragment" => [SSPM_SOURCE_PROFILE_NO_FRAG] values::flag,
    "vlan" => [SSPM_SOURCE_PROFILE8021_TAGGING] values::vlan,
    "source_route" => [SSPM_SOURCE_PROFILE_LOOSE_SRC_RTE_FILL, SSPM_SOURCE_PROFILE_LOOSE_SRC_RTE_LEN]
        values::source_route,
    "source_port" => [PROBE_STREAM_CTL_SOURCE_PORT] values::number,
    "first_sequence" => [SSPM_SOURCE_CONTROL_FIRST_SEQ_NUM] values::number,
    "session_id" => [PROBE_STREAM_CTL_SESSION_ID] values::number,
    "stateful_reflector" => [PROBE_STREAM_CTL_STATEFUL_REFLECTOR] values::flag,
    "user" => [SSPM_SOURCE_PROFILE_USERNAME] values::text,
    "password_file" => [SSPM_SOURCE_PROFILE_PASSWORD] values::secret,
    "expect_status" => [PROBE_PROFILE_EXPECT_STATUS] values::number,
    "verify" => [PROBE_PROFILE_VERIFY] values::flag,
    "ca_file" => [PROBE_PROFILE_CA_FILE] values::ca_file,
    "record" => [PROBE_PROFILE_RECORD_TYPE] values::text,
    "expect_answer" => [PROBE_PROFILE_EXPECT_ANSWER] values::text,
    "starttls" => [PROBE_PROFILE_START_TLS] values::flag,
};

const SINK: &[OwnKey] = keys! {
    "type" => [SSPM_SINK_TYPE] sink_type,
    "port" => [PROBE_SINK_CTL_PORT] values::number,
    "every" => [SSPM_SINK_EXPECTED_RATE] values::microseconds,
    "first_sequence" => [SSPM_SINK_EXPECTED_FIRST_SEQUENCE_NUM] values::number,
};

fn ping_method(item: &Item<'_>, _: &Object) -> Values {
    let methods = [
        ("icmp", PING_ICMP_ECHO),
        ("udp", PING_UDP_ECHO),
        ("snmp", PING_SNMP_QUERY),
        ("tcp", PING_TCP_CONNECTION_ATTEMPT),
    ];
    one(item.choice(&methods)?.to_vec())
}

fn trace_method(item: &Item<'_>, _: &Object) -> Values {
    let methods = [
        ("udp", TRACE_ROUTE_USING_UDP_PROBES),
        ("icmp", PROBE_TRACE_USING_ICMP_ECHO),
        ("tcp", PROBE_TRACE_USING_TCP_SYN),
    ];
    one(item.choice(&methods)?.to_vec())
}

/// One thing that `notify` can ask for.
#[derive(Clone, Copy, PartialEq)]
enum Notice {
    Incidents,
    Outage,
    /// A bit of the standard's TrapGeneration column.
    Standard(u8),
}

fn trap_generation(chosen: &[Notice]) -> Bits {
    let mut bits = Vec::new();
    for notice in chosen {
        if let Notice::Standard(bit) = notice {
            bits.push(*bit);
        }
    }
    Bits::of(&bits)
}

/// For the column of outages, and that of incidents.
fn notifications(item: &Item<'_>, _: &Object) -> Values {
    if let Ok(of_outages) = item.flag() {
        return two(of_outages, false);
    }
    match item.choice(&[("incidents", ())]) {
        Ok(()) => two(false, true),
        Err(_) => Err("it must be \"incidents\", true or false".to_owned()),
    }
}

fn ping_notifications(item: &Item<'_>, _: &Object) -> Values {
    use Notice::{Incidents, Outage, Standard};
    use ping_ctl_trap_generation::*;
    let all = [
        ("incidents", Incidents),
        ("outage", Outage),
        ("probe-failure", Standard(PROBE_FAILURE)),
        ("test-failure", Standard(TEST_FAILURE)),
        ("test-completion", Standard(TEST_COMPLETION)),
    ];
    let chosen = values::choices(item, &[Outage, Standard(TEST_FAILURE)], &all)?;
    Ok(vec![
        trap_generation(&chosen).to_value(),
        chosen.contains(&Outage).to_value(),
        chosen.contains(&Incidents).to_value(),
    ])
}

fn trace_notifications(item: &Item<'_>, _: &Object) -> Values {
    use Notice::{Incidents, Standard};
    use trace_route_ctl_trap_generation::*;
    let all = [
        ("incidents", Incidents),
        ("path-change", Standard(PATH_CHANGE)),
        ("test-failure", Standard(TEST_FAILURE)),
        ("test-completion", Standard(TEST_COMPLETION)),
    ];
    let usual = [Standard(PATH_CHANGE), Standard(TEST_FAILURE)];
    let chosen = values::choices(item, &usual, &all)?;
    two(trap_generation(&chosen), chosen.contains(&Incidents))
}

fn stream_type(item: &Item<'_>, _: &Object) -> Values {
    one(item.choice(&[
        ("icmp", kind::ICMP),
        ("stamp", kind::STAMP),
        ("stamp-one-way", kind::STAMP_ONE_WAY),
        ("twamp", kind::TWAMP),
        ("tcp", kind::TCP),
        ("dns", kind::DNS),
        ("http", kind::HTTP),
        ("smtp", kind::SMTP),
        ("nntp", kind::NNTP),
    ])?)
}

fn sink_type(item: &Item<'_>, _: &Object) -> Values {
    one(item.choice(&[
        ("stamp", kind::STAMP),
        ("stamp-one-way", kind::STAMP_ONE_WAY),
    ])?)
}

fn spacing(item: &Item<'_>, _: &Object) -> Values {
    use sspm_source_control_sampling_dist::{DETERMINISTIC, POISSON};
    one(item.choice(&[("even", DETERMINISTIC), ("poisson", POISSON)])?)
}

#[cfg(test)]
mod tests {
    use mib::Syntax;

    use super::*;

    /// The writable columns that no key of the tables above fills, and why.
    const OTHERWISE: [(&Object, &str); 10] = [
        (
            PING_CTL_IF_INDEX.object,
            "an ifIndex does not last; `interface` takes its name",
        ),
        (
            TRACE_ROUTE_CTL_IF_INDEX.object,
            "an ifIndex does not last; `interface` takes its name",
        ),
        (
            SSPM_SOURCE_CONTROL_SRC.object,
            "an ifIndex does not last; `interface` takes its name",
        ),
        (
            TRACE_ROUTE_CTL_MISC_OPTIONS.object,
            "the agent defines no options",
        ),
        (SSPM_SOURCE_PROFILE_OWNER.object, "the owner is `config`"),
        (SSPM_SOURCE_CONTROL_OWNER.object, "the owner is `config`"),
        (
            SSPM_SOURCE_CONTROL_PROFILE.object,
            "each stream has a profile of its own",
        ),
        (PROBE_STREAM_CTL_NAME.object, "`name` fills it"),
        (PROBE_SINK_CTL_NAME.object, "`name` fills it"),
        (
            PROBE_SINK_CTL_PREFIX_LENGTH.object,
            "a network in `source` fills it",
        ),
    ];

    #[test]
    fn every_writable_column_has_a_key_or_a_reason() {
        for &kind in TestKind::ALL {
            let (address_type, address) = kind.columns().target;
            for column in kind
                .columns()
                .entries
                .iter()
                .flat_map(|entry| entry.columns)
            {
                // Every declared row is active and readOnly.
                let is_fixed = matches!(column.syntax, Syntax::RowStatus | Syntax::StorageType);
                let is_target = [address_type.object, address.object].contains(column);
                let has_key = of(kind).iter().any(|key| key.columns.contains(column));
                let has_reason = OTHERWISE.iter().any(|(other, _)| other == column);
                assert!(
                    is_fixed || is_target || has_key || has_reason,
                    "{}",
                    column.name
                );
            }
        }
    }

    #[test]
    fn the_manual_has_every_key() {
        let manual = include_str!("../../../../../docs/configuration.md");
        for key in TestKind::ALL.iter().copied().flat_map(of) {
            assert!(manual.contains(&format!("`{}`", key.name)), "{}", key.name);
        }
    }
}
