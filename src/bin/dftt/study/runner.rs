//! Runs the trials of a plan on all cores.

use std::ops::ControlFlow;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::thread;

use anyhow::{Context, Result};

use super::journal::Journal;
use super::plans::{StudyCase, StudyPlan};
use super::trials::{self, Count};
use crate::console;
use crate::generators::{Generator, Injector};
use crate::progress::Progress;
use crate::source::{ReadRequest, Source};

/// The sums over one case's trials.
#[derive(Default)]
pub struct Totals {
    pub trials: u64,
    pub counts: Vec<Count>,
}

impl Totals {
    fn add(&mut self, counts: Vec<Count>) {
        if self.trials == 0 {
            self.counts = counts;
        } else {
            for (total, Count(_, _, passed, of)) in self.counts.iter_mut().zip(counts) {
                (total.2, total.3) = (total.2 + passed, total.3 + of);
            }
        }
        self.trials += 1;
    }
}

struct Job {
    case: usize,
    trial: u64,
    /// The bits, if they come from standard input.
    input: Option<Vec<u8>>,
}

pub fn run(plan: &StudyPlan, journal: &Journal, threads: usize) -> Result<Vec<Totals>> {
    let all_bits = plan.cases.iter().fold(0_u64, |sum, case| sum.saturating_add(case.bits.saturating_mul(case.trials)));
    let progress = Progress::start(Some(all_bits), false);
    let outcome = Mutex::new(Ok(plan.cases.iter().map(|_| Totals::default()).collect::<Vec<_>>()));
    let lock = || outcome.lock().unwrap_or_else(PoisonError::into_inner);
    let (jobs, queue) = sync_channel::<Job>(0);
    let queue = Mutex::new(queue);
    let next = || queue.lock().ok()?.recv().ok();
    let work = || {
        // After a failure the remaining jobs are only drained, so that the sender never blocks.
        while let Some(job) = next() {
            let case = job.case;
            let counts = if lock().is_ok() { run_trial(plan, journal, job) } else { continue };
            progress.advance(plan.cases[case].bits);
            match (&mut *lock(), counts) {
                (Ok(totals), Ok(counts)) => totals[case].add(counts),
                (outcome, Err(error)) => *outcome = Err(error),
                (Err(_), Ok(_)) => {}
            }
        }
    };
    thread::scope(|scope| {
        // The sender must be dropped inside the scope, for the workers to end.
        let jobs = jobs;
        for _ in 0..threads {
            thread::Builder::new().spawn_scoped(scope, work).context("cannot start a thread")?;
        }
        send_jobs(plan, all_bits, &jobs)
    })?;
    drop(progress);
    if journal.recalled() > 0 {
        console::notice(&format!("resumed: {} trials came from the journal", journal.recalled()));
    }
    outcome.into_inner().unwrap_or_else(PoisonError::into_inner)
}

fn send_jobs(plan: &StudyPlan, all_bits: u64, jobs: &SyncSender<Job>) -> Result<()> {
    // One trial of every case at a time, so that all cases get equally many if the input ends early.
    let rounds = plan.cases.iter().map(|case| case.trials).max().unwrap_or(0);
    let order = (0..rounds).flat_map(|trial| (0..plan.cases.len()).map(move |case| (case, trial)));
    let mut order = order.filter(|(case, trial)| *trial < plan.cases[*case].trials).peekable();
    if plan.cases[0].generator.is_some() {
        return order.try_for_each(|(case, trial)| Ok(jobs.send(Job { case, trial, input: None })?));
    }

    let mut held = Vec::new();
    let cut_into_trials = |bytes: &[u8], bits: u64| {
        held.extend_from_slice(&bytes[..(bits / 8) as usize]);
        while let Some((case, trial)) = order.next_if(|(case, _)| 8 * held.len() as u64 >= plan.cases[*case].bits) {
            let rest = held.split_off((plan.cases[case].bits / 8) as usize);
            jobs.send(Job { case, trial, input: Some(std::mem::replace(&mut held, rest)) })?;
        }
        Ok(ControlFlow::Continue(()))
    };
    let reading = Source::standard_input(all_bits).read_while(ReadRequest::default(), cut_into_trials)?.reading;
    console::notice(&format!("read standard input as {}", reading.format.description()));
    reading.notes.iter().chain(&reading.doubts).for_each(|note| console::notice(note));
    Ok(())
}

fn run_trial(plan: &StudyPlan, journal: &Journal, job: Job) -> Result<Vec<Count>> {
    let case = &plan.cases[job.case];
    let seed = trial_seed(plan.seed, case, job.trial);
    let procedure = trials::procedure(plan);
    let checksum = job.input.as_deref().map_or(0, crc32fast::hash);
    journal.recall_or(&format!("{procedure} {} seed={seed:016x} input={checksum:08x}", case.identity()), || {
        let mut bytes = job.input.unwrap_or_else(|| vec![0; (case.bits / 8) as usize]);
        if let Some(name) = case.generator {
            Generator::new(name, Some(seed)).fill(&mut bytes);
        }
        Injector::new(&case.defects, seed).apply(&mut bytes);
        trials::run(plan, case, &bytes)
    })
}

/// A trial's seed, hashed by the finalizer of SplitMix64 so that no two trials start from related states.
fn trial_seed(seed: u64, case: &StudyCase, trial: u64) -> u64 {
    let mix = |state: u64, word: u64| {
        let z = (state ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ z >> 31
    };
    case.identity().bytes().map(u64::from).chain([seed, trial]).fold(0, mix)
}
