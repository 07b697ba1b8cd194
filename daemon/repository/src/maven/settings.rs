//! What kiln takes from Maven's `settings.xml`: the local repository and, on request, mirrors.

use roxmltree::Node;

use super::properties::Properties;
use crate::xml::{self, Element};
use crate::{Credentials, RepositoryDefinition, RepositoryKind, maven_central_url};

#[derive(Clone, Debug, Default)]
pub struct MavenSettings {
    pub local_repository: Option<String>,
    mirrors: Vec<Mirror>,
}

#[derive(Clone, Debug)]
struct Mirror {
    id: String,
    url: String,
    /// The parts of `mirrorOf`.
    patterns: Vec<String>,
    blocked: bool,
    credentials: Option<Credentials>,
}

impl MavenSettings {
    /// `variable` gives the value for a name such as `user.home` or `env.TOKEN`.
    pub fn parse(bytes: &[u8], variable: &dyn Fn(&str) -> Option<String>) -> Result<Self, String> {
        let mut properties = Properties::default();
        for name in kiln_xml::decode(bytes).split("${").skip(1).filter_map(|rest| Some(rest.split_once('}')?.0)) {
            variable(name).inspect(|value| properties.set(name, value));
        }
        let text =
            |element: Node, name| properties.expand(&element.child_text(name)?).ok().filter(|text| !text.is_empty());
        xml::read(bytes, |settings| {
            let credentials = |id: &str| {
                let server =
                    settings.items("servers", "server").find(|server| text(*server, "id").as_deref() == Some(id))?;
                Some(Credentials::Basic { username: text(server, "username")?, password: text(server, "password")? })
            };
            let mirror = |mirror: Node| {
                let id = text(mirror, "id").unwrap_or_default();
                Some(Mirror {
                    url: text(mirror, "url")?,
                    patterns: text(mirror, "mirrorOf")?.split(',').map(|pattern| pattern.trim().to_owned()).collect(),
                    blocked: text(mirror, "blocked").as_deref() == Some("true"),
                    credentials: credentials(&id),
                    id,
                })
            };
            let mirrors = settings.items("mirrors", "mirror").filter_map(mirror).collect();
            Ok(Self { local_repository: text(settings, "localRepository"), mirrors })
        })
    }

    /// Points a remote Maven repository at its mirror, if it has one. Its own credentials never go there.
    pub fn apply_mirror(&self, repository: &mut RepositoryDefinition) -> Result<(), String> {
        let RepositoryKind::Maven { url, .. } = &mut repository.kind else { return Ok(()) };
        let Some(address) = url::Url::parse(url).ok().filter(url::Url::has_host) else { return Ok(()) };
        let is_central = repository.name == "MavenRepo" || url.trim_end_matches('/') == maven_central_url();
        let id = if is_central { "central" } else { &repository.name };
        let named = self.mirrors.iter().find(|mirror| mirror.patterns == [id]);
        let Some(mirror) = named.or_else(|| self.mirrors.iter().find(|mirror| mirror.covers(id, &address))) else {
            return Ok(());
        };
        if mirror.blocked {
            return Err(format!("its mirror '{}' blocks repository '{}'", mirror.id, repository.name));
        }
        if matches!(&mirror.credentials, Some(Credentials::Basic { password, .. }) if password.starts_with('{') && password.ends_with('}'))
        {
            return Err(format!(
                "the password of server '{}' is encrypted; give it as ${{env.NAME}} instead",
                mirror.id
            ));
        }
        url.clone_from(&mirror.url);
        repository.credentials = mirror.credentials.clone();
        // Whoever wrote a plain address into their settings has no script in which to allow it.
        repository.allow_insecure_protocol = mirror.url.starts_with("http:");
        Ok(())
    }
}

impl Mirror {
    fn covers(&self, id: &str, address: &url::Url) -> bool {
        let is_external = !matches!(address.host_str(), Some("localhost" | "127.0.0.1"));
        let matches = |pattern: &String| match pattern.as_str() {
            "*" => true,
            "external:*" => is_external,
            "external:http:*" => is_external && address.scheme() == "http",
            name => name == id,
        };
        self.patterns.iter().any(matches) && !self.patterns.iter().any(|pattern| pattern.strip_prefix('!') == Some(id))
    }
}
