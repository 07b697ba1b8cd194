//! `credentials { }` and `authentication { }`.

use std::sync::LazyLock;

use kiln_repository::Credentials;
use kiln_script::{Callback, Class, Error, Gc, Result, Type, Value};

use crate::build::build;
use crate::collections::Collection;
use crate::errors::invalid_data;
use crate::files::Anchor;
use crate::objects::{Access, BEAN, Bean, Fields, Kind, NAMED_BEAN};

const PASSWORD_FIELDS: [&str; 2] = ["username", "password"];
const HEADER_FIELDS: [&str; 2] = ["name", "value"];

fn credentials_class(name: &str, fields: &[&'static str]) -> Class {
    Class::build(&format!("org.gradle.api.credentials.{name}"), |c| {
        c.extends(&BEAN).implements("org.gradle.api.credentials.Credentials").fields(fields, Kind::Text);
    })
}

static PASSWORD: LazyLock<Class> = LazyLock::new(|| credentials_class("PasswordCredentials", &PASSWORD_FIELDS));
static HEADER: LazyLock<Class> = LazyLock::new(|| credentials_class("HttpHeaderCredentials", &HEADER_FIELDS));
static AWS: LazyLock<Class> =
    LazyLock::new(|| credentials_class("AwsCredentials", &["accessKey", "secretKey", "sessionToken"]));

static SCHEMES: LazyLock<[Class; 4]> = LazyLock::new(|| {
    [
        "http.BasicAuthentication",
        "http.HttpHeaderAuthentication",
        "http.DigestAuthentication",
        "aws.AwsImAuthentication",
    ]
    .map(|name| {
        Class::build(&format!("org.gradle.authentication.{name}"), |c| {
            c.extends(&NAMED_BEAN).implements("org.gradle.authentication.Authentication");
        })
    })
});

pub(super) static AUTHENTICATION_SUPPORTED: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.repositories.AuthenticationSupported", |c| {
        let of_type =
            |this: Gc<Bean>, class: Option<Type>| declare(this, &class.unwrap_or_else(|| Type::host(&PASSWORD)));
        c.method("getCredentials", of_type)
            .method("credentials", move |this: Gc<Bean>, class: Type| {
                this.store("credentialsAreProperties", true);
                declare(this, &class).map(drop)
            })
            .method("credentials", |this: Gc<Bean>, class: Type, action: Callback| {
                action.configure(&declare(this, &class)?)
            })
            .method("credentials", move |this: Gc<Bean>, action: Callback| action.configure(&of_type(this, None)?))
            .made("authentication", |this: Gc<Bean>| {
                let (anchor, scheme) = (this.anchor(), Type::named("org.gradle.authentication.Authentication"));
                let schemes = Collection::polymorphic(scheme, anchor);
                for class in SCHEMES.iter() {
                    schemes
                        .register_factory(Type::host(class), move |name| Ok(Bean::named(class, anchor, name)?.this()));
                }
                schemes
            });
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    [&*PASSWORD, &HEADER, &AWS, &AUTHENTICATION_SUPPORTED].into_iter().chain(SCHEMES.iter()).collect()
}

fn declare(repository: Gc<Bean>, class: &Type) -> Result<Value> {
    let host = known_class(class)?;
    let credentials = repository.stored_or_make("credentials", || Ok(repository.child_bean(host)?.this()))?;
    if !credentials.is_instance(class) {
        let present = credentials.type_of();
        return Err(invalid_data(format!(
            "The repository has {} already, and cannot have {} too.",
            present.simple_name(),
            class.simple_name()
        )));
    }
    Ok(credentials)
}

fn known_class(class: &Type) -> Result<&'static Class> {
    [&*PASSWORD, &HEADER, &AWS].into_iter().find(|known| known.name() == class.name()).ok_or_else(|| {
        invalid_data(format!("{} is not a kind of credentials.", class.simple_name()))
            .hint("Use PasswordCredentials or HttpHeaderCredentials.")
    })
}

/// `providers.credentials(type, identity)`: credentials from the Gradle properties that start with `identity`.
pub fn credentials_from_properties(anchor: Anchor, class: &Type, identity: &str) -> Result<Gc<Bean>> {
    let credentials = Bean::new(known_class(class)?, anchor)?;
    let properties: &[(&str, &str)] = match class.simple_name() {
        "PasswordCredentials" => &[("username", "Username"), ("password", "Password")],
        "HttpHeaderCredentials" => &[("name", "AuthHeaderName"), ("value", "AuthHeaderValue")],
        _ => &[("accessKey", "AccessKey"), ("secretKey", "SecretKey")],
    };
    let mut missing = Vec::new();
    for (field, suffix) in properties {
        match build().gradle_property(&format!("{identity}{suffix}")) {
            Some(value) => credentials.write(field, value)?,
            None => missing.push(format!("{identity}{suffix}")),
        }
    }
    if !missing.is_empty() {
        return Err(invalid_data(format!(
            "The following Gradle properties are missing for '{identity}' credentials: {}.",
            missing.join(", ")
        ))
        .hint("Set them in ~/.gradle/gradle.properties, with -P, or as ORG_GRADLE_PROJECT_ variables."));
    }
    Ok(credentials)
}

/// What is sent to the repository. Credentials without a user's or header's name count as none.
pub(super) fn plain(repository: Gc<Bean>, name: &str) -> Result<Option<Credentials>> {
    let Some(mut credentials) = repository.stored("credentials") else { return Ok(None) };
    if repository.stored("credentialsAreProperties").is_some() {
        credentials = credentials_from_properties(repository.anchor(), &credentials.type_of(), name)?.this();
    }
    let schemes = repository.read_items("authentication")?;
    if !schemes.is_empty() && schemes.iter().all(|scheme| scheme.type_of().simple_name() == "DigestAuthentication") {
        return Err(Error::unsupported(
            format!("digest authentication, which repository '{name}' asks for"),
            "Use basic authentication over https.",
        ));
    }
    let pair = |[first, second]: [&str; 2]| -> Result<_> {
        Ok(credentials.read_text(first)?.zip(Some(credentials.read_text(second)?.unwrap_or_default())))
    };
    Ok(match credentials.type_of().simple_name() {
        "PasswordCredentials" => {
            pair(PASSWORD_FIELDS)?.map(|(username, password)| Credentials::Basic { username, password })
        }
        "HttpHeaderCredentials" => pair(HEADER_FIELDS)?.map(|(name, value)| Credentials::Header { name, value }),
        // They go with an s3: address, which is refused when it is first asked for something.
        _ => None,
    })
}
