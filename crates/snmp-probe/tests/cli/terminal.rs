//! The command line in a real terminal of 80 by 24.

use std::path::PathBuf;

use crate::*;

pub(crate) struct Terminal {
    socket: PathBuf,
    _server: Process,
}

impl Terminal {
    /// Runs the program on `host`. When it has ended, the screen shows `status` and its exit status.
    pub(crate) fn start(station: &Station, host: &Host, locale: &str, arguments: &str) -> Self {
        let socket = station.path(&format!("tmux-{}", fastrand::u32(..)));
        let mut server = host.command("tmux");
        server
            .args(["-u", "-D", "-f", "/dev/null", "-S"])
            .arg(&socket);
        let terminal = Self {
            _server: Process::spawn(&mut server, &station.path("tmux.log")),
            socket,
        };
        lab::wait_until("tmux", || terminal.socket.exists());
        let script = format!(
            "LC_ALL={locale} SNMPCONFPATH={} {PROGRAM} {arguments}; echo status $?; read line",
            station.path("desk").display()
        );
        terminal.tmux(&[
            "new-session",
            "-d",
            "-x",
            "80",
            "-y",
            "24",
            "sh",
            "-c",
            &script,
        ]);
        terminal
    }

    fn tmux(&self, arguments: &[&str]) -> String {
        let mut tmux = Command::new("tmux");
        tmux.args(["-u", "-N", "-S"])
            .arg(&self.socket)
            .args(arguments);
        String::from_utf8(tmux.output().unwrap().stdout).unwrap()
    }

    /// `key` is as tmux names it.
    pub(crate) fn press(&self, key: &str) {
        self.tmux(&["send-keys", key]);
    }

    /// The screen, once it shows `part`.
    #[track_caller]
    pub(crate) fn wait_for(&self, part: &str) -> String {
        let screen = lab::wait_for_value(
            part,
            || self.tmux(&["capture-pane", "-p"]),
            |screen| screen.contains(part),
        );
        println!("{screen}");
        screen
    }
}
