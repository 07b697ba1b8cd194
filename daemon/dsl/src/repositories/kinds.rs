//! Maven, Ivy and flat repositories as scripts configure them, and the plain definitions that they come to.

use std::sync::LazyLock;

use kiln_repository::{IvyPattern, MetadataSources, RepositoryDefinition, RepositoryKind};
use kiln_script::{Callback, Class, Error, Gc, List, Rest, Result, Type, Value};

use super::content::Content;
use super::credentials::{self, AUTHENTICATION_SUPPORTED};
use crate::errors::{USE_GRADLE, invalid_data, unknown};
use crate::files::flatten;
use crate::objects::{Access, BEAN, Bean, Fields, Kind};

const PACKAGE: &str = "org.gradle.api.artifacts.repositories";
const GRADLE_DESCRIPTOR: &str = "[organisation]/[module]/[revision]/ivy-[revision].xml";
const GRADLE_ARTIFACT: &str = "[organisation]/[module]/[revision]/[artifact]-[revision](-[classifier])(.[ext])";
const IVY_ANYTHING: &str = "[organisation]/[module]/[revision]/[type]s/[artifact](.[ext])";

pub(super) static REPOSITORY: LazyLock<Class> = LazyLock::new(|| {
    Class::build(&format!("{PACKAGE}.ArtifactRepository"), |c| {
        c.extends(&BEAN)
            .field("name", Kind::Text)
            .methods(&["content", "mavenContent"], |this: Gc<Bean>, action: Callback| {
                action.configure(&content_of(this)?.into())
            });
    })
});

static URL_REPOSITORY: LazyLock<Class> = LazyLock::new(|| {
    Class::build(&format!("{PACKAGE}.UrlArtifactRepository"), |c| {
        let read_url = |this: Gc<Bean>| address_of(this)?.map(uri_value).transpose();
        c.extends(&REPOSITORY)
            .extends(&AUTHENTICATION_SUPPORTED)
            .mutable("url", read_url, |this: Gc<Bean>, url: Value| this.store("url", url))
            .field("allowInsecureProtocol", Kind::Flag)
            .property("metadataSources", |this: Gc<Bean>| {
                this.stored_or_make("metadataSources", || default_sources(this))
            })
            .method("metadataSources", |this: Gc<Bean>, action: Callback| {
                let sources = this.child_bean(&METADATA_SOURCES)?;
                this.store("metadataSources", sources);
                action.configure(&sources.this())
            })
            .methods(&["setMetadataSupplier", "setComponentVersionsLister"], |_: Value, _: Rest| -> Result<()> {
                Err(Error::unsupported("a repository's own metadata supplier or version lister", USE_GRADLE))
            });
    })
});

pub(super) static MAVEN: LazyLock<Class> = LazyLock::new(|| {
    Class::build(&format!("{PACKAGE}.MavenArtifactRepository"), |c| {
        c.extends(&URL_REPOSITORY).field("artifactUrls", Kind::Set).appender("artifactUrls", "artifactUrls");
    })
});

pub(super) static IVY: LazyLock<Class> = LazyLock::new(|| {
    Class::build(&format!("{PACKAGE}.IvyArtifactRepository"), |c| {
        c.extends(&URL_REPOSITORY)
            .nested("resolve", &IVY_RESOLVE)
            .method("artifactPattern", |this: Gc<Bean>, pattern: String| {
                this.stored_list("artifactPatterns").push(pattern)
            })
            .method("ivyPattern", |this: Gc<Bean>, pattern: String| this.stored_list("ivyPatterns").push(pattern))
            .method("layout", set_layout)
            .method("patternLayout", |this: Gc<Bean>, action: Callback| {
                set_layout(this, "pattern".to_owned(), Some(action))
            });
    })
});

