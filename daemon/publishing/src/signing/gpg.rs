//! Signing with `gpg`. Secrets reach it on its standard input, and never in an argument or a task's history.

use std::path::{Path, PathBuf};

use kiln_dsl::errors::{gradle_error, invalid_data, raise};
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::tasks::Work;
use kiln_model::{Action, Digest, ExecAction, Failure, ProcessSpec};
use kiln_script::{Gc, Result, Value};

/// Where the extension keeps the word of `useGpgCmd`, or the arguments of `useInMemoryPgpKeys`.
pub(super) const CHOICE: &str = "signatory's source";

pub(super) struct Signatory {
    pub key_id: Option<String>,
    passphrase: Option<String>,
    program: String,
    keys: Keys,
}

enum Keys {
    /// The user's own, with the options that find them.
    Installed {
        options: Vec<String>,
        is_legacy: bool,
    },
    Ring(PathBuf),
    Armored(String),
}

impl Signatory {
    /// `None` when the build names no key.
    pub fn of(signing: Gc<Bean>) -> Result<Option<Self>> {
        let project = signing.project()?;
        let property = |name: &str| -> Result<Option<String>> {
            let value = project.invoke("findProperty", &[format!("signing.{name}").into()])?;
            if value.is_null() { Ok(None) } else { value.text().map(Some) }
        };
        let file = |name: &str| property(name)?.map(|path| signing.anchor().file(&path.into())).transpose();
        let program = property("gnupg.executable")?.unwrap_or_else(|| "gpg".to_owned());
        let (key_id, passphrase, keys) = match signing.stored(CHOICE) {
            Some(Value::List(arguments)) => {
                let text = |position| Value::from(arguments.get(position)).to::<Option<String>>();
                let Some(key) = text(1)? else { return Ok(None) };
                (text(0)?, text(2)?, Keys::Armored(key))
            }
            Some(_) => {
                let mut options = Vec::new();
                for (option, name) in [("--homedir", "gnupg.homeDir"), ("--options", "gnupg.optionsFile")] {
                    options.extend(
                        file(name)?.into_iter().flat_map(|path| [option.to_owned(), path.display().to_string()]),
                    );
                }
                let is_legacy = property("gnupg.useLegacyGpg")?.as_deref() == Some("true");
                (property("gnupg.keyName")?, property("gnupg.passphrase")?, Keys::Installed { options, is_legacy })
            }
            None => match (property("keyId")?, property("password")?, file("secretKeyRingFile")?) {
                (id @ Some(_), password @ Some(_), Some(ring)) => (id, password, Keys::Ring(ring)),
                _ => return Ok(None),
            },
        };
        Ok(Some(Self { key_id, passphrase, program, keys }))
    }

    /// Changes with the key.
    pub fn fingerprint(&self) -> String {
        let keys = match &self.keys {
            Keys::Installed { options, .. } => options.join(" "),
            Keys::Ring(file) => file.display().to_string(),
            Keys::Armored(text) => Digest::of(text.as_bytes()).to_string(),
        };
        format!("{:?} {keys}", self.key_id)
    }

    /// Each pair is a signature to write, and the file that it is of.
    pub fn sign(&self, files: &[(PathBuf, PathBuf)], working_dir: &Path) -> Result<()> {
        let secret = match &self.keys {
            Keys::Installed { options, is_legacy } => {
                return self.sign_with(options, self.key_id.clone(), *is_legacy, files, working_dir);
            }
            Keys::Armored(text) => text.clone().into_bytes(),
            Keys::Ring(file) => std::fs::read(file).map_err(|error| {
                invalid_data(format!("Unable to retrieve secret key from key ring file '{}': {error}.", file.display()))
            })?,
        };
        // A key of the build's goes into a home of its own, so that the user's keys stay as they are.
        let home = tempfile::Builder::new()
            .prefix("kiln-gpg")
            .permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700))
            .tempdir();
        let home = home.map_err(|error| raise(Failure::io("create a directory in", &std::env::temp_dir(), error)))?;
        let options = ["--homedir".to_owned(), home.path().display().to_string()];
        let import = [&options[..], &["--batch", "--import"].map(str::to_owned)].concat();
        // The `!` asks for this very key, and not for its newest subkey.
        let key = self.key_id.as_ref().map(|id| format!("{id}!"));
        let signed = run(&self.program, import, secret, working_dir)
            .map_err(|error| gradle_error("Could not read PGP secret key.").caused_by(error))
            .and_then(|()| self.sign_with(&options, key, false, files, working_dir));
        // The agent also ends by itself, once it finds its home gone.
        run("gpgconf", [&options[..], &["--kill", "gpg-agent"].map(str::to_owned)].concat(), Vec::new(), working_dir)
            .ok();
        signed
    }

    fn sign_with(
        &self,
        options: &[String],
        key: Option<String>,
        is_legacy: bool,
        files: &[(PathBuf, PathBuf)],
        working_dir: &Path,
    ) -> Result<()> {
        let mut arguments = options.to_vec();
        arguments.extend(key.into_iter().flat_map(|key| ["--local-user".to_owned(), key]));
        let asks_agent = self.passphrase.is_none() && matches!(self.keys, Keys::Installed { .. });
        let unlocking: &[_] = match (asks_agent, is_legacy) {
            (true, _) => &["--use-agent"],
            (false, true) => &["--no-use-agent", "--passphrase-fd", "0"],
            (false, false) => &["--pinentry-mode", "loopback", "--passphrase-fd", "0"],
        };
        let common = ["--batch", "--no-tty", "--yes", "--armor", "--detach-sign", "--output"];
        arguments.extend(unlocking.iter().chain(&common).map(|word| (*word).to_owned()));
        for (signature, file) in files {
            let arguments = [&arguments[..], &[signature, file].map(|path| path.display().to_string())].concat();
            run(&self.program, arguments, self.passphrase.clone().unwrap_or_default().into_bytes(), working_dir)
                .map_err(|error| gradle_error(format!("Could not sign {}.", file.display())).caused_by(error))?;
        }
        Ok(())
    }
}

fn run(program: &str, arguments: Vec<String>, input: Vec<u8>, working_dir: &Path) -> Result<()> {
    let process = ProcessSpec {
        program: program.to_owned(),
        arguments,
        working_dir: working_dir.to_owned(),
        ..ProcessSpec::default()
    };
    let action = ExecAction { input: Some(input), ..ExecAction::capturing(process) };
    let result = Work::new(Action::Exec(Box::new(action))).run_now()?;
    match result.exit_code {
        Some(0) => Ok(()),
        _ => Err(gradle_error(String::from_utf8_lossy(&result.captured_error).trim())),
    }
}
