//! Debian's nginx, dnsmasq and Exim, beside the verdicts of curl and dig.

use std::fmt::Write;

use super::applications::assert_outcomes;
use super::*;

const SERVER: &str = "10.0.1.2";

/// Each certificate is NAME.pem, with its key in NAME.key. The host trusts `trusted.pem`.
const CERTIFICATES: &str = "
chmod 755 .
key() { echo \"-newkey ec -pkeyopt ec_paramgen_curve:${2:-P-256} -nodes -keyout $1.key\"; }
self_signed() { openssl req -x509 $(key $1) -subj /CN=$2 -days 30 -out $1.pem; }
issue() {
    openssl req $(key $1 $4) -subj /CN=$2 -out $1.csr
    echo \"$3\" >$1.ext
    openssl x509 -req -in $1.csr -CA ${6:-ca}.pem -CAkey ${6:-ca}.key -days ${5:-30} -extfile $1.ext -out $1.pem
}
self_signed ca lab
self_signed private-ca private
self_signed own site.lab
self_signed stranger site.lab
named=subjectAltName=DNS:site.lab
issue good unused $named
issue common-name site.lab basicConstraints=CA:FALSE
issue other-name site.lab subjectAltName=DNS:other.lab
issue p521 site.lab $named P-521
issue expired site.lab $named P-256 -1
issue private site.lab $named P-256 30 private-ca
issue policy site.lab certificatePolicies=critical,1.2.3.4
issue authority site.lab basicConstraints=CA:TRUE
echo 'basicConstraints=CA:TRUE\nnameConstraints=permitted;DNS:other.lab' >limits
issue limited limited \"$(cat limits)\"
issue outside site.lab basicConstraints=CA:FALSE P-256 30 limited
cat limited.pem >>outside.pem
cat ca.pem own.pem >trusted.pem
chmod 644 *.key";

/// A station that has not started, and a server's host with the certificates above.
fn site() -> (Station, Host) {
    let mut station = Station::new(DAEMON);
    let directory = station.path("").display().to_string();
    station.host.sh(&format!("cd {directory}\n{CERTIFICATES}"));
    station.wrapper = "env -u SSL_CERT_DIR SSL_CERT_FILE=trusted.pem".to_owned();
    station.write("hosts", &format!("{SERVER} site.lab\n"));
    let server = lab::chain(&station.host, 1).remove(0);
    (station, server)
}

/// tests/run unpacks it, since installing it would start a server on the host.
fn unpacked(program: &str) -> String {
    format!("{}/../target/servers/usr/sbin/{program}", lab::MIBS)
}

fn wait_for_port(host: &Host, port: u16) {
    lab::wait_until("a server to listen", || {
        !host.sh(&format!("ss -Hltn sport = {port}")).is_empty()
    });
}

fn curl_passes(station: &Station, arguments: &str) -> bool {
    let mut curl = station.with_own_files("curl -qsf --noproxy '*' --capath /nonexistent");
    curl.args(["--cacert", "trusted.pem"]);
    curl.args(arguments.split_whitespace());
    curl.output().unwrap().status.success()
}

/// Serves each certificate on a port of its own, from 4431 on.
fn start_nginx(station: &Station, server: &Host, certificates: &[&str]) -> Process {
    let mut config = "daemon off; master_process off; pid nginx.pid; events {}
        http { access_log off; ssl_protocols TLSv1.2 TLSv1.3;"
        .to_owned();
    for kind in ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"] {
        write!(config, "{kind}_temp_path nginx.tmp;").unwrap();
    }
    let pages = "location / { return 200 ok; } location /moved { return 301 /; } \
                 location /private { return 401; }";
    for (port, name) in (4431..).zip(certificates) {
        let keys = format!("ssl_certificate {name}.pem; ssl_certificate_key {name}.key;");
        write!(config, "server {{ listen {port} ssl; {keys} {pages} }}").unwrap();
    }
    write!(
        config,
        "server {{ listen 4430 ssl; ssl_certificate good.pem; ssl_certificate_key good.key;
                   ssl_protocols TLSv1.2; ssl_ciphers ECDHE-ECDSA-AES128-SHA; {pages} }}
         server {{ listen 80; {pages} }} }}"
    )
    .unwrap();
    station.write("nginx.conf", &config);
    let mut nginx = server.command(&unpacked("nginx"));
    nginx.args(["-e", "stderr", "-c", "nginx.conf", "-p"]);
    let nginx = Process::spawn(nginx.arg(station.path("")), &station.path("nginx.log"));
    wait_for_port(server, 80);
    nginx
}