pub(super) static FLAT: LazyLock<Class> = LazyLock::new(|| {
    Class::build(&format!("{PACKAGE}.FlatDirectoryArtifactRepository"), |c| {
        let read_dirs = |this: Gc<Bean>| Ok(List::set_of(directories(this)?.into_iter().map(Value::from).collect()));
        c.extends(&REPOSITORY)
            .mutable("dirs", read_dirs, |this: Gc<Bean>, dirs: Value| this.store("dirs", List::new(vec![dirs])))
            .method("setDir", |this: Gc<Bean>, dir: Value| this.stored_list("dirs").push(dir))
            .methods(&["dir", "dirs"], |this: Gc<Bean>, dirs: Rest| this.stored_list("dirs").push(dirs.0));
    })
});

static METADATA_SOURCES: LazyLock<Class> = LazyLock::new(|| {
    Class::build(&format!("{PACKAGE}.MetadataSources"), |c| {
        let switches = [
            ("gradleMetadata", "gradleMetadata"),
            ("mavenPom", "descriptor"),
            ("ivyDescriptor", "descriptor"),
            ("artifact", "artifact"),
            ("ignoreGradleMetadataRedirection", "ignoreRedirection"),
        ];
        for (method, key) in switches {
            c.method(method, move |this: Gc<Bean>| this.store(key, true))
                .property(&format!("{method}Enabled"), move |this: Gc<Bean>| this.stored(key).is_some());
        }
    })
});

static PATTERN_LAYOUT: LazyLock<Class> = LazyLock::new(|| {
    Class::build(&format!("{PACKAGE}.IvyPatternRepositoryLayout"), |c| {
        c.field("m2compatible", Kind::Flag)
            .method("artifact", |this: Gc<Bean>, pattern: String| this.stored_list("artifactPatterns").push(pattern))
            .method("ivy", |this: Gc<Bean>, pattern: String| this.stored_list("ivyPatterns").push(pattern));
    })
});

