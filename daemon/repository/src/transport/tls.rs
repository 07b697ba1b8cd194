//! The certificates that a request trusts.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use kiln_model::Environment;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use super::{Fault, FaultKind};

/// Where Debian, Red Hat, SUSE, Alpine and macOS keep the system's roots.
const SYSTEM_BUNDLES: [&str; 4] = [
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/tls/certs/ca-bundle.crt",
    "/etc/ssl/ca-bundle.pem",
    "/etc/ssl/cert.pem",
];

/// `SSL_CERT_FILE` and `SSL_CERT_DIR`, which add to the system's roots.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct TrustedRoots {
    file: Option<PathBuf>,
    /// An edited file gets a connection pool of its own.
    file_modified: Option<SystemTime>,
    directories: Vec<PathBuf>,
}

impl TrustedRoots {
    pub fn new(environment: &Environment) -> Self {
        let variable = |name| environment.get(name).filter(|value| !value.is_empty());
        let file = variable("SSL_CERT_FILE").map(PathBuf::from);
        let file_modified = file.as_ref().and_then(|file| file.metadata().and_then(|file| file.modified()).ok());
        let directories = variable("SSL_CERT_DIR").iter().flat_map(std::env::split_paths).collect();
        Self { file, file_modified, directories }
    }

    pub fn load(&self) -> Result<TlsConfig, Fault> {
        let mut roots = system_roots();
        if let Some(file) = &self.file {
            let loaded = rustls_native_certs::load_certs_from_paths(Some(file), None).certs;
            if loaded.is_empty() {
                let message = format!("SSL_CERT_FILE names {}, which holds no readable certificate.", file.display());
                return Err(Fault::new(FaultKind::Other, message));
            }
            roots.extend(loaded);
        }
        for directory in &self.directories {
            roots.extend(rustls_native_certs::load_certs_from_paths(None, Some(directory)).certs);
        }
        roots.sort_by(|left, right| left.as_ref().cmp(right.as_ref()));
        roots.dedup();
        let roots: Vec<_> = roots.iter().map(|root| Certificate::from_der(root).to_owned()).collect();
        let builder = TlsConfig::builder().root_certs(RootCerts::new_with_certs(&roots));
        #[expect(deprecated, reason = "ring lacks post-quantum key exchange, but builds far quicker than aws-lc")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        Ok(builder.unversioned_rustls_crypto_provider(provider).build())
    }
}

/// The library's own search obeys the daemon's environment, which belongs to whichever client started it. It is the
/// only way to the macOS keychain, though, and the last resort elsewhere.
fn system_roots() -> Vec<rustls::pki_types::CertificateDer<'static>> {
    match SYSTEM_BUNDLES.iter().map(std::path::Path::new).find(|bundle| bundle.is_file()) {
        Some(bundle) if !kiln_platform::IS_MAC => rustls_native_certs::load_certs_from_paths(Some(bundle), None).certs,
        _ => rustls_native_certs::load_native_certs().certs,
    }
}