#[test]
fn https_passes_where_curl_does_or_says_what_would_help() {
    let (station, server) = site();
    let certificates = [
        "good",
        "own",
        "common-name",
        "stranger",
        "other-name",
        "expired",
        "p521",
        "private",
        "authority",
        "outside",
        "policy",
    ];
    let _nginx = start_nginx(&station, &server, &certificates);
    let station = station.started();
    // The URL, whether it is verified, whether curl passes, and a part of our failure.
    let cases = [
        ("https://site.lab:4431/", true, true, ""),
        ("https://site.lab:4432/", true, true, ""),
        ("https://site.lab:4433/", true, true, ""),
        (
            "https://site.lab:4434/",
            true,
            false,
            "self-signed, and not trusted",
        ),
        ("https://site.lab:4434/", false, true, ""),
        (
            "https://site.lab:4435/",
            true,
            false,
            "not valid for name site.lab",
        ),
        (
            "https://10.0.1.2:4433/",
            true,
            false,
            "not valid for name 10.0.1.2",
        ),
        ("https://site.lab:4436/", true, false, "has expired"),
        (
            "https://site.lab:4437/",
            true,
            true,
            "P-521 key, which we cannot verify",
        ),
        ("https://site.lab:4437/", false, true, ""),
        (
            "https://site.lab:4438/",
            true,
            false,
            "issuer is not trusted",
        ),
        (
            "https://site.lab:4430/",
            true,
            true,
            "no version, cipher or key in common",
        ),
        ("https://site.lab:80/", true, false, "does not speak TLS"),
        ("http://site.lab/moved", true, true, ""),
        ("http://site.lab/private", true, false, "401"),
        ("https://site.lab:4439/", true, true, "marked CA:TRUE"),
        ("https://site.lab:4440/", true, false, "not valid for name"),
        ("https://site.lab:4441/", true, true, "a critical extension"),
    ];
    let mut profiles = Vec::new();
    for (url, verifies, passes_curl, failure) in cases {
        let flag = if verifies { "" } else { "--insecure" };
        assert_eq!(
            curl_passes(&station, &format!("{flag} {url}")),
            passes_curl,
            "{url}"
        );
        profiles.push((
            format!("Type=6 Parameter=s:{url} probeProfileVerify={verifies}"),
            failure,
        ));
    }
    for (path, failure) in [("private", ""), ("", "answered 200 OK, not 401")] {
        let settings =
            format!("Type=6 Parameter=s:http://site.lab/{path} probeProfileExpectStatus=401");
        profiles.push((settings, failure));
    }
    let profiles = Vec::from_iter(
        profiles
            .iter()
            .map(|(settings, failure)| (&settings[..], *failure)),
    );
    let rows = assert_outcomes(&station, SERVER, &profiles);
    let days = [0, 3, 7, 13].map(|case| rows[case].get("probeStreamCertificateDays"));
    assert_eq!(days, ["29", "29", "-2", "absent"]);
}

#[test]
fn a_declared_ca_file_is_trusted_alone_and_may_come_later() {
    let (station, server) = site();
    let _nginx = start_nginx(&station, &server, &["private", "good"]);
    assert!(curl_passes(
        &station,
        "--cacert private-ca.pem https://site.lab:4431/"
    ));
    assert!(!curl_passes(
        &station,
        "--cacert private-ca.pem https://site.lab:4432/"
    ));
    let ca_file = station.path("later.pem");
    let declare = |port| {
        let url = format!("https://site.lab:{port}/");
        format!(
            "[[stream]]\nname = '{port}'\nurl = '{url}'\nevery = '200ms'\nca_file = {ca_file:?}\n"
        )
    };
    station.write("config.toml", &(declare(4431) + &declare(4432)));
    let station = station.started();
    let wait_for_states = |expected: [&str; 2]| {
        let states = || station.column("probeListedState");
        lab::wait_for_value("the states", states, |states| *states == expected);
    };
    wait_for_states(["cannotRun", "cannotRun"]);
    assert_eq!(station.column("probeStreamLost"), ["0", "0"]);
    assert!(station.column("probeProblemReason")[0].contains("later.pem: No such file"));

    // As Windows saves it.
    let pem = std::fs::read_to_string(station.path("private-ca.pem")).unwrap();
    station.write("private-ca.pem", &format!("\u{feff}{pem}"));
    std::fs::rename(station.path("private-ca.pem"), &ca_file).unwrap();
    wait_for_states(["down", "ok"]);
    assert_eq!(station.column("probeProblemName"), ["4432"]);
}

