//! The IP lists as three tables.

use super::lists::Lists;
use crate::output::{or_dash, table};
use crate::screen::Charset;
use crate::units;

/// What two rates take, with their gaps.
const RATES_WIDTH: usize = 26;

/// With an empty line before each. On a screen of `width` columns, conversations have rates alone.
pub(super) fn tables(lists: &Lists, width: Option<usize>) -> Vec<String> {
    let mut lines = Vec::new();
    for table in [
        talkers(lists),
        conversations(lists, width),
        protocols(lists),
    ] {
        lines.push(String::new());
        lines.extend(table);
    }
    lines
}

pub(super) fn rate(bits_per_second: Option<u64>) -> String {
    or_dash(bits_per_second.map(|rate| units::bit_rate(rate as f64)))
}

fn talkers(lists: &Lists) -> Vec<String> {
    let rows = lists.ip_talkers.iter().map(|talker| {
        vec![
            talker.address.clone(),
            rate(talker.sent_bits_per_second),
            rate(talker.received_bits_per_second),
            or_dash(
                talker
                    .sent_octets
                    .zip(talker.received_octets)
                    .map(|(sent, received)| sent.saturating_add(received)),
            ),
        ]
    });
    table(&["IP TALKER", ">SENT", ">RECEIVED", ">OCTETS"], rows)
}

fn conversations(lists: &Lists, width: Option<usize>) -> Vec<String> {
    let mut addresses = Vec::new();
    for pair in &lists.ip_conversations {
        addresses.extend([pair.source.clone(), pair.destination.clone()]);
    }
    let mut headings = vec!["IP FROM", "TO", ">RATE", ">BACK"];
    match width {
        Some(width) => {
            let each = (width.saturating_sub(RATES_WIDTH + 2) / 2).max(15);
            addresses = Charset::of_locale().shorten_apart(&addresses, each);
        }
        None => headings.push(">OCTETS"),
    }

    let mut rows = Vec::new();
    for (pair, ends) in lists.ip_conversations.iter().zip(addresses.chunks(2)) {
        let mut cells = ends.to_vec();
        let octets = pair.octets.zip(pair.reverse_octets);
        cells.extend([
            rate(pair.bits_per_second),
            rate(pair.reverse_bits_per_second),
            or_dash(octets.map(|(forth, back)| forth.saturating_add(back))),
        ]);
        rows.push(cells);
    }
    table(&headings, rows)
}

fn protocols(lists: &Lists) -> Vec<String> {
    let mut rows = Vec::new();
    for protocol in &lists.protocols {
        let share = protocol.octets.zip(lists.octets.filter(|all| *all > 0));
        rows.push(vec![
            protocol.name.clone(),
            rate(protocol.bits_per_second),
            or_dash(share.map(|(own, all)| format!("{:.1}%", own as f64 * 100.0 / all as f64))),
            or_dash(protocol.octets),
            or_dash(protocol.frames),
        ]);
    }
    table(&["PROTOCOL", ">RATE", ">SHARE", ">OCTETS", ">FRAMES"], rows)
}
