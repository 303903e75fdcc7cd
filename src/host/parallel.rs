//! Work shared among threads that live for one call, so none is left to trouble `fork` or `dlclose`.

use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread;

use super::float_environment::standard;
use super::memory;
use crate::error::Result;

pub const STACK_BYTES: usize = 256 << 10;
/// Room for what starting a thread allocates besides its stack.
const START_UP_BYTES: usize = 2 << 20;

/// The state of up to `wanted` workers. One is enough, so only the first must fit in memory.
pub fn workers<W>(wanted: usize, mut make: impl FnMut() -> Result<W>) -> Result<Vec<W>> {
    let mut workers = Vec::new();
    memory::reserve(&mut workers, wanted.max(1))?;
    workers.push(make()?);
    workers.extend((1..wanted).map_while(|_| make().ok()));
    Ok(workers)
}

/// Hands each item to one worker. Each worker has a thread, the calling one included, and those that run take the share
/// of any thread that the system will not start.
pub fn for_each<W: Send, I: Iterator + Send>(workers: &mut [W], items: I, work: impl Fn(&mut W, I::Item) + Sync) {
    let most_items = items.size_hint().1.unwrap_or(usize::MAX);
    let helpers = workers.len().min(most_items).saturating_sub(1);
    let idle_workers = Mutex::new(workers.iter_mut());
    let queue = Mutex::new(items);
    run_with_helpers(helpers, &|| {
        let worker = take_next(&idle_workers).expect("each thread has a worker");
        while let Some(item) = take_next(&queue) {
            work(worker, item);
        }
    });
}

fn take_next<I: Iterator>(shared: &Mutex<I>) -> Option<I::Item> {
    shared.lock().unwrap_or_else(PoisonError::into_inner).next()
}

/// Runs `task` on the calling thread and on up to `helpers` more. The task is a trait object, so that the code for
/// starting threads is compiled once and not for every caller.
fn run_with_helpers(helpers: usize, task: &(dyn Fn() + Sync)) {
    let headroom = helpers as u64 * (STACK_BYTES + START_UP_BYTES) as u64;
    if helpers == 0 || memory::ensure_headroom(headroom).is_err() {
        return task();
    }
    thread::scope(|scope| {
        let mut started = Vec::with_capacity(helpers);
        for _ in 0..helpers {
            let builder = thread::Builder::new().stack_size(STACK_BYTES);
            let Ok(helper) = builder.spawn_scoped(scope, || standard(task)) else { break };
            started.push(helper);
        }
        task();
        // The scope alone waits for the work to end, not for the threads.
        for helper in started {
            if let Err(panic) = helper.join() {
                std::panic::resume_unwind(panic);
            }
        }
    });
}

/// `for_each` for work that can fail.
pub fn try_for_each<W: Send, I: Iterator + Send>(
    workers: &mut [W],
    items: I,
    work: impl Fn(&mut W, I::Item) -> Result<()> + Sync,
) -> Result<()> {
    let failure = OnceLock::new();
    for_each(workers, items, |worker, item| {
        if failure.get().is_none()
            && let Err(error) = work(worker, item)
        {
            failure.get_or_init(|| error);
        }
    });
    failure.into_inner().map_or(Ok(()), Err)
}

/// Updates each element of `out` from its match in `items`.
pub fn zip<T: Send, U: Copy + Sync>(threads: usize, out: &mut [T], items: &[U], update: impl Fn(&mut T, U) + Sync) {
    let len = memory::HUGE_PAGE_BYTES / size_of::<T>();
    // A list of workers without state takes no memory.
    for_each(&mut vec![(); threads], out.chunks_mut(len).zip(items.chunks(len)), |(), (out, items)| {
        out.iter_mut().zip(items).for_each(|(out, item)| update(out, *item));
    });
}

/// Runs two tasks, side by side if there are two threads.
pub fn both<A: Send, B: Send>(
    threads: usize,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut first, mut second, mut results) = (Some(first), Some(second), (None, None));
    let tasks: [&mut (dyn FnMut() + Send); 2] =
        [&mut || results.0 = first.take().map(|task| task()), &mut || results.1 = second.take().map(|task| task())];
    for_each(&mut [(); 2][..threads.min(2)], tasks.into_iter(), |(), task| task());
    results.0.zip(results.1).expect("each task runs once")
}