#[test]
fn dns_answers_are_those_of_dig_also_after_truncation() {
    let (station, hosts) = crate::station_with(1);
    let long_text = ["x".repeat(250), "y".repeat(250)].join(",");
    let mut dnsmasq = hosts[0].command("dnsmasq");
    dnsmasq.args(
        "--no-daemon --conf-file=/dev/null --no-resolv --no-hosts --local=/#/ --port=5353"
            .split(' '),
    );
    dnsmasq.args([
        "--host-record=www.lab,192.0.2.7,2001:db8::7",
        "--cname=alias.lab,www.lab",
        "--mx-host=lab,Mail.lab,10",
        "--srv-host=_sip._udp.lab,www.lab,5060",
        "--txt-record=big.lab,wanted",
        "--mx-host=idn.lab,xn--mnchen-3ya.lab,10",
        "--dns-rr=quote.lab,16,06612022c3a462",
        &format!("--dns-rr=key.lab,52,030101{}", "ab".repeat(32)),
        "--dns-rr=-odd.lab,16,026f6b",
    ]);
    dnsmasq.args((0..4).map(|number| format!("--txt-record=big.lab,{number}{long_text}")));
    let _dnsmasq = Process::spawn(&mut dnsmasq, &station.path("dnsmasq.log"));
    wait_for_port(&hosts[0], 5353);
    let dig = |question: &str| {
        station
            .host
            .sh(&format!("dig -r @{SERVER} -p 5353 {question}"))
    };
    assert!(dig("+ignore big.lab TXT").contains(" tc "));

    let ask = |name: &str, kind: &str, answer: &str| {
        let hex: String = answer.bytes().map(|octet| format!("{octet:02x}")).collect();
        format!(
            "Type=5 probeProfilePort=5353 Parameter=s:{name} probeProfileRecordType={kind} probeProfileExpectAnswer=x:{hex}"
        )
    };
    let mut cases = Vec::new();
    for (name, kind) in [
        ("www.lab", "aaaa"),
        ("alias.lab", "A"),
        ("alias.lab", "CNAME"),
        ("lab", "MX"),
        ("_sip._udp.lab", "TYPE33"),
        ("7.2.0.192.in-addr.arpa", "PTR"),
        ("big.lab", "TXT"),
        ("idn.lab", "MX"),
        ("quote.lab", "TXT"),
        ("key.lab", "TLSA"),
        ("-odd.lab", "TXT"),
    ] {
        let answers = dig(&format!("+short +noidnin +noidnout -q {name} -t {kind}"));
        let shortest = answers
            .lines()
            .rev()
            .min_by_key(|line| (line.len() > 99, line.ends_with('.')));
        cases.push((ask(name, kind, shortest.unwrap()), ""));
    }
    cases.push((
        ask("www.lab", "A", "192.0.2.8"),
        "expected 192.0.2.8, but the answer is 192.0.2.7",
    ));
    cases.push((ask("big.lab", "TXT", "wan ted"), "expected wan ted"));
    cases.push((ask("www.lab", "MX", "10 www.lab"), "no MX record"));
    cases.push((ask("none.lab", "A", "192.0.2.7"), "Non-Existent Domain"));
    let cases = Vec::from_iter(
        cases
            .iter()
            .map(|(settings, failure)| (&settings[..], *failure)),
    );
    assert_outcomes(&station, SERVER, &cases);

    hosts[0].firewall("input", "tcp dport 5353 reject with tcp reset");
    let row = stream(&station, 99, &ask("big.lab", "TXT", "wanted"), SERVER, "");
    lab::wait_until("TCP to fail", || {
        row.get("probeStreamLastFailure")
            .contains("truncated, and TCP failed")
    });
}

/// AUTH is offered only inside TLS, and on port 587 only as LOGIN. Port 26 has no TLS, and port 27 a
/// certificate that nobody trusts.
const EXIM_CONFIG: &str = "
primary_hostname = site.lab
keep_environment =
spool_directory = HERE/spool
log_file_path = HERE/spool/%s.log
daemon_smtp_ports = 25 : 26 : 27 : 465 : 587
tls_on_connect_ports = 465
smtp_accept_max = 0
tls_advertise_hosts = ${if eq{$received_port}{26}{}{*}}
tls_certificate = HERE/${if eq{$received_port}{27}{stranger}{good}}.pem
tls_privatekey = HERE/${if eq{$received_port}{27}{stranger}{good}}.key
acl_smtp_rcpt = recipient
acl_smtp_quit = quit
begin acl
recipient:
  accept recipients = noc@site.lab
  deny message = no such user
