//! Ant's tasks for files and archives.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::time::SystemTime;

use kiln_model::{
    Action, ArchiveFormat, CopyAction, CopySource, CopyTarget, Duplicates, FileSource, FileTree, TarCompression,
    TreeRoot,
};
use kiln_script::{Error, Result};

use super::element::{Element, create_parent, on_disk};
use super::{Task, failure};
use crate::files::list_tree;
use crate::tasks::Work;

pub(super) const TASKS: &[Task] = &[
    ("mkdir", "dir", mkdir),
    ("touch", "file mkdirs", touch),
    ("copy", "file tofile todir overwrite flatten includeemptydirs failonerror fileset", transfer),
    ("move", "file tofile todir overwrite flatten includeemptydirs failonerror fileset", transfer),
    ("delete", "file dir includes excludes quiet failonerror fileset include exclude", delete),
    ("chmod", "file dir perm includes excludes fileset include exclude", chmod),
    ("zip", "destfile basedir includes excludes compress fileset include exclude", archive),
    ("tar", "destfile basedir includes excludes compression fileset include exclude", archive),
    ("unzip", "src dest patternset", extract),
    ("unjar", "src dest patternset", extract),
    ("untar", "src dest compression patternset", extract),
];

fn mkdir(task: &Element) -> Result<()> {
    let directory = task.require_path("dir")?;
    on_disk("create the directory", &directory, fs::create_dir_all(&directory))
}

fn touch(task: &Element) -> Result<()> {
    let file = task.require_path("file")?;
    if task.flag_or("mkdirs", false) {
        create_parent(&file)?;
    }
    let opened = fs::OpenOptions::new().create(true).append(true).open(&file);
    on_disk("touch", &file, opened.and_then(|opened| opened.set_modified(SystemTime::now())))
}

/// Unless told to overwrite, Ant leaves a target that is not older than its source.
fn transfer_file(task: &Element, source: &Path, target: &Path) -> Result<()> {
    let is_move = task.name == "move";
    let modified = |path: &Path| fs::metadata(path).and_then(|it| it.modified()).ok();
    if source == target || (!task.flag_or("overwrite", is_move) && modified(target) >= modified(source)) {
        return Ok(());
    }
    create_parent(target)?;
    if is_move && fs::rename(source, target).is_ok() {
        return Ok(());
    }
    on_disk("copy", source, fs::read(source).and_then(|content| fs::write(target, content)))?;
    if is_move { on_disk("delete", source, fs::remove_file(source)) } else { Ok(()) }
}

fn transfer(task: &Element) -> Result<()> {
    let target = |relative: &Path| {
        task.path("tofile").map_or_else(|| Ok(task.require_path("todir")?.join(relative)), Ok::<_, Error>)
    };
    if let Some(file) = task.path("file") {
        if file.exists() {
            transfer_file(task, &file, &target(file.file_name().unwrap_or_default().as_ref())?)?;
        } else if task.flag_or("failonerror", true) {
            return Err(failure(format!("Could not find file {} to {}.", file.display(), task.name)));
        }
    }
    let flattens = task.flag_or("flatten", false);
    for entry in list_tree(&task.trees("")?)? {
        let relative = if flattens { entry.relative.rsplit('/').next().unwrap_or_default() } else { &entry.relative };
        let target = target(relative.as_ref())?;
        if !entry.is_directory {
            transfer_file(task, &entry.path, &target)?;
        } else if !flattens && task.get("todir").is_some() && task.flag_or("includeemptydirs", true) {
            on_disk("create the directory", &target, fs::create_dir_all(&target))?;
        }
    }
    Ok(())
}

