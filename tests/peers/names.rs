//! What a target's name costs, against its address.

use lab::{Dns, Station};

use crate::figures::{print, print_ratio, rounds};
use crate::ping::steady_state;
use crate::{station_with_targets, target};

const TESTS: usize = 10_000;
const FEW_NAMES: usize = 100;
/// A name is looked up at every third repeat, so this holds whole cycles.
const SECONDS: u64 = 6;

pub(crate) fn against_addresses() {
    let (mut station, targets) = station_with_targets();
    let records = |domain: &str| -> String {
        (0..TESTS)
            .map(|n| format!("{} host{n}.{domain}\n", target(n)))
            .collect()
    };
    let _dns = Dns::start(&station, &records("dns.test"));
    let listed = records("listed.test");

    let mut measure = |hosts_file: &str, target_of: &dyn Fn(usize) -> String| {
        station.write("hosts", hosts_file);
        declare_pings(&station, target_of);
        station.start_daemon();
        steady_state(&station, &targets, SECONDS)
    };
    let [by_address, in_hosts_file, few_in_dns, all_in_dns, rate] = rounds(|| {
        let [by_address, _] = measure("", &target);
        let [in_hosts_file, _] = measure(&listed, &|n| format!("host{n}.listed.test"));
        let [few_in_dns, _] = measure("", &|n| format!("host{}.dns.test", n % FEW_NAMES));
        let [all_in_dns, rate] = measure("", &|n| format!("host{n}.dns.test"));
        [by_address, in_hosts_file, few_in_dns, all_in_dns, rate]
    });

    let what = "CPU for each probe, 10,000 tests a second, by address";
    print(what, &by_address, "µs");
    for (what, by_name) in [
        ("by 10,000 names in the hosts file", in_hosts_file),
        ("by 100 names in DNS", few_in_dns),
        ("by 10,000 names in DNS", all_in_dns),
    ] {
        print(what, &by_name, "µs");
        print_ratio("ratio", &by_name, &by_address);
    }
    print("probes a second, by 10,000 names in DNS", &rate, "");
}

fn declare_pings(station: &Station, target_of: &dyn Fn(usize) -> String) {
    let mut config = String::new();
    for n in 0..TESTS {
        let target = target_of(n);
        config += &format!("[[ping]]\nname = '{n}'\ntarget = '{target}'\nevery = 1\nsize = 56\n");
    }
    station.write("config.toml", &config);
}
