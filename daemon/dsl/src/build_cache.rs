//! `buildCache { }` in the settings, and what turns the cache on.

use std::sync::LazyLock;
use std::time::Duration;

use kiln_model::{CacheSettings, HttpCacheSettings, LocalCacheSettings, RemoteProperties};
use kiln_script::{Callback, Class, Error, Gc, Result, Type, Value};

use crate::build::Build;
use crate::errors::invalid_data;
use crate::files::Anchor;
use crate::objects::{Access, BEAN, Bean, Fields, Kind};

const SIZE_PROPERTY: &str = "kiln.cache.maxSize";
const DAY: Duration = Duration::from_secs(24 * 60 * 60);

pub(crate) static BUILD_CACHE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.caching.configuration.BuildCacheConfiguration", |c| {
        c.extends(&BEAN)
            .nested("local", &LOCAL)
            .method("local", |this: Gc<Bean>, _: Type, action: Callback| action.configure(&this.child("local")?))
            .property("remote", |this: Gc<Bean>| this.stored("remote"))
            .method("remote", |this: Gc<Bean>, class: Type| remote_of_type(this, &class))
            .method("remote", |this: Gc<Bean>, class: Type, action: Callback| {
                let remote = remote_of_type(this, &class)?;
                action.configure(&remote).map(|_| remote)
            })
            // A plugin that is beside the build gives a provider in place of its type.
            .method("remote", |_: Gc<Bean>, _: Gc<crate::providers::Provider>, _: Option<Callback>| {
                if crate::build().is_caching() {
                    crate::build().warn("warning: kiln does not use the remote build cache of a plugin.");
                }
            })
            .method("remote", |this: Gc<Bean>, action: Callback| {
                let untyped = || {
                    Error::illegal_state("A type for the remote build cache must be configured first.")
                        .hint("Write `remote(HttpBuildCache) { }`.")
                };
                action.configure(&this.stored("remote").ok_or_else(untyped)?)
            });
    })
});

static LOCAL: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.caching.local.DirectoryBuildCache", |c| {
        c.extends(&BEAN).field_or("enabled", Kind::Flag, true).field_or("push", Kind::Flag, true);
        c.field("directory", Kind::Any).field("removeUnusedEntriesAfterDays", Kind::Number);
    })
});

static HTTP: LazyLock<Class> = LazyLock::new(|| {
    static CREDENTIALS: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.caching.http.HttpBuildCacheCredentials", |c| {
            c.extends(&BEAN).fields(&["username", "password"], Kind::Text);
        })
    });
    Class::build("org.gradle.caching.http.HttpBuildCache", |c| {
        c.extends(&BEAN).field("url", Kind::Any).field_or("enabled", Kind::Flag, true);
        // `useExpectContinue` only spares the upload of an entry that the server would refuse.
        c.fields(&["push", "allowInsecureProtocol", "useExpectContinue"], Kind::Flag);
        c.nested("credentials", &CREDENTIALS);
    })
});

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&BUILD_CACHE, &LOCAL, &HTTP]
}

fn remote_of_type(configuration: Gc<Bean>, class: &Type) -> Result<Value> {
    if class.name() != HTTP.name() {
        let construct = format!("a remote build cache of the type {}", class.simple_name());
        return Err(Error::unsupported(construct, "Use `remote(HttpBuildCache) { }`, or leave it out."));
    }
    configuration.stored_or_make("remote", || Ok(configuration.child_bean(&HTTP)?.this()))
}

impl Build {
    /// The root build decides for all that it includes.
    pub(crate) fn is_caching(&self) -> bool {
        let by_property = || self.root_build().gradle_property("org.gradle.caching").is_some_and(|it| is_true(&it));
        self.options().build_cache.unwrap_or_else(|| by_property() || self.given_remote().get("cache").is_some())
    }

    pub(crate) fn remote_properties(&self) -> RemoteProperties {
        let mut properties = if self.options().offline { RemoteProperties::default() } else { self.given_remote() };
        if self.options().build_cache == Some(false) {
            properties.0.remove("cache");
        }
        properties
    }

    fn given_remote(&self) -> RemoteProperties {
        let mut properties = self.root_build().gradle_properties_below(RemoteProperties::PROPERTY_PREFIX);
        properties.extend(self.options().remote.0.clone());
        RemoteProperties(properties)
    }

    pub(crate) fn cache_settings(&self) -> Result<CacheSettings> {
        let Some(settings) = self.settings().filter(|_| self.is_caching()) else { return Ok(CacheSettings::default()) };
        let (local, remote) = (settings.child("buildCache.local")?, settings.child("buildCache.remote")?);
        let uses_remote = !remote.is_null() && remote.read_flag("enabled")? && !self.options().offline;
        Ok(CacheSettings {
            local: local.read_flag("enabled")?.then(|| self.local_settings(&local)).transpose()?,
            remote: uses_remote.then(|| http_settings(&remote)).transpose()?,
        })
    }

    /// Whether or not it is turned on. Only the settings are read for this.
    pub fn local_cache(&self) -> Result<LocalCacheSettings> {
        self.load()?;
        let of_settings = |settings: Gc<Bean>| self.local_settings(&settings.child("buildCache.local")?);
        self.settings().map_or(Ok(LocalCacheSettings::default()), of_settings)
    }

    fn local_settings(&self, local: &Value) -> Result<LocalCacheSettings> {
        let mut settings = LocalCacheSettings {
            directory: local.read_path("directory")?,
            push: local.read_flag("push")?,
            ..LocalCacheSettings::default()
        };
        if let Some(days) = local.read_number("removeUnusedEntriesAfterDays")? {
            let too_few = || invalid_data("removeUnusedEntriesAfterDays of the local build cache must be 1 or more.");
            settings.longest_unused = DAY * u32::try_from(days).ok().filter(|days| *days > 0).ok_or_else(too_few)?;
        }
        if let Some(size) = self.gradle_property(SIZE_PROPERTY) {
            settings.largest_bytes = parse_size(&size).ok_or_else(|| {
                invalid_data(format!("{SIZE_PROPERTY} is '{size}', which is not a size."))
                    .hint("Give a number of bytes, or one followed by k, m or g, as in 500m.")
            })?;
        }
        Ok(settings)
    }
}

fn is_true(text: &str) -> bool {
    text.trim().eq_ignore_ascii_case("true")
}

fn http_settings(remote: &Value) -> Result<HttpCacheSettings> {
    let url = remote.read("url")?;
    if url.is_null() {
        return Err(invalid_data("HTTP build cache has no URL configured.").hint("Set `url` in `remote { }`."));
    }
    Ok(HttpCacheSettings {
        url: Anchor::Build.uri(&url)?,
        credentials: remote.read_text("credentials.username")?.zip(remote.read_text("credentials.password")?),
        push: remote.read_flag("push")?,
        allow_insecure_protocol: remote.read_flag("allowInsecureProtocol")?,
        network_properties: crate::repositories::network_properties(),
    })
}

/// As the JVM's options write it.
fn parse_size(text: &str) -> Option<u64> {
    let text = text.trim().to_ascii_lowercase();
    let units = [("k", 1 << 10), ("m", 1 << 20), ("g", 1 << 30), ("", 1)];
    let (number, unit) = units.iter().find_map(|(suffix, unit)| Some((text.strip_suffix(suffix)?, *unit)))?;
    number.parse::<u64>().ok()?.checked_mul(unit)
}