quit:
  accept logwrite = QUIT
begin authenticators
PLAIN:
  driver = plaintext
  server_advertise_condition = ${if and{{def:tls_in_cipher}{!eq{$received_port}{587}}}}
  server_prompts = :
  server_condition = ${if eq{$auth3}{opensesame}}
LOGIN:
  driver = plaintext
  server_advertise_condition = ${if def:tls_in_cipher}
  server_prompts = Username:: : Password::
  server_condition = ${if eq{$auth2}{opensesame}}
";

fn start_exim(station: &Station, server: &Host) -> Process {
    let here = station.path("").display().to_string();
    station.write("exim.conf", &EXIM_CONFIG.replace("HERE/", &here));
    // Debian's build needs its user, which only this process gets.
    station.write("passwd", "root:x:0:0::/:\nDebian-exim:x:65534:65534::/:\n");
    station.write("group", "root:x:0:\nDebian-exim:x:65534:\n");
    let script = format!(
        "cd {here}; mkdir spool; chown 65534:65534 spool; chmod 644 exim.conf passwd group
         mount --bind passwd /etc/passwd; mount --bind group /etc/group
         exec {} -C {here}exim.conf -bdf",
        unpacked("exim4")
    );
    let mut exim = server.command("unshare");
    // Changing its user would keep it from dying with the test, but for a PID namespace.
    exim.args([
        "--mount",
        "--pid",
        "--kill-child",
        "sh",
        "-ec",
        &format!("({script}) & wait"),
    ]);
    let exim = Process::spawn(&mut exim, &station.path("exim.log"));
    wait_for_port(server, 587);
    exim
}

#[test]
fn smtp_passes_where_curl_does_and_always_says_quit() {
    let (station, server) = site();
    let _exim = start_exim(&station, &server);
    let station = station.started();
    let login = "Username=Aladdin Password=opensesame";
    let starttls = "probeProfileStartTls=true";
    let case = |port: u16, settings: &str| {
        format!("Type=7 Parameter=s:noc@site.lab probeProfilePort={port} {settings}")
    };
    let cases = [
        (case(25, ""), ""),
        (case(25, starttls), ""),
        (case(25, login), ""),
        (case(587, login), ""),
        (case(465, login), ""),
        (case(27, login), ""),
        (case(25, &login.replace("open", "shut")), "AUTH: 535"),
        (
            case(25, "").replace("noc@", "nobody@"),
            "RCPT: 550 no such user",
        ),
        (case(26, starttls), "does not offer STARTTLS"),
        (case(26, login), "offers neither AUTH PLAIN nor AUTH LOGIN"),
        (case(27, starttls), "self-signed, and not trusted"),
        (
            case(27, &format!("{login} probeProfileVerify=true")),
            "self-signed, and not trusted",
        ),
    ];
    let cases = Vec::from_iter(
        cases
            .iter()
            .map(|(settings, failure)| (&settings[..], *failure)),
    );
    let rows = assert_outcomes(&station, "site.lab", &cases);
    assert_eq!(
        rows[0].get("probeStreamCertificateDays probeStreamTlsUs"),
        "absent absent"
    );
    assert_eq!(rows[1].get("probeStreamCertificateDays"), "29");
    // All but the last two, whose TLS has failed.
    let log = || std::fs::read_to_string(station.path("spool/main.log")).unwrap();
    lab::wait_for_value("each QUIT", log, |log| {
        log.matches(" QUIT\n").count() == cases.len() - 2
    });

    // curl's own request is HELP.
    for (arguments, passes) in [
        ("smtp://site.lab:25 --ssl-reqd", true),
        ("smtp://site.lab:25 --ssl -u Aladdin:opensesame", true),
        ("smtp://site.lab:587 --ssl -u Aladdin:opensesame", true),
        ("smtps://site.lab:465 -u Aladdin:opensesame", true),
        ("smtp://site.lab:25 --ssl -u Aladdin:shutsesame", false),
        ("smtp://site.lab:26 --ssl-reqd", false),
        ("smtp://site.lab:27 --ssl-reqd", false),
    ] {
        assert_eq!(curl_passes(&station, arguments), passes, "{arguments}");
    }
}
