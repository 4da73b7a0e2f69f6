//! The folder that holds a plan and the finished parts. A file there is whole, or has no name yet.

use std::fs::{self, File};
use std::io::{Cursor, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::cuts::cuts;
use super::file::{PartFile, items, refuse};
use super::label::{Content, Step};
use super::plan::{MOST_PARTS, Planned, Uncut};
use super::steps::{COLUMNS, SOURCES};
use crate::build::{NumberedGraph, Resources, Sample};
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::simrank::{BLOCK, Solver};
use crate::storage::codec::values;
use crate::storage::{Database, Folder, Head, Kept};

const PLAN: &str = "plan";
const SCORES: &str = "scores-";
const COLUMNS_FILE: &str = "columns-";
const UNFINISHED: &str = "unfinished-";

/// One block in so many is sampled, which makes planning a few percent of the work.
const SAMPLED: usize = 32;
const FEWEST_SAMPLES: usize = 8;

pub(crate) struct Parts {
    folder: PathBuf,
    pub plan: Planned,
}

impl Parts {
    /// Keeps a plan for the same graph and settings that is there already, with all its parts.
    pub fn plan(
        folder: &Path,
        numbered: NumberedGraph,
        parts: usize,
        resources: &Resources,
    ) -> Result<Self> {
        if !(1..=MOST_PARTS).contains(&parts) {
            let cause = format!("there must be from 1 to {MOST_PARTS} parts, not {parts}");
            return Err(Error::invalid(cause));
        }
        let (uncut, path) = (Uncut::of(&numbered)?, folder.join(PLAN));
        if path.exists() {
            let old = open(&path)?;
            let origin = old.label.origin;
            if let Some(other) = origin.unlike(uncut.origin(origin.cuts)) {
                let cause = format!("it comes from {other}; remove its folder, or name another");
                return Err(old.refuse(cause));
            }
            drop(numbered);
        } else {
            fs::create_dir_all(folder).map_err(Error::io("create", folder))?;
            if let Some(name) = names_in(folder)?.iter().find(|name| !is_part(name)) {
                let place = folder.display();
                return Err(Error::invalid(format!(
                    "{place} holds {name} and no plan; name an empty folder"
                )));
            }
            let numbered = numbered.solved(resources)?;
            let (columns, budget) = (numbered.columns(), numbered.settings.budget());
            let (solver, blocks) = (
                Solver::new(resources.threads),
                (columns.len() / BLOCK / SAMPLED).max(FEWEST_SAMPLES),
            );
            let sample = Sample::of(&solver, numbered.graph(), &columns, &budget, blocks);
            Interrupt::check()?;
            // The computed scores, which are half of all pairs, the whole columns, and the store. That
            // is mostly on the same disk, and finding no room for it would come after all the work.
            let copies = if numbered.kept == Kept::All { 2.5 } else { 3.0 };
            resources.check_room(
                &*Folder::open(folder)?,
                (copies * sample.bytes(columns.len())) as u64,
            )?;
            let cuts = cuts(&sample.all_blocks(), parts);
            write(folder, PLAN, &uncut.into_plan(&cuts, numbered.graph())?)?;
        }
        Self::open(folder)
    }

    pub fn open(folder: &Path) -> Result<Self> {
        let plan = Planned::read(open(&folder.join(PLAN))?)?;
        Ok(Self { folder: std::path::absolute(folder).map_err(Error::io("open", folder))?, plan })
    }

    pub fn plan_bytes(&self) -> Result<Vec<u8>> {
        let path = self.folder.join(PLAN);
        fs::read(&path).map_err(Error::io("read", &path))
    }

    /// The parts on which this step is still to be run.
    pub fn missing(&self, step: Step) -> Vec<usize> {
        (0..self.plan.parts()).filter(|&part| !self.has(step, part)).collect()
    }

    fn has(&self, step: Step, part: usize) -> bool {
        self.folder.join(name(step, part)).exists()
    }

    /// Says whether there was anything to do.
    pub fn run(&self, step: Step, part: usize, resources: &Resources) -> Result<bool> {
        self.plan.nodes(part)?;
        if self.has(step, part) {
            return self.read(step, part)?.check().map(|()| false);
        }
        let bytes = match step {
            Step::Compute => self.plan.compute(part, resources)?,
            Step::Mirror => self.plan.mirror(&self.gather(part)?)?,
        };
        write(&self.folder, &name(step, part), &bytes).map(|()| true)
    }

    pub fn gather(&self, part: usize) -> Result<Vec<u8>> {
        self.plan.nodes(part)?;
        let mut blocks = Vec::new();
        for earlier in 0..part {
            Interrupt::check()?;
            blocks.push(self.read(Step::Compute, earlier)?.section(part)?);
        }
        let mut own = self.read(Step::Compute, part)?;
        for later in part..self.plan.parts() {
            blocks.push(own.section(later)?);
        }
        self.plan.pack(Content::Gathered(part), blocks)
    }

    /// Checks and stores what a step gave elsewhere.
    pub fn keep(&self, step: Step, part: usize, bytes: &[u8]) -> Result<()> {
        self.plan.nodes(part)?;
        let content = Content::Done(step, part);
        let given = PartFile::open(content, Cursor::new(bytes))?;
        given.of_origin(self.plan.origin)?.holding(content)?.check()?;
        write(&self.folder, &name(step, part), bytes)
    }

    fn read(&self, step: Step, part: usize) -> Result<PartFile<File>> {
        let file = open(&self.folder.join(name(step, part)))?;
        file.of_origin(self.plan.origin)?.holding(Content::Done(step, part))
    }

    /// Fails unless every part has been mirrored, and each block of scores was the same for the two
    /// parts that share it.
    pub fn check_mirrored(&self) -> Result<()> {
        let mut all: Vec<Vec<u64>> = Vec::new();
        for part in 0..self.plan.parts() {
            let mut file = self.read(Step::Mirror, part)?;
            let own: Vec<u64> = values::decode(&file.section(SOURCES)?)
                .filter(|own: &Vec<_>| own.len() == self.plan.parts())
                .ok_or_else(|| file.damaged())?;
            if let Some(other) = (0..part).find(|&other| all[other][part] != own[other]) {
                let other = name(Step::Mirror, other);
                return Err(file.refuse(format!(
                    "it was mirrored from other scores than {other}; remove both, and mirror again"
                )));
            }
            all.push(own);
        }
        Ok(())
    }

    /// Puts the graph and the mirrored parts into an empty database.
    pub fn write(&self, database: &Database, blank: &Head, resources: &Resources) -> Result<Head> {
        let size = |part| fs::metadata(self.folder.join(name(Step::Mirror, part))).ok();
        let bytes = (0..self.plan.parts()).filter_map(size).map(|file| file.len()).sum();
        resources.check_room(database.folder(), bytes)?;
        let (numbered, mut done) = (&self.plan.numbered, 0);
        numbered.write_with(database, blank, |deliver| {
            for part in 0..self.plan.parts() {
                let (mut file, nodes) = (self.read(Step::Mirror, part)?, self.plan.nodes(part)?);
                let bytes = file.section(COLUMNS)?;
                let columns = items(&bytes).filter(|columns| columns.len() == nodes.len());
                for (&node, column) in nodes.iter().zip(columns.ok_or_else(|| file.damaged())?) {
                    deliver(node, column)?;
                }
                done += nodes.len();
                resources.report(done, self.plan.columns.len());
            }
            Ok(())
        })
    }

    /// Removes its own files, and the folder if that leaves it empty.
    pub fn remove(&self) -> Result<()> {
        let mut own = names_in(&self.folder)?;
        own.retain(|name| is_part(name));
        // The plan goes last, so that what a kill leaves can still be used.
        own.push(PLAN.into());
        for path in own.iter().map(|name| self.folder.join(name)) {
            match fs::remove_file(&path) {
                // A step that is still running may have renamed its file.
                Err(cause) if cause.kind() == ErrorKind::NotFound => {}
                removed => removed.map_err(Error::io("remove", &path))?,
            }
        }
        _ = fs::remove_dir(&self.folder);
        Ok(())
    }
}

fn name(step: Step, part: usize) -> String {
    match step {
        Step::Compute => format!("{SCORES}{part}"),
        Step::Mirror => format!("{COLUMNS_FILE}{part}"),
    }
}

/// Finished or not.
fn is_part(name: &str) -> bool {
    let number = name.strip_prefix(SCORES).or(name.strip_prefix(COLUMNS_FILE));
    name.starts_with(UNFINISHED) || number.is_some_and(|number| number.parse::<usize>().is_ok())
}

fn names_in(folder: &Path) -> Result<Vec<String>> {
    Folder::open(folder)?.names()
}

fn open(path: &Path) -> Result<PartFile<File>> {
    match File::open(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            Err(refuse(path.display(), "it is missing"))
        }
        file => PartFile::open(path.display(), file.map_err(Error::io("open", path))?),
    }
}

/// The file is synced before it gets its name. If a power cut loses the name, it is made again.
fn write(folder: &Path, name: &str, bytes: &[u8]) -> Result<()> {
    let path = folder.join(name);
    let cannot = Error::io("write", &path);
    // Not `tempfile_in`, whose files only their owner can read.
    let mut file = tempfile::Builder::new()
        .prefix(UNFINISHED)
        .make_in(folder, |path| File::create_new(path))
        .map_err(cannot)?;
    file.write_all(bytes).and_then(|()| file.as_file().sync_all()).map_err(cannot)?;
    file.persist(&path).map(drop).map_err(|failure| cannot(failure.error))
}