fn delete(task: &Element) -> Result<()> {
    let is_whole = task.patterns()?.is_empty();
    let remove = || {
        let mut targets = task.files(if is_whole { "" } else { "dir" })?;
        targets.retain(|file| !file.is_dir());
        targets.extend(task.path("dir").filter(|directory| is_whole && directory.is_dir()));
        let targets = targets.into_iter().map(FileSource::Path).collect();
        Work::new(Action::Delete { targets, follow_links: false }).run_now().map(drop)
    };
    let is_lenient = task.flag_or("quiet", false) || !task.flag_or("failonerror", true);
    remove().or_else(|error: Error| if is_lenient && error.is_catchable() { Ok(()) } else { Err(error) })
}

/// An octal mode, or clauses such as `ugo+rx`.
fn changed_mode(mode: u32, change: &str) -> Option<u32> {
    if let Ok(octal) = u32::from_str_radix(change, 8) {
        return Some(octal);
    }
    let bits = |letters: &str, known: &str, values: &[u32]| {
        letters.chars().try_fold(0, |bits, letter| Some(bits | values[known.find(letter)?]))
    };
    change.split(',').try_fold(mode, |mode, clause| {
        let (who, rest) = clause.split_at(clause.find(['+', '-', '='])?);
        let who = if who.is_empty() { 0o777 } else { bits(who, "ugoa", &[0o700, 0o070, 0o007, 0o777])? };
        let what = who & bits(&rest[1..], "rwx", &[0o444, 0o222, 0o111])?;
        Some(match &rest[..1] {
            "+" => mode | what,
            "-" => mode & !what,
            _ => mode & !who | what,
        })
    })
}

fn chmod(task: &Element) -> Result<()> {
    let (change, is_whole) = (task.require("perm")?, task.patterns()?.is_empty());
    for file in task.files(if is_whole { "" } else { "dir" })?.into_iter().chain(task.path("dir").filter(|_| is_whole))
    {
        let mode = on_disk("read", &file, fs::metadata(&file))?.permissions().mode();
        let mode = changed_mode(mode, change).ok_or_else(|| failure(format!("'{change}' is not a permission.")))?;
        on_disk("change", &file, fs::set_permissions(&file, fs::Permissions::from_mode(mode)))?;
    }
    Ok(())
}

fn copy(files: Vec<FileSource>, target: CopyTarget) -> Result<()> {
    let source =
        CopySource { files, duplicates: Duplicates::Include, include_empty_dirs: true, ..CopySource::default() };
    Work::new(Action::Copy(Box::new(CopyAction { sources: vec![source], target, repackaging: None })))
        .run_now()
        .map(drop)
}

fn archive(task: &Element) -> Result<()> {
    let format = match (&*task.name, task.get("compression")) {
        ("zip", _) => ArchiveFormat::Zip { manifest: None, compressed: task.flag_or("compress", true) },
        (_, None | Some("none")) => ArchiveFormat::Tar(TarCompression::None),
        (_, Some("gzip")) => ArchiveFormat::Tar(TarCompression::Gzip),
        (_, Some("bzip2")) => ArchiveFormat::Tar(TarCompression::Bzip2),
        (_, Some(other)) => return Err(Error::unsupported(format!("the compression '{other}'"), "Use gzip or bzip2.")),
    };
    let file = task.require_path("destfile")?;
    let mut entries = list_tree(&task.trees("basedir")?)?;
    entries.retain(|entry| entry.path != file);
    create_parent(&file)?;
    copy(vec![FileSource::Entries(entries)], CopyTarget::Archive { file, format, preserve_timestamps: true })
}

fn extract(task: &Element) -> Result<()> {
    let root = if task.name == "untar" { TreeRoot::Tar } else { TreeRoot::Zip }(task.require_path("src")?);
    let mut patterns = kiln_model::Patterns::default();
    for set in task.children("patternset") {
        let more = set.allow("includes excludes include exclude").and_then(|()| set.patterns())?;
        patterns.includes.extend(more.includes);
        patterns.excludes.extend(more.excludes);
    }
    copy(
        vec![FileSource::Tree(FileTree { root, filters: vec![patterns] })],
        CopyTarget::Directory(task.require_path("dest")?),
    )
}
