//! Whether one fault could set off notifications from many tests at once.

use mib::objects::*;
use mib::standing::TestKind;

use super::{Kind, Test};

/// A person can still read the notifications of this many tests.
const FEW_TESTS: usize = 20;

/// A warning for `--check`, if more than a few tests each notify of their own failures.
pub(crate) fn storm_warning(tests: &[Test]) -> Option<String> {
    let count = tests.iter().filter(|test| notifies_alone(test)).count();
    (count > FEW_TESTS).then(|| {
        format!(
            "{count} tests each notify of their own failures, so one fault could send a storm of \
             notifications. With notify = \"incidents\", it sends one when it begins and one when it ends."
        )
    })
}

/// A notification of each completed test does not count, since no fault brings it about.
fn notifies_alone(test: &Test) -> bool {
    let Kind::Test(kind) = test.kind else {
        return false;
    };
    let columns = kind.columns();
    let repeats = kind.is_numbered() || test.get(columns.period) > 0;
    if !repeats || !test.get(columns.enabled) {
        return false;
    }
    let outages = columns.outages.as_ref();
    if outages.is_some_and(|outages| test.get(outages.notify)) {
        return true;
    }
    if kind == TestKind::Ping {
        use ping_ctl_trap_generation::{PROBE_FAILURE, TEST_FAILURE};
        let wanted = test.get(PING_CTL_TRAP_GENERATION);
        wanted.contains(PROBE_FAILURE) || wanted.contains(TEST_FAILURE)
    } else if kind == TestKind::Trace {
        use trace_route_ctl_trap_generation::{PATH_CHANGE, TEST_FAILURE};
        let wanted = test.get(TRACE_ROUTE_CTL_TRAP_GENERATION);
        wanted.contains(PATH_CHANGE) || wanted.contains(TEST_FAILURE)
    } else {
        false
    }
}
