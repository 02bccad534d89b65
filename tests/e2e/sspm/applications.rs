//! Each type of request against a real server, and fill from each kind of URL.

use std::io::{Read, Write};
use std::net::TcpListener;

use super::*;
use crate::DAEMON;

/// Python's own HTTP server with and without TLS, aiosmtpd and pyftpdlib.
const SERVERS: &str = "
import http.server, ssl, threading
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from pyftpdlib import authorizers, handlers, servers
class Web(http.server.SimpleHTTPRequestHandler):
    def do_GET(self):
        if self.path == '/private':
            self.send_error(204 if self.headers['Authorization'] == 'Basic QWxhZGRpbjpvcGVuc2VzYW1l' else 401)
        elif self.path == '/hints':
            self.wfile.write(b'HTTP/1.1 103 Early Hints\\r\\n\\r\\n'); self.send_error(500)
        else:
            super().do_GET()
class Mail:
    async def handle_RCPT(self, server, session, envelope, address, options):
        return '250 OK' if address == 'noc@site.lab' else '550 no such user'
plain, secure = (http.server.ThreadingHTTPServer(('', port), Web) for port in (80, 443))
tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER); tls.load_cert_chain('site.pem', 'site.key')
secure.socket = tls.wrap_socket(secure.socket, server_side=True, do_handshake_on_connect=False)
handlers.FTPHandler.authorizer = authorizers.DummyAuthorizer(); handlers.FTPHandler.authorizer.add_anonymous('.')
check = lambda server, session, envelope, mechanism, login: AuthResult(success=login.password == b'opensesame', handled=False)
Controller(Mail(), hostname='10.0.1.2', port=25, server_hostname='site.lab', authenticator=check, auth_require_tls=False, ready_timeout=30).start()
for server in plain, secure, servers.FTPServer(('', 21), handlers.FTPHandler):
    threading.Thread(target=server.serve_forever).start()
print(end='ready\\n'); threading.Event().wait()";

pub(crate) fn site(config: &str) -> (Station, Host, Process) {
    let mut station = Station::new(DAEMON);
    station.host.sh(&format!(
        "cd {}; mkdir -p fill/folder; printf 0123456789 >fill/digits
         new='openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'
         $new -subj /CN=lab -keyout ca.key -out ca.pem
         $new -subj /CN=site.lab -keyout site.key -out site.pem -CA ca.pem -CAkey ca.key \
             -addext subjectAltName=DNS:site.lab -addext basicConstraints=critical,CA:FALSE",
        station.path("").display()
    ));
    station.wrapper = "env -u SSL_CERT_DIR SSL_CERT_FILE=ca.pem".to_owned();
    station.write("config.toml", config);
    station.write("hosts", "10.0.1.2 site.lab\n");
    let server = lab::chain(&station.host, 1).remove(0);
    let servers = python(&station, &server, "servers.log", SERVERS);
    (station.started(), server, servers)
}

/// Each case is a profile, and a part of the failure that it should meet.
pub(super) fn assert_outcomes(station: &Station, target: &str, cases: &[(&str, &str)]) -> Vec<Row> {
    let start = |(index, (settings, _)): (u32, &(&str, &str))| {
        stream(
            station,
            index,
            settings,
            target,
            "Frequency=60000000 TimeOut=30000000",
        )
    };
    let rows: Vec<Row> = (1..).zip(cases).map(start).collect();
    for (row, (settings, failure)) in rows.iter().zip(cases) {
        row.wait_for("probeStreamSent", "1");
        let received = row.number("probeStreamReceived");
        let found = row.get("probeStreamLastFailure");
        assert!(
            received == u64::from(failure.is_empty()) && found.contains(failure),
            "{settings}: {found}"
        );
    }
    rows
}

