//! A server that speaks Gradle's HTTP build cache protocol: `GET` and `PUT` of an entry's name below one address.

use kiln_model::{Environment, Failure, HttpCacheSettings};
use url::Url;

use crate::transport::{self, Access, Answer, Fault, Network};
use crate::{Credentials, Payload, RepositoryService};

/// Each request is tried once. An error is a sentence with no credentials in it.
pub struct CacheServer {
    service: RepositoryService,
    base: Url,
    credentials: Option<Credentials>,
    allow_insecure_protocol: bool,
    network: Network,
}

impl RepositoryService {
    /// Fails for an address that is malformed or insecure.
    pub fn cache_server(
        &self,
        settings: &HttpCacheSettings,
        environment: &Environment,
    ) -> Result<CacheServer, Failure> {
        let is_http = |url: &Url| matches!(url.scheme(), "http" | "https");
        let mut base = Url::parse(&settings.url).ok().filter(is_http).ok_or_else(|| {
            Failure::new("The URL of the remote build cache is not an http: or https: address.")
                .hint("Correct `url` in `buildCache { remote(HttpBuildCache) { } }`.")
        })?;
        let in_address = Credentials::take_from(&mut base);
        base.set_path(&format!("{}/", base.path().trim_end_matches('/')));
        let allow_insecure_protocol = settings.allow_insecure_protocol;
        if base.scheme() == "http" && !allow_insecure_protocol && !transport::is_exempt_from_tls(&base) {
            let message = "Using insecure protocols with remote build cache, without explicit opt-in, is unsupported.";
            return Err(Failure::new(message).hint("Use https, or set `allowInsecureProtocol = true` in `remote { }`."));
        }
        let declared =
            settings.credentials.clone().map(|(username, password)| Credentials::Basic { username, password });
        Ok(CacheServer {
            service: self.clone(),
            base,
            credentials: declared.or(in_address),
            allow_insecure_protocol,
            network: Network::new(environment, &settings.network_properties),
        })
    }
}

impl CacheServer {
    pub fn get(&self, name: &str, largest_bytes: u64) -> Result<Option<Vec<u8>>, String> {
        let answer = self.service.0.http.get(&self.network, &self.address_of(name), self.access(), &[]);
        let Answer::Found(mut response) = answer.map_err(sentence)? else { return Ok(None) };
        let bytes = response.body_mut().with_config().limit(largest_bytes).read_to_vec();
        bytes.map(Some).map_err(|error| format!("The transfer broke off: {error}."))
    }

    pub fn put(&self, name: &str, bytes: &[u8]) -> Result<(), String> {
        let url = self.address_of(name);
        self.service.0.http.put(&self.network, &url, self.access(), Payload::Bytes(bytes)).map_err(sentence)
    }

    fn address_of(&self, name: &str) -> Url {
        let mut url = self.base.clone();
        url.set_path(&[self.base.path(), name].concat());
        url
    }

    fn access(&self) -> Access<'_> {
        Access { credentials: self.credentials.as_ref(), allow_insecure_protocol: self.allow_insecure_protocol }
    }
}

fn sentence(fault: Fault) -> String {
    fault.message
}
