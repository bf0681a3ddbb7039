//! The `swsc` command, as a process, on real files, pipes and terminals.

#![cfg(unix)]

mod arrays;
#[path = "../common/mod.rs"]
mod common;
mod files;
mod guess;
mod limits;
mod log;
mod options;
mod pipes;
mod protection;
mod recover;
mod signals;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

const SWSC: &str = env!("CARGO_BIN_EXE_swsc");

/// A scratch folder to run shell lines in, with `swsc` on the path.
struct Folder(tempfile::TempDir);

impl Folder {
    /// It starts with `ids`: 200,000 skewed 17-bit symbols in 4 bytes each.
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder
            .write("ids", ids(200_000).iter().flat_map(|id| id.to_le_bytes()).collect::<Vec<_>>());
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn shell(&self, line: &str) -> Command {
        let path = format!(
            "{}:{}",
            Path::new(SWSC).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        let mut command = Command::new("bash");
        command
            .args(["-o", "pipefail", "-c", line])
            .current_dir(self.0.path())
            .env("PATH", path)
            .stdin(Stdio::null());
        command
    }

    fn run(&self, line: &str) -> Output {
        self.shell(line).output().unwrap()
    }

    /// Runs a line that must succeed in silence, and returns its standard output.
    #[track_caller]
    fn ok(&self, line: &str) -> Vec<u8> {
        let output = self.run(line);
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{line}: {}, {}",
            output.status,
            text(&output.stderr)
        );
        output.stdout
    }

    /// Runs a line that must fail with `message`, and returns its standard output.
    #[track_caller]
    fn fails(&self, line: &str, message: &str) -> Vec<u8> {
        let output = self.run(line);
        assert!(
            matches!(output.status.code(), Some(1 | 2)),
            "{line}: {}, {}",
            output.status,
            text(&output.stderr)
        );
        assert!(text(&output.stderr).contains(message), "{line}: {}", text(&output.stderr));
        output.stdout
    }
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}

fn ids(count: usize) -> Vec<u32> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..count).map(|_| (random.u32(..4000) >> random.u32(..10)) * 40_503 % 100_000).collect()
}