static IVY_RESOLVE: LazyLock<Class> = LazyLock::new(|| {
    Class::build(&format!("{PACKAGE}.IvyArtifactRepositoryMetaDataProvider"), |c| {
        c.field("dynamicMode", Kind::Flag);
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&REPOSITORY, &URL_REPOSITORY, &MAVEN, &IVY, &FLAT, &METADATA_SOURCES, &PATTERN_LAYOUT, &IVY_RESOLVE]
}

pub(super) fn content_of(repository: Gc<Bean>) -> Result<Gc<Content>> {
    repository.stored_or_make("content", || Ok(Value::object(Content::default())))?.to()
}

fn default_sources(repository: Gc<Bean>) -> Result<Value> {
    let sources = repository.child_bean(&METADATA_SOURCES)?;
    sources.store("descriptor", true);
    Ok(sources.this())
}

fn address_of(repository: Gc<Bean>) -> Result<Option<String>> {
    repository.stored("url").filter(|url| !url.is_null()).map(|url| repository.anchor().uri(&url)).transpose()
}

fn uri_value(address: String) -> Result<Value> {
    Type::find("java.net.URI")
        .map_or(Ok(address.as_str().into()), |class| class.instantiate(&[address.as_str().into()]))
}

fn directories(repository: Gc<Bean>) -> Result<Vec<std::path::PathBuf>> {
    let mut notations = Vec::new();
    for notation in flatten(&repository.stored_list("dirs").to_vec()) {
        notations.extend(notation.items()?.filter(|_| notation.as_path().is_none()).unwrap_or_else(|| vec![notation]));
    }
    notations.iter().map(|notation| repository.anchor().file(notation)).collect()
}

fn set_layout(repository: Gc<Bean>, name: String, action: Option<Callback>) -> Result<()> {
    let layout = layout(repository, &name)?;
    repository.store("layout", layout);
    action.map_or(Ok(()), |action| action.configure(&layout.this()).map(drop))
}

fn layout(repository: Gc<Bean>, name: &str) -> Result<Gc<Bean>> {
    let layout = repository.child_bean(&PATTERN_LAYOUT)?;
    let (descriptor, artifact) = match name {
        "pattern" => return Ok(layout),
        "gradle" | "maven" => (GRADLE_DESCRIPTOR, GRADLE_ARTIFACT),
        "ivy" => (IVY_ANYTHING, IVY_ANYTHING),
        _ => return Err(unknown("Layout", name, "", ["gradle", "maven", "ivy", "pattern"].map(String::from))),
    };
    layout.stored_list("ivyPatterns").push(descriptor);
    layout.stored_list("artifactPatterns").push(artifact);
    layout.write("m2compatible", name == "maven")?;
    Ok(layout)
}

/// A repository of any kind, as plain data.
pub fn definition(repository: Gc<Bean>) -> Result<RepositoryDefinition> {
    let name = repository.require_text("name")?;
    let mut definition = RepositoryDefinition::new(&name, kind(repository, &name)?);
    definition.content = content_of(repository)?.filter.borrow().clone();
    if repository.this().type_of().is_a(URL_REPOSITORY.name()) {
        let sources: Gc<Bean> = repository.child("metadataSources")?.to()?;
        let [gradle_metadata, descriptor, artifact, ignore_redirection] =
            ["gradleMetadata", "descriptor", "artifact", "ignoreRedirection"].map(|key| sources.stored(key).is_some());
        definition.metadata_sources = MetadataSources { gradle_metadata, descriptor, artifact, ignore_redirection };
        definition.credentials = credentials::plain(repository, &name)?;
        definition.allow_insecure_protocol = repository.read_flag("allowInsecureProtocol")?;
    }
    Ok(definition)
}

fn kind(repository: Gc<Bean>, name: &str) -> Result<RepositoryKind> {
    let class = repository.this().type_of();
    if class.is_a(IVY.name()) {
        return ivy_kind(repository, name);
    }
    if class.is_a(FLAT.name()) {
        let directories = Some(directories(repository)?).filter(|directories| !directories.is_empty());
        return directories.map(RepositoryKind::FlatDirectories).ok_or_else(|| lacks(name, "a directory"));
    }
    let url = address_of(repository)?.ok_or_else(|| lacks(name, "a URL"))?;
    if repository.stored("isMavenLocal").is_some() {
        return Ok(RepositoryKind::MavenLocal(url));
    }
    let artifact_urls =
        repository.read_items("artifactUrls")?.iter().map(|url| repository.anchor().uri(url)).collect::<Result<_>>()?;
    Ok(RepositoryKind::Maven { url, artifact_urls })
}

fn ivy_kind(repository: Gc<Bean>, name: &str) -> Result<RepositoryKind> {
    let layout: Gc<Bean> =
        repository.stored("layout").map_or_else(|| layout(repository, "gradle"), |layout| layout.to())?;
    let (base, m2_compatible) = (address_of(repository)?, layout.read_flag("m2compatible")?);
    // Where no pattern for descriptors is given, those for artifacts serve.
    let templates = |holder: Gc<Bean>, key| -> Result<Vec<String>> {
        let own = Some(holder.stored_list(key)).filter(|list| !list.is_empty());
        own.unwrap_or_else(|| holder.stored_list("artifactPatterns")).to_vec().iter().map(Value::text).collect()
    };
    let patterns = |key| -> Result<Vec<IvyPattern>> {
        let mut patterns = Vec::new();
        for (base, template) in base.iter().cycle().zip(templates(layout, key)?) {
            patterns.push(IvyPattern { address: format!("{}/{template}", base.trim_end_matches('/')), m2_compatible });
        }
        for template in templates(repository, key)? {
            let is_absolute = template.starts_with('/') || template.starts_with("file:/") || template.contains("://");
            let address =
                if is_absolute { template } else { format!("{}/{template}", repository.anchor().dir().display()) };
            patterns.push(IvyPattern { address, m2_compatible: false });
        }
        Ok(patterns)
    };
    let (descriptor_patterns, artifact_patterns) = (patterns("ivyPatterns")?, patterns("artifactPatterns")?);
    if artifact_patterns.is_empty() {
        return Err(lacks(name, "a URL or an artifact pattern"));
    }
    Ok(RepositoryKind::Ivy {
        descriptor_patterns,
        artifact_patterns,
        dynamic_mode: repository.read_flag("resolve.dynamicMode")?,
    })
}

fn lacks(name: &str, what: &str) -> Error {
    invalid_data(format!("You must specify {what} for repository '{name}'."))
}
