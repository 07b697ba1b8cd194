//! The Java programs that kiln carries as source, and compiles with the JDK that is to run them.

use std::path::{Path, PathBuf};
use std::process::Stdio;

use kiln_model::{Digest, Failure, Jdk, ProcessSpec};
use parking_lot::Mutex;

use crate::TaskContext;
use crate::files::{create_directory, files_below, search_path, text, write};
use crate::jdk::{development_tool, stamp};
use crate::process::Child;

/// Those of a digest as text.
const COMMENT_BYTES: usize = 64;

/// File names with their text.
pub(crate) type Sources = [(&'static str, &'static str)];

/// Embeds files of the crate's `java` directory.
macro_rules! java_sources {
    ($($path:literal),+ $(,)?) => {
        [$(($path, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/java/", $path)))),+]
    };
}
pub(crate) use java_sources;

pub(crate) struct Programs {
    directory: PathBuf,
    building: Mutex<()>,
}

impl Programs {
    pub fn new(directory: PathBuf) -> Self {
        Self { directory, building: Mutex::new(()) }
    }

    /// A jar of the compiled sources. Class-data sharing takes classes from jars only.
    pub fn jar(
        &self,
        sources: &Sources,
        jdk: &Jdk,
        libraries: &[&Path],
        context: TaskContext<'_>,
    ) -> Result<PathBuf, Failure> {
        let versions: Vec<_> =
            libraries.iter().map(|jar| (jar, jar.metadata().map(|metadata| metadata.len()).ok())).collect();
        let identity = postcard::to_stdvec(&(sources, jdk, stamp(&jdk.home), versions)).unwrap_or_default();
        let jar = self.directory.join(format!("{:?}.jar", Digest::of(&identity)));
        if !is_sound(&jar) {
            let _building = self.building.lock();
            if !is_sound(&jar) {
                self.build(&jar, sources, jdk, libraries, context)?;
            }
        }
        Ok(jar)
    }

    fn build(
        &self,
        jar: &Path,
        sources: &Sources,
        jdk: &Jdk,
        libraries: &[&Path],
        context: TaskContext<'_>,
    ) -> Result<(), Failure> {
        let javac = development_tool(jdk, "javac")?;
        if jdk.major < 8 {
            return Err(Failure::new(format!(
                "kiln needs JDK 8 or later, and {} is {}.",
                jdk.home.display(),
                jdk.version
            )));
        }
        create_directory(&self.directory)?;
        let scratch =
            tempfile::tempdir_in(&self.directory).map_err(|error| Failure::io("write to", &self.directory, error))?;
        let classes = scratch.path().join("classes");
        create_directory(&classes)?;
        // Inline concatenation spares each start of the program the bootstrap of `invokedynamic`.
        let options =
            ["-J-XX:TieredStopAtLevel=1", "-proc:none", "-nowarn", "-XDstringConcat=inline", "-encoding", "UTF-8"];
        let mut arguments: Vec<_> = options.into_iter().chain(["-d", "classes", "-cp"]).map(str::to_owned).collect();
        arguments.push(search_path(libraries.iter().chain([&classes.as_path()])));
        for (name, source) in sources {
            write(&scratch.path().join(name), source.as_bytes())?;
            arguments.push((*name).to_owned());
        }
        let spec = ProcessSpec {
            program: text(&javac),
            arguments,
            working_dir: scratch.path().to_owned(),
            ..ProcessSpec::default()
        };
        let (exit_code, output) = Child::start(&spec, &context.build.request.environment, Stdio::null())?
            .output(&context.build.cancellation)?;
        if exit_code != 0 {
            return Err(Failure::new(output.trim())
                .context(format!("Could not compile kiln's own Java code with {}.", javac.display())));
        }
        let staged = scratch.path().join("program.jar");
        pack(&classes, &staged).map_err(|error| Failure::io("write", &staged, error))?;
        // What was recorded of a damaged jar does not fit the new one.
        let recorded =
            files_below(&self.directory).into_iter().filter(|it| it.with_extension("jar") == jar && it != jar);
        recorded.for_each(|file| drop(std::fs::remove_file(file)));
        std::fs::rename(&staged, jar).map_err(|error| Failure::io("write", jar, error))
    }
}

/// A JVM would load a damaged class, so a jar ends in a comment that is the digest of all before it.
fn is_sound(jar: &Path) -> bool {
    let bytes = std::fs::read(jar).unwrap_or_default();
    let (content, comment) = bytes.split_at(bytes.len().saturating_sub(COMMENT_BYTES));
    comment == Digest::of(content).to_string().as_bytes()
}

fn pack(classes: &Path, jar: &Path) -> zip::result::ZipResult<()> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for file in files_below(classes) {
        archive.start_file(text(file.strip_prefix(classes).unwrap_or(&file)), options)?;
        std::io::copy(&mut std::fs::File::open(file)?, &mut archive)?;
    }
    let mut bytes = archive.finish()?.into_inner();
    // The last field is the comment's length.
    bytes.splice(bytes.len() - 2.., (COMMENT_BYTES as u16).to_le_bytes());
    bytes.extend(Digest::of(&bytes).to_string().bytes());
    Ok(std::fs::write(jar, bytes)?)
}
