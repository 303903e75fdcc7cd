//! `dftt test --until-fail`: feeds a context, and looks at it whenever the library's rule says so.

use std::io;
use std::ops::ControlFlow;
use std::time::Instant;

use anyhow::{Result, bail};
use dftt::numbers::whole;
use dftt::{BitOrder, Config, Context, Looks};

use crate::interrupt::{self, Interruption};
use crate::output::looks::{Look, LookLog};
use crate::output::{Origin, Outputs};
use crate::progress::Progress;
use crate::source::{ReadRequest, Source};
use crate::{advice, console};

/// The longest run without `--bits`.
const DEFAULT_BITS: u64 = 1_000_000_000_000;

/// Reads up to the last look. `config_for` gives the options for a run of so many bits.
pub fn read(
    source: &Source,
    is_hashed: bool,
    config_for: impl Fn(u64) -> Config,
    outputs: &Outputs<'_>,
) -> Result<(Context, Origin)> {
    let (start, progress) = (Instant::now(), Progress::start(None, false));
    // The last look must fall on the last bit, so no estimate of a text's length will do.
    let length = source.length(|_, _| false)?;
    let asked = length.unwrap_or(DEFAULT_BITS).max(1);
    let config = config_for(asked);
    let rule = Looks::new(&config, asked)?;
    let longest = rule.longest_bits();
    if !advice::fits(&config, longest)? {
        let refusal = advice::too_little_memory(&config, Some(longest));
        bail!("{refusal}. That is the longest run, which --bits can shorten");
    }
    let early_end = reason_to_end_early(&config, length, longest);
    if let Some(reason) = &early_end {
        progress.suspend(|| console::notice(&format!("it will stop at {reason}")));
    }
    progress.set_total(length.and(Some(longest)));
    let advise = |error| advice::for_test(error, &config, Some(longest));
    let mut context = Context::new(&config).map_err(advise)?;

    let take_look = |context: &mut Context| {
        let look = Look::of(context.look(longest)?);
        let shown = progress.suspend(|| outputs.show_early(&look.line(start.elapsed())));
        let is_unread = shown.is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
        if is_unread && length.is_none() && look.passes() && interrupt::cause().is_none() {
            interrupt::request(Interruption::ClosedOutput);
        }
        Ok(look)
    };
    let mut log = LookLog { rule, taken: Vec::new() };
    interrupt::catch();
    let most_bits = early_end.is_some().then_some(longest);
    let request = ReadRequest { most_bits, first_bits: rule.next_after(0), is_hashed };
    let mut stream = source.read_while(request, |bytes, bits| {
        progress.advance(bits);
        feed(&mut context, bytes, bits, &mut log, take_look).map_err(advise)
    })?;
    if let Some(reason) = early_end.filter(|_| context.bits_read() == longest) {
        stream.reading.notes.push(format!("stopped at {reason}"));
    }
    if log.taken.last().is_none_or(|last| last.bits < context.bits_read()) {
        // An error in this last look recurs in the final report, which gives it after the state is saved.
        log.taken.extend(take_look(&mut context).ok());
    }
    Ok((context, Origin { stream: Some(stream), looks: Some(log), ..Origin::named(source.name()) }))
}

/// Where and why the run will end, if neither the input nor `--bits` ends it.
fn reason_to_end_early(config: &Config, length: Option<u64>, longest: u64) -> Option<String> {
    let (bits, n) = (whole(longest), config.block_length());
    if longest < length.unwrap_or(DEFAULT_BITS) {
        return Some(format!("{bits} bits, the most that n = {n} suits; a larger -n goes further"));
    }
    length.is_none().then(|| format!("{bits} bits, the longest run without --bits"))
}

/// Feeds bits, and looks when one is due. After a failed look or the last one, breaks with the number of bits taken.
fn feed(
    context: &mut Context,
    bytes: &[u8],
    bits: u64,
    log: &mut LookLog,
    take_look: impl Fn(&mut Context) -> dftt::Result<Look>,
) -> dftt::Result<ControlFlow<u64>> {
    let mut fed = 0;
    while fed < bits {
        let Some(due) = log.rule.next_after(context.bits_read()) else { return Ok(ControlFlow::Break(fed)) };
        let count = (due - context.bits_read()).min(bits - fed);
        feed_from(context, bytes, fed, count)?;
        fed += count;
        if context.bits_read() == due && !log.taken.push_mut(take_look(context)?).passes() {
            return Ok(ControlFlow::Break(fed));
        }
    }
    Ok(ControlFlow::Continue(()))
}

/// Feeds `count` of the packed bits, from `start` on.
fn feed_from(context: &mut Context, bytes: &[u8], start: u64, count: u64) -> dftt::Result<()> {
    let (bytes, used) = (&bytes[(start / 8) as usize..], start % 8);
    if used == 0 {
        return context.feed_packed(bytes, count, BitOrder::MsbFirst);
    }
    let head = count.min(8 - used);
    context.feed_packed(&[bytes[0] << used], head, BitOrder::MsbFirst)?;
    context.feed_packed(&bytes[1..], count - head, BitOrder::MsbFirst)
}
