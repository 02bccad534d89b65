//! What a profile asks of a server.

use disman::Host;
use measure::stream::{Login, Request, RequestOptions, SMTP_TLS_PORT, Trust};
use mib::objects::*;
use mib::{Column, Refusal, Row};

use super::packet::plain_url;
use crate::columns::text;
use crate::kind::StreamType::{self, Dns, Http, Icmp, Nntp, Smtp, Tcp};

pub(super) const UNUSABLE: &str = "cannot be honoured by this type";

pub(super) fn request(row: &Row, kind: StreamType) -> Result<Request, Refusal> {
    let misfit = |complaint| SSPM_SOURCE_PROFILE_PARAMETER.refuse(complaint);
    let parameter = parameter(row)?;
    let login = text(row, SSPM_SOURCE_PROFILE_USERNAME).map(|user| Login {
        user,
        password: row.get(SSPM_SOURCE_PROFILE_PASSWORD),
    });
    match kind {
        Tcp => {
            let port = port(row)?.ok_or_else(|| misfit("must be a port number"))?;
            Ok(Request::Connect { port })
        }
        Dns => {
            measure::stream::check_expected_answer(&parameter, &options(row))
                .map_err(|complaint| PROBE_PROFILE_EXPECT_ANSWER.refuse(complaint))?;
            let is_host = Host::read(inet_address_type::DNS, parameter.as_bytes()).is_some();
            match measure::ascii_name(&parameter) {
                Some(name) if is_host => Ok(Request::Dns { name: name.into() }),
                _ if parameter == "." => Ok(Request::Dns { name: parameter }),
                _ => Err(misfit("must be a host name or an address")),
            }
        }
        Http => {
            if login.as_ref().is_some_and(|login| login.user.contains(':')) {
                let complaint = "cannot hold a colon for HTTP";
                return Err(SSPM_SOURCE_PROFILE_USERNAME.refuse(complaint));
            }
            match plain_url(&parameter) {
                Some(url) if url.scheme() != "ftp" => Ok(Request::Http { url, login }),
                _ => Err(misfit("must be an http or https URL without a user")),
            }
        }
        Smtp | Nntp if parameter.contains([' ', '<', '>']) => Err(misfit("must be one word")),
        Smtp => Ok(Request::Smtp {
            recipient: parameter,
            login,
        }),
        Nntp => Ok(Request::Nntp {
            group: parameter,
            login,
        }),
        _ => Err(misfit(UNUSABLE)),
    }
}

/// For a row that has passed its review.
pub(crate) fn options(row: &Row) -> RequestOptions {
    let number = |column| Some(row.get::<u32>(column) as u16).filter(|number| *number != 0);
    let mut options = RequestOptions::default();
    options.port = number(PROBE_PROFILE_PORT);
    options.expect_status = number(PROBE_PROFILE_EXPECT_STATUS);
    options.trust = match text(row, PROBE_PROFILE_CA_FILE) {
        Some(path) => Trust::File(path.into()),
        None if row.get(PROBE_PROFILE_VERIFY) => Trust::Host,
        None => Trust::Anyone,
    };
    options.record_type = record_type(row).ok().flatten();
    options.expect_answer = text(row, PROBE_PROFILE_EXPECT_ANSWER);
    options.needs_starttls = row.get(PROBE_PROFILE_START_TLS);
    options.always_verifies = row.is_written(PROBE_PROFILE_VERIFY);
    options
}

pub(super) fn record_type(row: &Row) -> Result<Option<u16>, Refusal> {
    let Some(name) = text(row, PROBE_PROFILE_RECORD_TYPE) else {
        return Ok(None);
    };
    let complaint = "must be a type of DNS record, such as AAAA, MX or TYPE65";
    let number = measure::stream::record_type(&name)
        .ok_or_else(|| PROBE_PROFILE_RECORD_TYPE.refuse_value(complaint))?;
    Ok(Some(number))
}

