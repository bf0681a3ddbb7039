//! Names: the files that the command line stands for, and where a name leads.

use std::fs;
use std::iter::successors;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::args::Args;

pub const EXTENSION: &str = "swsc";

/// More symbolic links than a system follows in a row.
const MAX_LINKS: usize = 64;

/// The inputs. Folders are walked now, so that no output is taken for one.
pub fn inputs(args: &Args) -> Vec<walkdir::Result<PathBuf>> {
    let mut inputs = Vec::new();
    for path in &args.files {
        if !args.recursive || path == "-" || !path.is_dir() {
            inputs.push(Ok(path.clone()));
            continue;
        }
        let is_wanted = |entry: &walkdir::DirEntry| {
            entry.file_type().is_file() && is_compressed(entry.path()) == args.decodes()
        };
        let entries = WalkDir::new(path).sort_by_file_name().into_iter();
        let wanted = entries.filter(|entry| entry.as_ref().map_or(true, is_wanted));
        inputs.extend(wanted.map(|entry| entry.map(walkdir::DirEntry::into_path)));
    }
    inputs
}

pub fn name(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}

pub fn is_compressed(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == EXTENSION)
}

pub fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path`, and then what each symbolic link points to. No folder above them is searched.
pub fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(folder(link).join(fs::read_link(link).ok()?));
    successors(Some(path.into()), follow).take(MAX_LINKS)
}

/// Whether `path` stands for a file that is already open, as `/dev/stdout` does.
pub fn is_descriptor(path: &Path) -> bool {
    links(path).filter_map(|link| folder(&link).canonicalize().ok()).any(|folder| {
        folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd")
    })
}
