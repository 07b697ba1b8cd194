//! Choosing a JDK: what the build's properties say, a newer one in place of a missing one, and downloads.

use std::cell::RefCell;
use std::path::PathBuf;

use kiln_model::{Failure, Jdk, JdkQuery};
use kiln_script::{Gc, Result};

use super::Build;
use crate::errors::raise;

const NEWER_JDK: &str = "kiln.newerJdk";

/// Installs a JDK below the directory that it is given.
pub type JdkDownloader = fn(&JdkQuery, PathBuf) -> Result<(), Failure>;

#[derive(Default)]
struct Toolchains {
    downloader: RefCell<Option<JdkDownloader>>,
    /// The versions that a newer JDK has been announced for.
    replaced: RefCell<Vec<u32>>,
}

impl Build {
    pub fn default_jdk(&self) -> Result<Jdk> {
        self.find_jdk(JdkQuery::default())
    }

    /// Completes the query from the build's properties.
    pub fn find_jdk(&self, query: JdkQuery) -> Result<Jdk> {
        if let Some(parent) = self.parent {
            return parent.find_jdk(query);
        }
        let query = self.complete(query);
        let found = self.look_for(&query);
        if let Some(examination) = self.examination() {
            examination.jdks.borrow_mut().push((query.clone(), found.clone().ok()));
        }
        let jdk = match found {
            Err(failure) if query.major.is_some() => self.download(&query, failure),
            found => found,
        };
        let jdk = jdk.inspect_err(|_| self.mark_volatile("a JDK was not found")).map_err(raise)?;
        if let Some(wanted) = query.major.filter(|wanted| *wanted != jdk.major) {
            let toolchains = self.toolchains();
            if !toolchains.replaced.borrow().contains(&wanted) {
                toolchains.replaced.borrow_mut().push(wanted);
                self.warn(&format!("warning: JDK {wanted} is not installed, so JDK {} takes its place.", jdk.major));
            }
        }
        Ok(jdk)
    }

    /// Has toolchains that are not installed come from there.
    pub fn download_jdks_with(&self, downloader: JdkDownloader) -> Result<()> {
        *self.toolchains().downloader.borrow_mut() = Some(downloader);
        Ok(())
    }

    /// Whether a missing toolchain would be downloaded, unless the build is offline.
    pub fn downloads_jdks(&self) -> bool {
        self.downloader().is_some()
            && self.setting("org.gradle.java.installations.auto-download").as_deref() != Some("false")
    }

    /// A system property, or else a Gradle property of the root build.
    pub fn setting(&self, name: &str) -> Option<String> {
        let value = self.system_property(name).or_else(|| self.root_build().gradle_property(name));
        value.map(|value| value.trim().to_owned())
    }

    fn toolchains(&self) -> Gc<Toolchains> {
        self.root_build().slots.get_or_default()
    }

    fn downloader(&self) -> Option<JdkDownloader> {
        *self.root_build().slots.find::<Toolchains>()?.downloader.borrow()
    }

    fn complete(&self, mut query: JdkQuery) -> JdkQuery {
        let own_home = self.gradle_property("org.gradle.java.home").map(|home| self.root_dir.join(home));
        if query.major.is_none() {
            return JdkQuery { home: query.home.or(own_home), ..query };
        }
        let list = |name: &str| {
            let text = self.setting(&format!("org.gradle.java.installations.{name}")).unwrap_or_default();
            text.split(',').map(|it| it.trim().to_owned()).collect::<Vec<_>>()
        };
        let homes = list("paths").into_iter().chain(list("fromEnv").into_iter().filter_map(|name| self.env(&name)));
        let homes = homes.filter(|home| !home.is_empty()).map(|home| self.root_dir.join(home));
        query.known_homes = own_home.into_iter().chain(homes).collect();
        query.skip_detection = list("auto-detect") == ["false"];
        query.downloads =
            (!query.skip_detection || list("auto-download") != ["false"]).then(|| self.gradle_user_home().join("jdks"));
        query.or_newer = self.setting(NEWER_JDK).as_deref() == Some("true");
        query
    }

    fn look_for(&self, query: &JdkQuery) -> Result<Jdk, Failure> {
        self.recorded_jdk(query, || self.services.tools.find_jdk(query, &self.context.request))
    }

    /// `absence` says what is installed.
    fn download(&self, query: &JdkQuery, absence: Failure) -> Result<Jdk, Failure> {
        let offer = |failure: Failure| match query.or_newer {
            true => failure,
            false => failure.hint(format!(
                "Or have a newer JDK compile for that version: pass --newer-jdk, or put {NEWER_JDK}=true in \
                 gradle.properties."
            )),
        };
        match (self.downloader(), &query.downloads) {
            (Some(download), Some(directory))
                if self.downloads_jdks() && !self.options().offline && self.examination().is_none() =>
            {
                match download(query, directory.clone()) {
                    Ok(()) => self.look_for(query).map_err(offer),
                    Err(failure) if failure == Failure::cancelled() => Err(failure),
                    Err(failure) => Err(offer(Failure { causes: vec![failure.to_string()], ..absence })),
                }
            }
            (None, _) => Err(offer(absence).hint(
                "Or have it downloaded: apply the plugin org.gradle.toolchains.foojay-resolver-convention in the \
                 settings.",
            )),
            _ => Err(offer(absence)),
        }
    }
}
