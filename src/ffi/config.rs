//! Options as a struct
//!
//! Prefer `dftt_configure`, which sets the same options from text. The struct is for the functions that take one.

use bytemuck::{Pod, Zeroable};
use libc::c_char;

use super::boundary::{Outcome, contained, dftt_ctx, reading, without_context, write_c_text};
use super::pointers::{Growable, input, input_text, output, put};
use super::status::dftt_status;
use crate::{Config, Context, Error, Form, Law, Method};

/// Okada and Umeno's test: one P-value per frequency. The default.
pub const DFTT_METHOD_PROPOSED: i32 = 0;
/// SP 800-22 of 2001, one P-value per block. Known to be wrong; for comparison only.
pub const DFTT_METHOD_ORIGINAL: i32 = 1;
/// SP 800-22 rev. 1a, as in NIST STS 2.1.2: one P-value per block.
pub const DFTT_METHOD_PRESENT: i32 = 2;
/// The present test with Pareschi's numerical estimate of the variance.
pub const DFTT_METHOD_PARESCHI: i32 = 3;
/// The present test with the variance that Iwasaki derived.
pub const DFTT_METHOD_IWASAKI: i32 = 4;

/// The limit law in the exact form from 5n to n^2/64 blocks, and else the finite law. The default.
pub const DFTT_LAW_AUTO: i32 = 0;
/// The paper's formula. It rejects good generators when the blocks are few, or very many.
pub const DFTT_LAW_LIMIT: i32 = 1;
/// The limit law corrected for the number of blocks, and in the binned form or past n^2/64 blocks for n too.
pub const DFTT_LAW_FINITE: i32 = 2;

/// Exact while that fits the memory limit, binned past it. The default.
pub const DFTT_FORM_AUTO: i32 = 0;
/// The paper's statistic. Bits past the memory limit are refused.
pub const DFTT_FORM_EXACT: i32 = 1;
/// Counts in 1024 bins per frequency, in constant memory.
pub const DFTT_FORM_BINNED: i32 = 2;

/// The default of `dftt_config.scan`: a scan with the proposed test, if it fits any `memory_limit` that is set.
pub const DFTT_SCAN_AUTO: i32 = -2147483647;

const _: () = {
    assert!(DFTT_METHOD_PROPOSED == Method::Proposed as i32 && DFTT_METHOD_ORIGINAL == Method::Original as i32);
    assert!(DFTT_METHOD_PRESENT == Method::Present as i32 && DFTT_METHOD_PARESCHI == Method::Pareschi as i32);
    assert!(DFTT_METHOD_IWASAKI == Method::Iwasaki as i32);
    assert!(DFTT_LAW_AUTO == Law::Auto as i32 && DFTT_LAW_LIMIT == Law::Limit as i32);
    assert!(DFTT_LAW_FINITE == Law::Finite as i32);
    assert!(DFTT_FORM_AUTO == Form::Auto as i32 && DFTT_FORM_EXACT == Form::Exact as i32);
    assert!(DFTT_FORM_BINNED == Form::Binned as i32);
};

/// The options of a test. Set it up with `dftt_config_init`, then change what you need.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct dftt_config {
    /// The size of this struct in the caller's header. `dftt_config_init` sets it.
    pub struct_size: u64,
    /// Bits per block: even and 4 to 2^24 for the proposed test, 2 to 2^28 for the others.
    /// 0, the default, is `dftt_recommend_n` for the proposed test, which is 4000 from 100,000 bits on, and
    /// 1,000,000 for the others.
    pub n: u64,
    /// The most memory, in bytes. A scan that does not fit is left out, unless `scan` demands it. 0, the default, is
    /// 256 MiB for the proposed test with the scan on top, and no limit for the others. See `dftt_memory_needed`.
    pub memory_limit: u64,
    /// A P-value of at least this passes. Default 0.01.
    pub alpha: f64,
    /// Half-width of the proportion's interval, in standard deviations. Default 3.
    pub z: f64,
    /// The uniformity check fails below this. Default 0.0001.
    pub uniformity_level: f64,
    /// The peak check fails below this. Default 0.0001.
    pub peak_level: f64,
    /// A `DFTT_METHOD_` constant.
    pub method: i32,
    /// A `DFTT_LAW_` constant.
    pub law: i32,
    /// A `DFTT_FORM_` constant.
    pub form: i32,
    /// The most threads to work on, the caller's included, up to 1024; 0 is one per core.
    /// Default 1, which starts none.
    pub threads: u32,
    /// Whether to scan the whole stream for anything that repeats; see `dftt_get_scan`. The default is `DFTT_SCAN_AUTO`.
    /// 0 leaves the scan out. Any other value demands it, with any method and in up to 256 MiB on top of `memory_limit`.
    pub scan: i64,
    /// The scan fails below this. Default 0.0001, which 0 also stands for.
    pub scan_level: f64,
}

