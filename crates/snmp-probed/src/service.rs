//! Signals, and what systemd wants to hear. Without systemd, telling it does nothing.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};

use sd_notify::NotifyState;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::Notify;
use tracing::error;

use crate::config::{self, Config};

pub(crate) fn tell_ready() {
    tell(&[NotifyState::Ready]);
}

pub(crate) fn tell_stopping() {
    tell(&[NotifyState::Stopping]);
}

/// From the thread that serves snmpd, so that systemd restarts a daemon in which that is stuck.
pub(crate) fn feed_watchdog() {
    if let Some(limit) = sd_notify::watchdog_enabled() {
        tokio::spawn(async move {
            loop {
                tell(&[NotifyState::Watchdog]);
                tokio::time::sleep(limit / 3).await;
            }
        });
    }
}

pub(crate) fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let (mut terminate, mut interrupt) = (
        signal(SignalKind::terminate())?,
        signal(SignalKind::interrupt())?,
    );
    // A task of its own, so that the session does not look at two signals for every request.
    let task = tokio::spawn(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    });
    Ok(async { drop(task.await) })
}

/// Reads the configuration at each SIGHUP, on another thread. A good one is handed over, with a `wake`.
pub(crate) fn reloads(path: Option<PathBuf>, wake: Arc<Notify>) -> io::Result<Receiver<Config>> {
    let (mut hang_up, (sender, receiver)) = (signal(SignalKind::hangup())?, channel());
    tokio::spawn(async move {
        while hang_up.recv().await.is_some() {
            tell(&Vec::from_iter(
                [NotifyState::Reloading]
                    .into_iter()
                    .chain(NotifyState::monotonic_usec_now()),
            ));
            let path = path.clone();
            match tokio::task::spawn_blocking(move || config::load(path.as_deref()))
                .await
                .map_err(|it| it.to_string())
                .flatten()
            {
                Ok(config) => {
                    let _ = sender.send(config);
                    wake.notify_one();
                }
                Err(mistake) => {
                    error!("nothing was reloaded: {mistake}");
                    tell_ready();
                }
            }
        }
    });
    Ok(receiver)
}

fn tell(states: &[NotifyState<'_>]) {
    let _ = sd_notify::notify(states);
}
