//! Copying into a directory or an archive: first the list of what goes where, then the writing.

mod boot;
mod collect;
mod directory;
mod entries;
mod item;
mod layers;
mod manifest;
mod merging;
mod relocation;
mod shading;
mod tar;
mod zip;
pub(crate) mod zip_time;

use std::path::Path;

use kiln_model::{ActionResult, ArchiveFormat, CopyAction, CopyTarget, Failure, Repackaging};

use self::item::{Item, Reader};
use crate::actions::{Former, Produced, Runner};
use crate::disk;
use crate::incremental::Ownership;
use directory::Directory;

pub(crate) fn run(runner: &Runner<'_>, action: &CopyAction, former: &Former<'_>) -> Result<Produced, Failure> {
    let (items, mut reader) = collect::collect(runner, action)?;
    let (directory, has_deleted) = match &action.target {
        CopyTarget::Directory(root) => {
            let directory = Directory::new(root, &items);
            directory.write(&mut reader)?;
            (directory, false)
        }
        CopyTarget::Resources(root) => {
            let directory = Directory::new(root, &items);
            let has_deleted = directory.replace(&mut reader, former.outputs)?;
            (directory, has_deleted)
        }
        CopyTarget::Sync { directory: root, preserve } => {
            let directory = Directory::new(root, &items);
            let has_deleted =
                directory.synchronize(&mut reader, preserve.as_ref().filter(|patterns| !patterns.is_empty()))?;
            (directory, has_deleted)
        }
        CopyTarget::Archive { file: path, format, preserve_timestamps } => {
            let archive = Archive { path, format, preserve_timestamps: *preserve_timestamps };
            archive.write(runner, action.repackaging.as_ref(), former, items, reader)?;
            return Ok(Produced { result: ActionResult::worked(true), ..Produced::default() });
        }
    };
    let result = ActionResult::worked(has_deleted || !items.is_empty());
    Ok(Produced { result, ownership: Ownership::Paths(directory.paths().collect()), tool_state: None })
}

struct Archive<'a> {
    path: &'a Path,
    format: &'a ArchiveFormat,
    preserve_timestamps: bool,
}

impl Archive<'_> {
    fn write(
        self,
        runner: &Runner<'_>,
        repackaging: Option<&Repackaging>,
        former: &Former<'_>,
        items: Vec<Item>,
        mut reader: Reader,
    ) -> Result<(), Failure> {
        let Self { path, format, preserve_timestamps } = self;
        let (items, extras) = match (repackaging, format) {
            (Some(Repackaging::Boot(layout)), ArchiveFormat::Zip { manifest: Some(manifest), .. }) => {
                boot::arrange(layout, manifest, items, &mut reader)?
            }
            (Some(Repackaging::Shading(shading)), ArchiveFormat::Zip { manifest: Some(manifest), .. }) => {
                (shading::arrange(runner, shading, manifest, items, &mut reader)?, zip::Extras::default())
            }
            _ => (items, zip::Extras::default()),
        };
        disk::write_atomically(path, |file| match *format {
            ArchiveFormat::Zip { compressed, .. } => {
                let settings = zip::Settings { path, compressed, preserve_timestamps, reuse: former.is_reusable };
                zip::write(file, &items, &extras, &mut reader, &settings)
            }
            ArchiveFormat::Tar(compression) => {
                tar::write(file, &items, &mut reader, &tar::Settings { path, compression, preserve_timestamps })
            }
        })?;
        if !extras.preamble.is_empty() {
            disk::set_mode(path, 0o744)?;
        }
        if let Some(Repackaging::Tool(tool)) = repackaging {
            // An archive that the tool has not finished must not pass for one that it has.
            runner.tool(tool, &Former::default()).inspect_err(|_| drop(disk::remove(path)))?;
        }
        Ok(())
    }
}
