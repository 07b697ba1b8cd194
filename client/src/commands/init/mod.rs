//! `kiln init`: a new build that Gradle runs too. It needs no daemon, and never overwrites a file.

mod files;

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use clap::{ArgAction, Parser, ValueEnum};
use kiln_shared::exit_code;
use kiln_shared::layout::{BUILD_FILES, SETTINGS_FILES};

use crate::arguments::CommandLine;
use crate::error::Error;
use crate::render::Printer;

const JAVA_KEYWORDS: &str = "_ abstract assert boolean break byte case catch char class const continue default do \
    double else enum extends false final finally float for goto if implements import instanceof int interface long \
    native new null package private protected public return short static strictfp super switch synchronized this throw \
    throws transient true try void volatile while";

/// Creates a build in the current directory.
#[derive(Parser)]
#[command(bin_name = "kiln init")]
pub struct Arguments {
    #[arg(long = "type", default_value = "java-application")]
    kind: Kind,
    /// The language of the scripts.
    #[arg(long, default_value = "kotlin")]
    dsl: Dsl,
    #[arg(long, default_value = "junit-jupiter")]
    test_framework: TestFramework,
    /// The default is the name of the directory.
    #[arg(long, value_parser = project_name)]
    project_name: Option<String>,
    #[arg(long, default_value = "org.example", value_parser = package)]
    package: String,
    /// Asks for a toolchain of this version. Without it, the build uses the JDK that runs it.
    #[arg(long, value_parser = clap::value_parser!(u32).range(8..=99))]
    java_version: Option<u32>,
    /// Gradle's switches for what kiln does anyway.
    #[arg(long, hide = true, action = ArgAction::Count, aliases = [
        "no-use-defaults", "no-split-project", "no-incubating", "no-overwrite", "no-comments", "comments",
    ])]
    use_defaults: u8,
    #[arg(long, hide = true)]
    overwrite: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    JavaApplication,
    JavaLibrary,
    Basic,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Dsl {
    Kotlin,
    Groovy,
}

#[derive(Clone, Copy, ValueEnum)]
enum TestFramework {
    JunitJupiter,
    Junit,
    Testng,
}

fn project_name(name: &str) -> Result<String, String> {
    let is_forbidden = |letter: char| letter.is_control() || "/\\:<>\"?*|".contains(letter);
    if name.is_empty() || name.contains(is_forbidden) || name.starts_with('.') || name.ends_with('.') {
        return Err(
            "a project's name cannot be empty, start or end with a dot, or hold any of / \\ : < > \" ? * |".into()
        );
    }
    Ok(name.to_owned())
}

fn package(name: &str) -> Result<String, String> {
    let is_identifier = |part: &str| {
        part.starts_with(|first: char| !first.is_numeric())
            && part.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
            && !JAVA_KEYWORDS.split(' ').any(|keyword| keyword == part)
    };
    if name.split('.').all(is_identifier) { Ok(name.to_owned()) } else { Err("it is not a Java package's name".into()) }
}

pub fn run(line: CommandLine, printer: &mut Printer) -> Result<u8, Error> {
    let Some(arguments) = super::parse::<Arguments>(&line, printer)? else { return Ok(exit_code::SUCCESS) };
    if arguments.overwrite {
        return Err(
            Error::usage("kiln init never overwrites a file.").hint("Leave out --overwrite, and move the files away.")
        );
    }
    let working_dir = std::env::current_dir().map_err(Error::io("read the current directory"))?;
    let dir = working_dir.join(&line.invocation.project_dir);
    let name = arguments.project_name.clone().map_or_else(|| name_of(&dir), Ok)?;
    let exists = |path: &&str| dir.join(path).symlink_metadata().is_ok();
    let mut files = files::of(&arguments, &name);
    // A fresh clone often has this one already.
    files.retain(|(path, _)| path != files::IGNORE_FILE || !exists(&&**path));
    // Any of these makes the directory a build already, whichever language the new one would have.
    let definitions = SETTINGS_FILES.into_iter().chain(BUILD_FILES).chain(["pom.xml"]);
    if let Some(taken) = definitions.chain(files.iter().map(|(path, _)| &**path)).find(exists) {
        return Err(Error::new(format!("{} exists, so nothing was written.", dir.join(taken).display()))
            .hint("Run kiln init in a new directory, or name one with -p."));
    }
    for (path, content) in &files {
        if !line.build.dry_run {
            create(&dir.join(path), content).map_err(Error::io(&format!("write {path}")))?;
        }
        printer.out(&format!("{path}\n"));
    }
    Ok(exit_code::SUCCESS)
}

fn name_of(dir: &Path) -> Result<String, Error> {
    let real = dir.canonicalize().unwrap_or_else(|_| dir.to_owned());
    let name = real.file_name().unwrap_or_default().to_string_lossy();
    project_name(&name).map_err(|reason| {
        Error::new(format!("The directory's name '{name}' will not do: {reason}."))
            .hint("Choose one with --project-name.")
    })
}

fn create(file: &Path, content: &str) -> std::io::Result<()> {
    file.parent().map_or(Ok(()), fs::create_dir_all)?;
    File::create_new(file)?.write_all(content.as_bytes())
}