impl Growable for dftt_config {
    const LEAST_SIZE: usize = 72;
}

impl dftt_config {
    pub(super) fn new(config: &Config, size: usize) -> Self {
        Self {
            struct_size: size as u64,
            n: config.n.unwrap_or(0) as u64,
            memory_limit: config.memory_limit.unwrap_or(0),
            alpha: config.alpha,
            z: config.z,
            uniformity_level: config.uniformity_level,
            peak_level: config.peak_level,
            method: config.method as i32,
            law: config.law as i32,
            form: config.form as i32,
            threads: config.threads as u32,
            scan: if config.scan || config.no_scan { config.scan.into() } else { DFTT_SCAN_AUTO.into() },
            scan_level: config.scan_level,
        }
    }
}

/// # Safety
/// `config` is NULL, for the defaults, or has as many readable bytes as its first field says.
pub(super) unsafe fn read_config(config: *const dftt_config) -> Outcome<Config> {
    if config.is_null() {
        return Ok(Config::default());
    }
    // SAFETY: this function's contract; every version of the struct starts with its size.
    let size = usize::try_from(unsafe { config.cast::<u64>().read_unaligned() }).unwrap_or(usize::MAX);
    dftt_config::check_size(size)?;
    // SAFETY: this function's contract.
    let bytes = unsafe { input(config.cast::<u8>(), size) }?;
    let (known, unknown) = bytes.split_at(size.min(size_of::<dftt_config>()));
    if unknown.iter().any(|byte| *byte != 0) {
        return Err(Error::InvalidOption("the config sets an option that this release lacks; upgrade dftt").into());
    }
    let mut given = dftt_config::new(&Config::default(), size);
    bytemuck::bytes_of_mut(&mut given)[..known.len()].copy_from_slice(known);
    Ok(Config {
        method: Method::from_code(given.method)?,
        n: (given.n > 0).then(|| usize::try_from(given.n).unwrap_or(usize::MAX)),
        alpha: given.alpha,
        z: given.z,
        uniformity_level: given.uniformity_level,
        peak_level: given.peak_level,
        law: Law::from_code(given.law)?,
        form: Form::from_code(given.form)?,
        memory_limit: (given.memory_limit > 0).then_some(given.memory_limit),
        threads: given.threads as usize,
        instruction_set: None,
        scan: given.scan != 0 && given.scan != i64::from(DFTT_SCAN_AUTO),
        no_scan: given.scan == 0,
        scan_level: if given.scan_level == 0.0 { Config::default().scan_level } else { given.scan_level },
    })
}

/// Fills in the defaults. `size` is `sizeof *config`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_config_init(config: *mut dftt_config, size: usize) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    without_context(|| unsafe { dftt_config::new(&Config::default(), size).put(config, size) })
}

/// Returns what `dftt_init` would, and says why in `message`, since a failed init leaves no context
/// to ask. The message is empty on success and is cut to `capacity`; `DFTT_MESSAGE_SIZE` holds any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_config_check(
    config: *const dftt_config,
    message: *mut c_char,
    capacity: usize,
) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    without_context(|| unsafe {
        let message = output(message, capacity)?;
        let outcome = contained(|| Ok(Context::new(&read_config(config)?)?));
        match &outcome {
            Ok(_) => write_c_text("", message),
            Err(failure) => write_c_text(failure, message),
        };
        outcome.map(drop)
    })
}

/// The options of a context, with n filled in, and with `scan` 0 if it has none. `size` is `sizeof *config`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_get_config(ctx: *const dftt_ctx, config: *mut dftt_config, size: usize) -> dftt_status {
    // SAFETY: the C API's contract on pointers.
    unsafe { reading(ctx, |context| dftt_config::new(&filled_in(context), size).put(config, size)) }
}

fn filled_in(context: &Context) -> Config {
    let config = context.config().with_n(context.report().map_or(context.config().block_length(), |report| report.n));
    if context.has_scan() { config } else { config.with_scan(false) }
}

/// The `DFTT_METHOD_` constant for "proposed", "original", "present", "pareschi" or "iwasaki".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dftt_method_from_name(name: *const c_char, method: *mut i32) -> dftt_status {
    // SAFETY: the C API's contract on pointers; a name is a C string.
    without_context(|| unsafe { put(method, input_text(name)?.parse::<Method>()? as i32) })
}