/// The settings for servers that would have no effect.
pub(super) fn refuse_unused(row: &Row, kind: StreamType) -> Result<(), Refusal> {
    let is_https =
        kind == Http && plain_url(&parameter(row)?).is_none_or(|url| url.scheme() == "https");
    let has_tls = is_https || kind == Smtp;
    let has_user = text(row, SSPM_SOURCE_PROFILE_USERNAME).is_some();
    let has_ca_file = text(row, PROBE_PROFILE_CA_FILE).is_some();
    let verifies = row.get(PROBE_PROFILE_VERIFY);

    if has_user && !matches!(kind, Http | Smtp | Nntp) {
        return Err(SSPM_SOURCE_PROFILE_USERNAME.refuse(UNUSABLE));
    }
    if !has_user && text(row, SSPM_SOURCE_PROFILE_PASSWORD).is_some() {
        return Err(SSPM_SOURCE_PROFILE_PASSWORD.refuse("needs a user name"));
    }
    match (kind, row.get(PROBE_PROFILE_PORT)) {
        (Icmp, 1..) => return Err(PROBE_PROFILE_PORT.refuse(UNUSABLE)),
        (Http, 1..) => return Err(PROBE_PROFILE_PORT.refuse("belongs in the URL")),
        _ => {}
    }
    if kind != Http && row.get(PROBE_PROFILE_EXPECT_STATUS) != 0 {
        return Err(PROBE_PROFILE_EXPECT_STATUS.refuse("is only for HTTP"));
    }
    if kind != Smtp && row.get(PROBE_PROFILE_START_TLS) {
        return Err(PROBE_PROFILE_START_TLS.refuse("is only for SMTP"));
    }
    if !has_tls && !verifies {
        return Err(PROBE_PROFILE_VERIFY.refuse("is only for HTTPS and SMTP"));
    }
    if !has_tls && has_ca_file {
        return Err(PROBE_PROFILE_CA_FILE.refuse("is only for HTTPS and SMTP"));
    }
    let may_start_tls = has_user
        || row.get(PROBE_PROFILE_START_TLS)
        || row.get(PROBE_PROFILE_PORT) == u32::from(SMTP_TLS_PORT);
    if kind == Smtp && has_ca_file && !may_start_tls {
        let complaint = "would not be used without probeProfileStartTls, a login or port 465";
        return Err(PROBE_PROFILE_CA_FILE.refuse(complaint));
    }
    if has_ca_file && !verifies {
        let complaint = "would not be used without verification";
        return Err(PROBE_PROFILE_CA_FILE.refuse(complaint));
    }
    let for_dns: [Column<String>; 2] = [PROBE_PROFILE_RECORD_TYPE, PROBE_PROFILE_EXPECT_ANSWER];
    for column in for_dns {
        if kind != Dns && text(row, column).is_some() {
            return Err(column.refuse("is only for DNS"));
        }
    }
    Ok(())
}

/// For the types whose parameter is their port.
pub(crate) fn port(row: &Row) -> Result<Option<u16>, Refusal> {
    let of_column = Some(row.get(PROBE_PROFILE_PORT) as u16).filter(|port| *port != 0);
    let parameter = parameter(row)?;
    if parameter.is_empty() {
        return Ok(of_column);
    }
    match parameter.trim().parse() {
        Ok(0) | Err(_) => Err(SSPM_SOURCE_PROFILE_PARAMETER.refuse("must be a port number")),
        Ok(port) if of_column.is_some_and(|other| other != port) => {
            Err(PROBE_PROFILE_PORT.refuse("is not the port that the parameter names"))
        }
        Ok(port) => Ok(Some(port)),
    }
}

fn parameter(row: &Row) -> Result<String, Refusal> {
    String::from_utf8(row.get(SSPM_SOURCE_PROFILE_PARAMETER))
        .map_err(|_| SSPM_SOURCE_PROFILE_PARAMETER.refuse("is not text"))
}
