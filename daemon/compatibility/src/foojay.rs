//! The foojay resolver: downloads a missing toolchain through the Disco API.

use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use kiln_dsl::errors::USE_GRADLE;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::{Apply, ExternalPlugin, build};
use kiln_model::{Expansion, Failure, JdkQuery, LogLevel, check_entry_name};
use kiln_script::{Callback, Class, Error, Gc, Result, Value};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

const API: &str = "https://api.foojay.io/disco/v3.0";

/// The constants of `JvmVendorSpec`, with the API's names for their distributions.
const DISTRIBUTIONS: [(&str, &str); 13] = [
    ("ADOPTIUM", "temurin"),
    ("ADOPTOPENJDK", "aoj"),
    ("AMAZON", "corretto"),
    ("AZUL", "zulu"),
    ("BELLSOFT", "liberica"),
    ("GRAAL_VM", "graalvm_community"),
    ("IBM", "semeru"),
    ("IBM_SEMERU", "semeru"),
    ("JETBRAINS", "jetbrains"),
    ("MICROSOFT", "microsoft"),
    ("ORACLE", "oracle_open_jdk"),
    ("SAP", "sap_machine"),
    ("TENCENT", "kona"),
];

/// When the build names no vendor.
const PREFERRED: [&str; 2] = ["temurin", "aoj"];

pub fn plugins() -> [ExternalPlugin; 2] {
    let plugin = |ids, class_name, apply| ExternalPlugin {
        ids,
        class_name,
        modules: &["org.gradle.toolchains:foojay-resolver"],
        known_versions: ["0.1", "1"],
        apply: Apply::Settings(apply),
    };
    [
        plugin(
            &["org.gradle.toolchains.foojay-resolver-convention"],
            "org.gradle.toolchains.foojay.FoojayToolchainsConventionPlugin",
            |_| build().download_jdks_with(download),
        ),
        plugin(
            &["org.gradle.toolchains.foojay-resolver"],
            "org.gradle.toolchains.foojay.FoojayToolchainsPlugin",
            |settings| settings.extensions().create("toolchainManagement", &MANAGEMENT).map(drop),
        ),
    ]
}

pub fn classes() -> Vec<&'static Class> {
    vec![&RESOLVER]
}

static RESOLVER: LazyLock<Class> =
    LazyLock::new(|| Class::build("org.gradle.toolchains.foojay.FoojayToolchainResolver", |_| ()));

/// One object serves every level of `toolchainManagement { jvm { javaRepositories { repository(name) { } } } }`.
static MANAGEMENT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.toolchain.management.ToolchainManagement", |c| {
        c.extends(&BEAN)
            .property("jvm", |this: Value| this)
            .property("javaRepositories", |this: Value| this)
            .lazy("resolverClass", Kind::Any)
            .method("repository", |this: Gc<Bean>, _name: String, block: Callback| {
                block.configure(&this.this())?;
                match this.read("resolverClass")? {
                    Value::Type(class) if class.name() == RESOLVER.name() => build().download_jdks_with(download),
                    _ => Err(Error::unsupported("a toolchain resolver other than foojay's", USE_GRADLE)),
                }
            });
    })
});

#[derive(Deserialize)]
struct Answer<T> {
    result: Vec<T>,
}

#[derive(Deserialize)]
struct Package {
    distribution: String,
    java_version: String,
    links: Links,
}

#[derive(Deserialize)]
struct Links {
    pkg_info_uri: String,
}

#[derive(Deserialize)]
struct PackageInfo {
    direct_download_uri: String,
    #[serde(default)]
    checksum: String,
    #[serde(default)]
    checksum_type: String,
}

fn fetch(address: &str) -> Result<NamedTempFile, Failure> {
    let build = build();
    build.services().repositories.fetch(address, &build.system_properties().into_iter().collect(), build.context())
}

fn ask<T: DeserializeOwned>(address: &str) -> Result<Vec<T>, Failure> {
    let answer = serde_json::from_reader::<_, Answer<T>>(BufReader::new(fetch(address)?.reopen().map_err(unreadable)?));
    answer.map(|answer| answer.result).map_err(|error| Failure::new(format!("foojay gave no valid answer: {error}")))
}

fn unreadable(error: io::Error) -> Failure {
    Failure::new(format!("Could not read the download: {error}"))
}

fn platform() -> [(&'static str, &'static str); 3] {
    let is_musl = ["x86_64", "aarch64"].iter().any(|it| Path::new(&format!("/lib/ld-musl-{it}.so.1")).exists())
        && !Path::new("/lib64").exists();
    let (system, libc) = match std::env::consts::OS {
        "macos" => ("macos", "libc"),
        _ if is_musl => ("alpine_linux", "musl"),
        _ => ("linux", "glibc"),
    };
    let architecture = if cfg!(target_arch = "x86_64") { "x64" } else { std::env::consts::ARCH };
    [("operating_system", system), ("architecture", architecture), ("libc_type", libc)]
}

