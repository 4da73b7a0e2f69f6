//! Who is answered: whoever has the token, and on loopback no other site's page.

use std::net::IpAddr;
use std::path::Path;

use constant_time_eq::constant_time_eq;
use hyper::header::{AUTHORIZATION, HOST, HeaderMap, HeaderName, ORIGIN};
use hyper::http::uri::Authority;

use super::failure::{Answer, Kind};
use crate::common::{Failure, Outcome};

const FETCH_SITE: HeaderName = HeaderName::from_static("sec-fetch-site");
const FETCH_DESTINATION: HeaderName = HeaderName::from_static("sec-fetch-dest");

pub struct Access {
    token: Option<String>,
    is_loopback: bool,
}

impl Access {
    pub fn new(address: IpAddr, token_file: Option<&Path>) -> Outcome<Self> {
        let token = token_file.map(read_token).transpose()?;
        let is_loopback = address.to_canonical().is_loopback();
        if !is_loopback && token.is_none() {
            return Err(Failure::Usage("an address other than loopback needs --token-file"));
        }
        Ok(Self { token, is_loopback })
    }

    /// A page of another site can make a browser send requests here. That shows in `Origin` or in
    /// `Sec-Fetch-Site`, or in `Host` if the site has made its own name lead to this machine.
    pub fn check_site(&self, headers: &HeaderMap) -> Answer<()> {
        if !self.is_loopback {
            return Ok(());
        }
        let all = |name| headers.get_all(name).iter().map(|it| it.to_str().unwrap_or_default());
        if let Some(host) = all(HOST).find(|host| !is_this_machine(host)) {
            let cause =
                format!("the Host {host:?} is not this machine; use localhost or 127.0.0.1");
            return Err(Kind::Forbidden.because(cause));
        }
        let is_own = |origin: &str| all(HOST).any(|it| origin.strip_prefix("http://") == Some(it));
        // A link from elsewhere may open the explorer.
        let is_embedded = all(FETCH_SITE).any(|it| it == "cross-site" || it == "same-site")
            && all(FETCH_DESTINATION).any(|it| it != "document");
        match is_embedded || !all(ORIGIN).all(is_own) {
            true => {
                Err(Kind::Forbidden.because("a page from another Origin may not use this server"))
            }
            false => Ok(()),
        }
    }

    pub fn check_token(&self, headers: &HeaderMap) -> Answer<()> {
        let Some(token) = &self.token else { return Ok(()) };
        let header = headers.get(AUTHORIZATION).and_then(|it| it.to_str().ok()?.split_once(' '));
        let cause = match header.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) {
            Some((_, given)) if constant_time_eq(given.trim().as_bytes(), token.as_bytes()) => {
                return Ok(());
            }
            Some(_) => "the token is not this server's",
            None => "this server needs the header Authorization: Bearer TOKEN",
        };
        Err(Kind::Unauthorised.because(cause))
    }
}

fn read_token(file: &Path) -> Outcome<String> {
    let failed = |cause: &dyn std::fmt::Display| {
        Failure::Other(format!("cannot take a token from {}: {cause}", file.display()))
    };
    let text = std::fs::read_to_string(file).map_err(|cause| failed(&cause))?;
    let token = text.trim_start_matches('\u{feff}').trim();
    match !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic()) {
        true => Ok(token.to_owned()),
        false => Err(failed(&"it must hold one word in ASCII, as from `openssl rand -hex 32`")),
    }
}

/// Any port will do, since a tunnel may have its own.
fn is_this_machine(host: &str) -> bool {
    let Some(host) = host.parse::<Authority>().ok().filter(|_| !host.contains('@')) else {
        return false;
    };
    let name = host.host().trim_matches(['[', ']']);
    name.eq_ignore_ascii_case("localhost") || name.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}
