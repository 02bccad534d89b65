//! Writes a first input for the targets whose formats are hard to guess, under the directory given.

use std::path::Path;

use lab::hpr::{Carrier, exchange, recovery};

fn main() -> std::io::Result<()> {
    let corpus = std::env::args()
        .nth(1)
        .expect("give the corpus's directory");
    for carrier in [Carrier::Udp4, Carrier::Udp6, Carrier::Llc] {
        let frames: Vec<Vec<u8>> = [exchange(1), recovery(2)]
            .concat()
            .iter()
            .map(|packet| packet.frame(carrier))
            .collect();
        let mut with_lengths = Vec::new();
        for frame in &frames {
            with_lengths.extend((frame.len() as u16).to_be_bytes());
            with_lengths.extend(frame);
        }
        let pcap = lab::pcap((0..).step_by(400_000).zip(frames.iter().map(Vec::as_slice)));
        for (target, seed) in [("hpr", with_lengths), ("frames", pcap)] {
            std::fs::write(
                Path::new(&corpus).join(target).join(format!("{carrier:?}")),
                seed,
            )?;
        }
    }
    Ok(())
}