#[test]
fn tcp_http_and_smtp_pass_or_name_their_failure() {
    let (station, _server, _servers) = site("");
    let rows = assert_outcomes(
        &station,
        "10.0.1.2",
        &[
            ("Type=6 Parameter=s:https://site.lab/fill/digits", ""),
            ("Type=6 Parameter=s:http://site.lab/fill/folder", ""),
            ("Type=4 Parameter=s:80", ""),
            ("Type=4 Parameter=s:81", "Connection refused"),
            (
                "Type=6 Parameter=s:https://other.lab/",
                "not valid for name",
            ),
            ("Type=6 Parameter=s:http://site.lab/missing", "404"),
            ("Type=6 Parameter=s:http://site.lab:25/", "not HTTP"),
            (
                "Type=6 Parameter=s:http://site.lab/private Username=Aladdin Password=opensesame",
                "",
            ),
            (
                "Type=6 Parameter=s:http://site.lab/private Username=Aladdin Password=shutsesame",
                "401",
            ),
            (
                "Type=7 Parameter=s:noc@site.lab Username=Aladdin Password=opensesame",
                "",
            ),
            (
                "Type=7 Parameter=s:noc@site.lab Username=Aladdin Password=shutsesame",
                "AUTH: 535",
            ),
            (
                "Type=7 Parameter=s:nobody@site.lab",
                "RCPT: 550 no such user",
            ),
            ("Type=6 Parameter=s:http://site.lab/hints", "500"),
        ],
    );
    let phases = |row: &Row| {
        row.get("probeStreamConnectUs probeStreamTlsUs probeStreamFirstByteUs")
            .split(' ')
            .map(|micros| micros.parse().ok())
            .collect()
    };
    let phases: Vec<Vec<Option<u64>>> = rows[..3].iter().map(phases).collect();
    assert_eq!(
        Vec::from_iter(phases.iter().map(|phases| phases.iter().flatten().count())),
        [3, 2, 1]
    );
    assert!(phases[0].iter().flatten().sum::<u64>() <= rows[0].number("probeStreamLastRttUs") + 3);
    assert_eq!(
        rows[7].get("sspmSourceProfileUsername sspmSourceProfilePassword"),
        "Aladdin "
    );
    assert!(!station.daemon().log().contains("sesame"));
}

#[test]
fn dns_and_nntp_pass_or_name_their_failure() {
    let station = crate::station();
    let _dns = lab::Dns::start(&station, "192.0.2.7 known.lab");
    let spool = station.path("spool").display().to_string();
    // tests/run unpacks it there.
    std::os::unix::fs::symlink(
        format!("{}/../target/sn/usr/sbin", lab::MIBS),
        station.path("sn"),
    )
    .unwrap();
    station.host.sh(&format!(
        "mkdir {spool}; SNROOT={spool} {spool}/../sn/snnewgroup lab.test"
    ));
    // sn's server talks on its standard input, as under inetd.
    let inetd = "
import os, socket, subprocess
server = socket.create_server(('127.0.0.1', 119)); print(end='ready\\n')
while True:
    client = server.accept()[0]
    subprocess.Popen(['sn/snntpd.bin'], stdin=client, stdout=client, env={**os.environ, 'SNROOT': 'spool'}); client.close()";
    let _news = python(&station, &station.host, "news.log", inetd);
    assert_outcomes(
        &station,
        "127.0.0.1",
        &[
            ("Type=5 Parameter=s:known.lab", ""),
            ("Type=5 Parameter=s:192.0.2.7", ""),
            ("Type=5 Parameter=s:unknown.lab", "Non-Existent Domain"),
            ("Type=8 Parameter=s:lab.test", ""),
            ("Type=8 Parameter=s:lab.other", "GROUP: 411"),
        ],
    );
}

#[test]
fn fill_comes_only_from_allowed_urls_and_a_failed_fetch_keeps_its_reason() {
    let allowed = "'http://site.lab/fill/', 'https://site.lab/fill/', 'ftp://site.lab/fill/', 'http://10.0.1.3'";
    let (station, server, _servers) = site(&format!(
        "[targets]\nfill_urls = [{allowed}]\ndeny = ['10.0.1.3']"
    ));
    let wire = lab::Capture::start(&server);
    let from = |url: &str| format!("Type=1 PacketFillType=url PacketFillValue=s:{url}");
    for (index, scheme) in (1..).zip(["http", "https", "ftp"]) {
        stream(
            &station,
            index,
            &format!(
                "{} PacketSize=23 TTL={index}",
                from(&format!("{scheme}://site.lab/fill/digits"))
            ),
            "10.0.1.2",
            "",
        );
        let packet = lab::wait_for(scheme, || {
            wire.take()
                .into_iter()
                .find(|packet| u32::from(packet.ttl) == index)
        });
        assert_eq!(&packet.payload[8..], b"012345678901234");
    }
    for url in [
        "http://site.lab/site.key",
        "http://site.lab/fill/../site.key",
        "http://site.lab/fill/..%2fsite.key",
        "http://10.0.1.33/",
        "file:///fill/",
    ] {
        let settings = profile(&format!("{} Status=createAndGo", from(url)));
        station.row_at("9").assert_refuses(
            &settings,
            "inconsistentValue",
            "sspmSourceProfilePacketFillValue",
        );
    }
    for (index, (url, reason)) in (4..).zip([
        ("http://site.lab/fill/folder", "301"),
        ("http://10.0.1.3/", "denies"),
        ("http://site.lab/fill/new", "404"),
    ]) {
        let row = stream(&station, index, &from(url), "10.0.1.2", "");
        row.wait_for(
            "sspmSourceProfileStatus sspmSourceControlStatus",
            "notReady notReady",
        );
        assert!(
            row.get("probeProfileProblem").contains(reason)
                && row.get("probeStreamLastFailure").contains(reason),
            "{url}"
        );
    }
    station.write("fill/new", "now");
    station.row_at("6").set(&profile("Status=active"));
    station
        .row_at("6")
        .wait_for_at_least("probeStreamReceived", 1);
}

