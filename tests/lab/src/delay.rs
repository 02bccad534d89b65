//! A long link, made of two tun devices, because not every kernel has netem.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use tun::Device;

use crate::Host;

const CHECK_FOR_STOP: Duration = Duration::from_millis(50);
/// Packets on their way in one direction. More are dropped.
const MAX_IN_FLIGHT: usize = 10_000;

/// Carries packets in order until it is dropped. Then the link is gone.
pub struct DelayedLink {
    stop: Arc<AtomicBool>,
    threads: Vec<JoinHandle<()>>,
}

impl Host {
    /// As [`link`](Self::link), but a round trip takes at least `round_trip`, half of it each way.
    /// The link carries IP packets, without Ethernet headers.
    #[must_use = "the link goes when this is dropped"]
    pub fn delayed_link(&self, n: u8, other: &Self, round_trip: Duration) -> DelayedLink {
        let near = self.open_tun(n, 1);
        let far = other.open_tun(n, 2);
        let mut link = DelayedLink {
            stop: Arc::default(),
            threads: Vec::new(),
        };
        link.carry(Arc::clone(&near), Arc::clone(&far), round_trip / 2);
        link.carry(far, near, round_trip / 2);
        link
    }

    fn open_tun(&self, n: u8, end: u8) -> Arc<Device> {
        let device = self.enter(|| {
            tun::create(tun::Configuration::default().tun_name(format!("net{n}")))
                .expect("the lab needs /dev/net/tun")
        });
        self.sh(&format!(
            "ip addr add 10.0.{n}.{end}/24 dev net{n}
             ip addr add fd00:{n}::{end}/64 dev net{n} nodad
             ip link set net{n} txqueuelen {MAX_IN_FLIGHT} up"
        ));
        Arc::new(device)
    }
}

impl DelayedLink {
    fn carry(&mut self, from: Arc<Device>, to: Arc<Device>, delay: Duration) {
        let (sender, in_flight) = mpsc::sync_channel(MAX_IN_FLIGHT);
        let stop = Arc::clone(&self.stop);
        self.threads.push(thread::spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            while !stop.load(Ordering::Relaxed) {
                if let Ok(length) = from.recv_timeout(&mut buffer, CHECK_FOR_STOP) {
                    let _ = sender.try_send((Instant::now() + delay, buffer[..length].to_vec()));
                }
            }
        }));
        self.threads.push(thread::spawn(move || {
            for (due, packet) in in_flight {
                thread::sleep(due.saturating_duration_since(Instant::now()));
                // This fails while a test has the far end down.
                let _ = to.send(&packet);
            }
        }));
    }
}

impl Drop for DelayedLink {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        for thread in self.threads.drain(..) {
            let _ = thread.join();
        }
    }
}