fn choose(major: u32, vendor: Option<&str>) -> Result<Package, Failure> {
    let build = build();
    let api =
        build.setting("kiln.foojayUrl").or_else(|| build.env("KILN_FOOJAY_URL")).unwrap_or_else(|| API.to_owned());
    let mut address = format!(
        "{}/packages?version={major}&latest=available&package_type=jdk&archive_type=tar.gz&release_status=ga\
         &directly_downloadable=true&javafx_bundled=false",
        api.trim_end_matches('/')
    );
    let named = DISTRIBUTIONS.iter().find(|(constant, _)| Some(*constant) == vendor).map(|(_, name)| *name);
    for (name, value) in platform().into_iter().chain(named.map(|name| ("distro", name))) {
        address += &format!("&{name}={value}");
    }
    let suits = |package: &Package| match (named, vendor.map(str::to_lowercase)) {
        (Some(name), _) => package.distribution == name,
        (None, Some(part)) => {
            let is_known_as = |(constant, name): &(&str, &str)| {
                *name == package.distribution && constant.to_lowercase().contains(&part)
            };
            package.distribution.replace('_', " ").contains(&part) || DISTRIBUTIONS.iter().any(is_known_as)
        }
        (None, None) => true,
    };
    let rank =
        |package: &Package| PREFERRED.iter().position(|name| *name == package.distribution).unwrap_or(usize::MAX);
    let from = vendor.map(|vendor| format!(" from {vendor}")).unwrap_or_default();
    let packages = ask::<Package>(&address)?.into_iter().filter(suits);
    packages
        .min_by_key(rank)
        .ok_or_else(|| Failure::new(format!("foojay lists no JDK {major}{from} for this machine.")))
}

fn download(query: &JdkQuery, directory: PathBuf) -> Result<(), Failure> {
    let package = choose(query.major.unwrap_or_default(), query.vendor.as_deref())?;
    let info = ask::<PackageInfo>(&package.links.pkg_info_uri)?.into_iter().next();
    let info = info.ok_or_else(|| Failure::new(format!("{} names no file.", package.links.pkg_info_uri)))?;
    let line =
        format!("Downloading JDK {} ({}) into {}", package.java_version, package.distribution, directory.display());
    build().log(LogLevel::Lifecycle, &line);
    build().mark_volatile("a JDK was downloaded");
    let archive = fetch(&info.direct_download_uri)?;
    verify(&archive, &info)?;
    let name = format!("{}-{}", package.distribution, package.java_version);
    let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric() && letter != '-', "_");
    unpack(archive.path(), &directory, &name)
        .map_err(|error| Failure::new(format!("Could not unpack {}: {error}", info.direct_download_uri)))
}

/// Not every vendor gives the API a checksum.
fn verify(archive: &NamedTempFile, info: &PackageInfo) -> Result<(), Failure> {
    if info.checksum.is_empty() || info.checksum_type != "sha256" {
        return Ok(());
    }
    let mut hasher = Sha256::new();
    archive.reopen().and_then(|mut file| io::copy(&mut file, &mut hasher)).map_err(unreadable)?;
    let actual = format!("{:x}", hasher.finalize());
    match actual.eq_ignore_ascii_case(&info.checksum) {
        true => Ok(()),
        false => Err(Failure::new(format!(
            "{} has the SHA-256 checksum {actual}, and foojay lists {}.",
            info.direct_download_uri, info.checksum
        ))),
    }
}

/// It is renamed into place, so that no build sees half a JDK.
fn unpack(archive: &Path, directory: &Path, name: &str) -> io::Result<()> {
    let open = || File::open(archive).map(flate2::read::GzDecoder::new);
    let mut expansion = Expansion::of(archive);
    for entry in tar::Archive::new(expansion.limit(open()?)).entries()? {
        let entry = entry?;
        check_entry_name(&String::from_utf8_lossy(&entry.path_bytes()))?;
        expansion.add_entry(entry.size())?;
    }
    fs::create_dir_all(directory)?;
    let staging = tempfile::tempdir_in(directory)?;
    let (fresh, target) = (staging.path().join("new"), directory.join(name));
    // A JDK has links, and this refuses to write through one that leads out.
    tar::Archive::new(open()?).unpack(&fresh)?;
    // What has this name already is damaged, or it would have been found.
    if target.exists() {
        fs::rename(&target, staging.path().join("old"))?;
    }
    fs::rename(fresh, target)
}
