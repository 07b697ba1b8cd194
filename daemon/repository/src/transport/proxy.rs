//! Which proxy, if any, a URL goes through. Java's properties come before the `*_proxy` variables.

use std::collections::BTreeMap;

use kiln_model::Environment;
use ureq::{Proxy, ProxyProtocol};
use url::Url;

use super::{Fault, FaultKind};

/// What Java bypasses when `nonProxyHosts` is not set.
const DEFAULT_NON_PROXY_HOSTS: &str = "localhost|127.*|[::1]";

pub(super) struct ProxySettings {
    http: Option<Route>,
    https: Option<Route>,
}

struct Route {
    /// The error names the setting at fault. It leaves the value out, which may hold a password.
    proxy: Result<Proxy, String>,
    /// Host patterns, with `*` at either end and optionally a port.
    bypass: Vec<String>,
}

impl ProxySettings {
    pub fn new(environment: &Environment, properties: &BTreeMap<String, String>) -> Self {
        let route = |scheme| from_properties(scheme, properties).or_else(|| from_environment(scheme, environment));
        Self { http: route("http"), https: route("https") }
    }

    pub fn for_url(&self, url: &Url) -> Result<Option<Proxy>, Fault> {
        let route = if url.scheme() == "https" { &self.https } else { &self.http };
        let host = url.host_str().unwrap_or_default();
        let host_and_port = format!("{host}:{}", url.port_or_known_default().unwrap_or_default());
        let bypasses = |pattern: &String| host_matches(pattern, host) || host_matches(pattern, &host_and_port);
        let route = route.as_ref().filter(|route| !route.bypass.iter().any(bypasses));
        route.map(|route| route.proxy.clone().map_err(|message| Fault::new(FaultKind::Other, message))).transpose()
    }
}

pub(super) fn uses_tls(proxy: &Proxy) -> bool {
    proxy.protocol() == ProxyProtocol::Https
}

fn from_properties(scheme: &str, properties: &BTreeMap<String, String>) -> Option<Route> {
    let property = |name: &str| properties.get(&format!("{scheme}.{name}")).filter(|value| !value.trim().is_empty());
    let Some(host) = property("proxyHost") else {
        let refusal = || "kiln does not support SOCKS proxies, which socksProxyHost asks for.".to_owned();
        return properties.get("socksProxyHost").map(|_| route_with_java_bypass(Err(refusal()), scheme, properties));
    };
    let default_port = if scheme == "https" { 443 } else { 80 };
    let proxy = property("proxyPort").map_or(Some(default_port), |port| port.trim().parse().ok()).and_then(|port| {
        let mut builder = Proxy::builder(ProxyProtocol::Http).host(host.trim()).port(port);
        if let Some(user) = property("proxyUser") {
            builder = builder.username(user).password(property("proxyPassword").map_or("", String::as_str));
        }
        builder.build().ok()
    });
    let proxy =
        proxy.ok_or_else(|| format!("{scheme}.proxyHost and {scheme}.proxyPort do not name a host and a port."));
    Some(route_with_java_bypass(proxy, scheme, properties))
}

fn route_with_java_bypass(proxy: Result<Proxy, String>, scheme: &str, properties: &BTreeMap<String, String>) -> Route {
    let hosts = properties.get(&format!("{scheme}.nonProxyHosts")).or_else(|| properties.get("http.nonProxyHosts"));
    let hosts = hosts.map_or(DEFAULT_NON_PROXY_HOSTS, String::as_str);
    Route { proxy, bypass: hosts.split('|').map(|host| host.trim().to_lowercase()).collect() }
}

fn from_environment(scheme: &str, environment: &Environment) -> Option<Route> {
    let variable = |name: &str| {
        let value = environment.get(name).or_else(|| environment.get(&name.to_uppercase()));
        value.filter(|value| !value.is_empty())
    };
    let names = [format!("{scheme}_proxy"), "all_proxy".to_owned()];
    let (name, address) = names.iter().find_map(|name| Some((name, variable(name)?)))?;
    let proxy = match Proxy::new(address) {
        Ok(proxy) if matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) => Ok(proxy),
        Ok(_) => Err(format!("kiln does not support SOCKS proxies, which {name} asks for.")),
        Err(_) => Err(format!("{name} is not the address of a proxy.")),
    };
    let domains = variable("no_proxy").into_iter().flat_map(|list| list.split([',', ' ']));
    let bypass = domains.filter(|domain| !domain.is_empty()).flat_map(|domain| {
        let domain = domain.trim_start_matches("*.").trim_start_matches('.').to_lowercase();
        [format!("*.{domain}"), domain]
    });
    Some(Route { proxy, bypass: bypass.collect() })
}

fn host_matches(pattern: &str, host: &str) -> bool {
    match (pattern.strip_prefix('*'), pattern.strip_suffix('*')) {
        (Some(suffix), None) => host.ends_with(suffix),
        (None, Some(prefix)) => host.starts_with(prefix),
        (Some(_), Some(_)) => host.contains(pattern.trim_matches('*')),
        (None, None) => host == pattern,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn proxy_of(environment: &[(&str, &str)], properties: &[(&str, &str)], url: &str) -> Option<String> {
        let map = |pairs: &[(&str, &str)]| pairs.iter().map(|&(name, value)| (name.into(), value.into())).collect();
        let proxy = ProxySettings::new(&map(environment), &map(properties)).for_url(&url.parse().unwrap());
        proxy.unwrap().map(|proxy| format!("{}:{}", proxy.host(), proxy.port()))
    }

    #[test]
    fn properties_come_before_variables_and_apply_to_their_scheme() {
        let environment = [("HTTPS_PROXY", "http://variable.test:1")];
        let properties = [("https.proxyHost", "property.test"), ("https.proxyPort", "2")];
        assert_eq!(proxy_of(&environment, &[], "https://a.test").unwrap(), "variable.test:1");
        assert_eq!(proxy_of(&environment, &properties, "https://a.test").unwrap(), "property.test:2");
        assert_eq!(proxy_of(&environment, &properties, "http://a.test"), None);
    }

    #[test]
    fn listed_hosts_bypass_the_proxy() {
        let environment = [("https_proxy", "proxy.test:1"), ("no_proxy", ".inner.test, port.test:8443")];
        for direct in ["https://inner.test", "https://a.inner.test", "https://port.test:8443"] {
            assert_eq!(proxy_of(&environment, &[], direct), None, "{direct}");
        }
        for proxied in ["https://winner.test", "https://port.test"] {
            assert!(proxy_of(&environment, &[], proxied).is_some(), "{proxied}");
        }
        let properties = [("https.proxyHost", "proxy.test"), ("http.nonProxyHosts", "*.inner.test|build*")];
        assert_eq!(proxy_of(&[], &properties, "https://a.inner.test"), None);
        assert_eq!(proxy_of(&[], &properties, "https://build7.test"), None);
        assert!(proxy_of(&[], &properties, "https://outer.test").is_some());
    }
}