#[test]
fn destroying_a_profile_cancels_its_fetch() {
    let station = Station::new(DAEMON);
    station.write(
        "config.toml",
        "[targets]\nfill_urls = ['http://127.0.0.1/']",
    );
    let station = station.started();
    let server = station
        .host
        .enter(|| TcpListener::bind("127.0.0.1:80").unwrap());
    server.set_nonblocking(true).unwrap();
    let fetching =
        profile("Type=1 PacketFillType=url PacketFillValue=s:http://127.0.0.1/ Status=createAndGo");
    let row = station.row_at("1");
    row.set(&fetching);
    let (mut connection, _) = lab::wait_for("the fetch", || server.accept().ok());
    // The fetch's own time-out, which would close the connection too, is twice this.
    connection
        .set_read_timeout(Some(Duration::from_secs(5)))
        .unwrap();
    row.set(&profile("Status=destroy"));
    connection.read_to_end(&mut Vec::new()).unwrap();

    row.set(&fetching);
    let (mut connection, _) = lab::wait_for("the next fetch", || server.accept().ok());
    connection.write_all(b"HTTP/1.0 404 Gone\r\n\r\n").unwrap();
    row.wait_for(
        "probeProfileProblem",
        "cannot fetch the fill: the server answered 404 Gone",
    );
}

#[test]
fn the_headers_that_curl_takes_are_taken() {
    let many_fields = format!(
        "HTTP/1.1 200 OK\r\n{}\r\n",
        "Set-Cookie: a=b\r\n".repeat(999)
    );
    let long_field = format!("HTTP/1.1 200 OK\r\nPolicy: {}\r\n\r\n", "a".repeat(90_000));
    let responses: [&[u8]; 10] = [
        b"HTTP/1.1 200 OK\r\nFolded: one\r\n two\r\n\r\n",
        b"HTTP/1.1 200 OK\r\nSpaced : one\r\n\r\n",
        b"HTTP/1.1 200 OK\nBare: line feeds\n\n",
        b"HTTP/1.1 200\r\n\r\n",
        b"HTTP/1.0  200  Gr\xfc\xdfe\r\nLatin: \xe4\r\n\r\n",
        b"HTTP/1.1 200 OK\r\nTwo words: \x01\r\n\r\n",
        many_fields.as_bytes(),
        long_field.as_bytes(),
        b"HTTP/1.1 503 Busy\r\nFolded: one\r\n two\r\n\r\n",
        b"SSH-2.0-OpenSSH_9.2\r\n",
    ];
    let station = crate::station();
    let server = station
        .host
        .enter(|| TcpListener::bind("127.0.0.1:80").unwrap());
    let answer_once = |response: &[u8]| {
        let (mut connection, _) = server.accept().unwrap();
        let mut request = Vec::new();
        while !request.ends_with(b"\r\n\r\n") {
            let mut octet = [0];
            connection.read_exact(&mut octet).unwrap();
            request.extend(octet);
        }
        connection.write_all(response).unwrap();
    };
    let mut passed = 0;
    for (index, response) in (1..).zip(responses) {
        let mut curl = station.host.command("curl");
        let curl = curl.args(["-qsf", "--noproxy", "*", "http://127.0.0.1/"]);
        let mut curl = Process::spawn(curl, &station.path("curl.log"));
        answer_once(response);
        let curl_passes = curl.wait().success();
        passed += u32::from(curl_passes);

        let timing = "Frequency=600000000 TimeOut=30000000";
        let row = stream(
            &station,
            index,
            "Type=6 Parameter=s:http://a.lab/",
            "127.0.0.1",
            timing,
        );
        answer_once(response);
        row.wait_for("probeStreamSent", "1");
        let failure = row.get("probeStreamLastFailure");
        assert_eq!(
            failure.is_empty(),
            curl_passes,
            "response {index}: {failure}"
        );
    }
    assert_eq!(passed, 8);
}
