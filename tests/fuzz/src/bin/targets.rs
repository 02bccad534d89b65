//! A `targets_file`, in any encoding.

#![no_main]

use snmp_probed::{target_list, text};

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input));

fn check(input: &[u8]) {
    let Ok(text) = text::decode(input) else {
        return;
    };
    let lines = 1..=text.lines().count().max(1);
    for target_column in [None, Some("mgmt")] {
        let Ok(targets) = target_list::parse(&text, target_column) else {
            continue;
        };
        for target in targets {
            match target {
                Ok(listed) => {
                    assert!(lines.contains(&listed.line) && !listed.target.is_empty());
                    let cells = [listed.target, listed.name, listed.group, listed.description];
                    assert!(!cells.concat().contains(char::is_control));
                }
                Err(error) => assert!(lines.contains(&error.line)),
            }
        }
    }
}
