//! What holds for every kind of standing test. A kind that a row leaves out lacks that row's keys.

use super::site::{PING, SINK, STREAM, Site, TRACE};
use Step::*;

#[derive(Clone, Copy)]
enum Step {
    /// The file has the test, with these keys beside those of its kind.
    Declare(&'static str),
    /// The file has the test, and this host lacks its address or its port.
    DeclareUnable,
    MakeAble,
    /// The router applies this rule to what it forwards.
    Router(&'static str),
    Restart,
    /// A reload to each of these keys in turn lets the test's counts run on.
    ReloadInPlace(&'static [&'static str]),
    /// A reload changes the test's packets.
    ReloadOtherPackets,
    /// The agent, `tests` and `check` all give this state.
    State(&'static str),
    Unlisted,
    /// These are all the notifications of SNMP-PROBE-MIB so far.
    Traps(&'static [&'static str]),
    /// These are the endings of all outages so far.
    Outages(&'static [&'static str]),
}

const CUT: Step = Router("drop");
const MEND: Step = Router("accept");
/// A quarter of what comes from the far site.
const THIN_OUT: Step = Router("ip saddr 10.0.2.2 numgen inc mod 4 == 0 drop");

/// `scenario: [kinds] => [steps]`, which makes the test `scenario::kind` for each kind.
macro_rules! scenarios {
    ($($name:ident: [$($test:ident = $kind:ident),+] => $steps:expr,)+) => {
        $(mod $name {
            use super::*;

            const STEPS: &[Step] = &$steps;
            $(#[test]
            fn $test() {
                play(Site::new(&$kind), STEPS);
            })+
        })+
    };
}

scenarios! {
    an_outage_is_down_until_the_next_answer: [ping = PING, trace = TRACE, stream = STREAM, sink = SINK] => [
        Declare(""), State("ok"), CUT, State("down"), MEND, State("ok"), Traps(&[]),
    ],
    an_outage_is_logged_and_notified: [ping = PING, stream = STREAM, sink = SINK] => [
        Declare("notify = true"), State("ok"),
        CUT, State("down"), Outages(&["lasting"]), Traps(&["probeOutageBegan"]),
        MEND, State("ok"), Outages(&["answered"]), Traps(&["probeOutageBegan", "probeOutageEnded"]),
    ],
    loss_past_the_threshold_is_lossy_and_notified_once: [ping = PING, stream = STREAM, sink = SINK] => [
        Declare("loss_threshold = 15"), State("ok"),
        THIN_OUT, State("lossy"), Traps(&["*LossCrossed"]),
        MEND, State("ok"), Traps(&["*LossCrossed", "*LossCleared"]), Outages(&[]),
    ],
    an_outage_crosses_the_loss_threshold_and_leaves_no_loss_behind: [ping = PING, stream = STREAM, sink = SINK] => [
        // This threshold would take 900 probes to clear.
        Declare("loss_threshold = 1"), State("ok"),
        CUT, State("down"), Traps(&["*LossCrossed"]),
        MEND, State("ok"), Traps(&["*LossCrossed", "*LossCleared"]),
    ],
    a_threshold_that_is_removed_clears: [ping = PING, stream = STREAM, sink = SINK] => [
        Declare("loss_threshold = 15"), THIN_OUT, State("lossy"), Traps(&["*LossCrossed"]),
        Declare(""), State("ok"), Traps(&["*LossCrossed", "*LossCleared"]),
    ],
    a_round_trip_past_the_threshold_is_slow_and_notified_once: [ping = PING, stream = STREAM] => [
        Declare("rtt_threshold = '1us'"), State("slow"), Traps(&["*RttCrossed"]),
        Declare("rtt_threshold = '1s'"), State("ok"), Traps(&["*RttCrossed", "*RttCleared"]),
    ],
    this_hosts_trouble_is_cannot_run_and_no_outage: [ping = PING, trace = TRACE, stream = STREAM, sink = SINK] => [
        DeclareUnable, State("cannotRun"), MakeAble, State("ok"), Outages(&[]), Traps(&[]),
    ],
    a_reload_of_labels_keeps_the_state_and_the_counts: [ping = PING, trace = TRACE, stream = STREAM, sink = SINK] => [
        Declare(""), State("ok"), CUT, State("down"),
        ReloadInPlace(&["group = 'west'", "description = 'head office'", "notify = true"]),
    ],
    a_reload_of_the_rules_for_loss_ends_no_outage: [ping = PING, stream = STREAM, sink = SINK] => [
        Declare(""), State("ok"), CUT, State("down"),
        ReloadInPlace(&["loss_threshold = 5", "down_after = 2"]), Outages(&["lasting"]),
    ],
    a_reload_of_the_rules_for_round_trips_ends_no_outage: [ping = PING, stream = STREAM] => [
        Declare(""), State("ok"), CUT, State("down"),
        ReloadInPlace(&["rtt_threshold = '9ms'", "trace_on_failure = true", "histogram = true", ""]),
        Outages(&["lasting"]),
    ],
    a_reload_of_the_packets_ends_the_outage_and_its_sequel_begins: [ping = PING, stream = STREAM, sink = SINK] => [
        Declare(""), State("ok"), CUT, State("down"),
        ReloadOtherPackets, State("down"), Outages(&["testStopped", "lasting"]),
    ],
    a_disabled_test_is_not_listed: [ping = PING, trace = TRACE, stream = STREAM, sink = SINK] => [
        Declare(""), State("ok"), Declare("enabled = false"), Unlisted, Declare(""), State("ok"),
    ],
    a_dead_target_is_down_again_after_a_restart: [ping = PING, trace = TRACE, stream = STREAM, sink = SINK] => [
        Declare(""), State("ok"), CUT, State("down"), Restart, State("down"), MEND, State("ok"),
    ],
    a_restart_ends_the_outage_and_its_sequel_begins: [ping = PING, stream = STREAM, sink = SINK] => [
        Declare(""), State("ok"), CUT, State("down"),
        Restart, Outages(&["agentStopped", "lasting"]),
    ],
}

fn play(mut site: Site, steps: &[Step]) {
    for step in steps {
        match *step {
            Declare(keys) => site.declare(keys),
            DeclareUnable => site.declare_unable(),
            MakeAble => site.make_able(),
            Router(rule) => site.router.firewall("forward", rule),
            Restart => {
                site.near.daemon().signal(lab::Signal::SIGTERM);
                site.near.daemon.as_mut().unwrap().wait();
                site.near.start_daemon();
            }
            ReloadInPlace(settings) => {
                for keys in settings {
                    let before = site.count();
                    site.declare(keys);
                    assert!(before > 0 && site.count() >= before, "{keys}");
                    assert_eq!(site.near.column("probeListedState"), ["down"], "{keys}");
                }
            }
            ReloadOtherPackets => site.declare(site.kind.other_packets),
            State(state) => site.expect(state),
            Unlisted => assert_eq!(site.near.get("probeSummaryTests.0"), "0"),
            Traps(names) => site.expect_traps(names),
            Outages(endings) => {
                let read = || site.near.column("probeOutageEnding");
                lab::wait_for_value("the outages", read, |now| now == endings);
            }
        }
    }
}
