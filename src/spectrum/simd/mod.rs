//! Picks the instruction set. All `unsafe` vector code is in this folder, behind [`Isa::run`].

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod byte_table;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
mod portable;

use std::marker::PhantomData;
use std::ops::{Add, Mul, Neg, Sub};

use bytemuck::{Pod, Zeroable};

pub use self::byte_table::ByteTable;
use crate::error::{Error, Result};

/// The most lanes of a `Vector` or its `Single`; buffers are sized for it.
pub const MAX_LANES: usize = 8;
/// The most lanes of a `Vector::Wide`.
pub const MAX_WIDE_LANES: usize = 16;
/// Codes in one cache line.
pub const LINE_CODES: usize = 32;
pub type CodeLine = [u16; LINE_CODES];

/// A set of vector instructions. All give the same results to about 1e-13.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum InstructionSet {
    /// Plain Rust, for any processor.
    Portable,
    /// x86-64 with AVX2, FMA and BMI2.
    Avx2,
    /// x86-64 with AVX-512 F, BW, DQ and VL.
    Avx512,
    /// ARM64 with NEON.
    Neon,
}

impl InstructionSet {
    /// The instruction sets of this machine, the fastest last.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Portable, Self::Avx2, Self::Avx512, Self::Neon].into_iter().filter(|set| set.is_available())
    }

    fn is_available(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        use std::arch::is_x86_feature_detected as has;
        match self {
            Self::Portable => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => has!("avx2") && has!("fma") && has!("popcnt") && has!("bmi1") && has!("bmi2"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => {
                Self::Avx2.is_available() && has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl")
            }
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Self::Neon => true,
            _ => false,
        }
    }
}

/// An instruction set that this machine is known to have.
#[derive(Clone, Copy)]
pub struct Isa(InstructionSet);

impl Isa {
    pub fn select(wanted: Option<InstructionSet>) -> Result<Self> {
        let usable = InstructionSet::available().filter(|set| wanted.is_none_or(|wanted| wanted == *set));
        usable.last().map(Self).ok_or(Error::InvalidOption("this machine lacks that instruction set"))
    }

    /// The lanes of `T::In`.
    pub fn lanes<T: Number>(self) -> usize {
        struct Width<T>(PhantomData<T>);
        impl<T: Number> Kernel for Width<T> {
            type Output = usize;
            fn run<V: Vector>(self) -> usize {
                T::In::<V>::LANES
            }
        }
        self.run(Width::<T>(PhantomData))
    }

    /// Runs plain loops that the compiler may vectorise for this instruction set. As in a `Kernel`, `work` and all that
    /// it calls must be `#[inline(always)]`.
    pub fn vectorised<T>(self, work: impl FnOnce() -> T) -> T {
        struct Plain<F>(F);
        impl<T, F: FnOnce() -> T> Kernel for Plain<F> {
            type Output = T;
            #[inline(always)]
            fn run<V: Vector>(self) -> T {
                self.0()
            }
        }
        self.run(Plain(work))
    }

    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `select` is the only constructor, and it detected the features that this enables.
            InstructionSet::Avx512 => unsafe { avx512::run(kernel) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            InstructionSet::Avx2 => unsafe { avx2::run(kernel) },
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            InstructionSet::Neon => neon::run(kernel),
            _ => kernel.run::<portable::Portable>(),
        }
    }
}

/// Work written once for every vector width.
///
/// `run` and all it calls with a `V` must be `#[inline(always)]` and keep vectors out of closures:
/// code that is not inlined is compiled without the vector instructions, and is many times slower.
pub trait Kernel {
    type Output;
    fn run<V: Vector>(self) -> Self::Output;
}

/// `f64` or `f32`.
pub trait Number: Pod + From<i8> + Into<f64> + Neg<Output = Self> + Send + Sync {
    /// The widest vector of this number type in the instruction set of `V`.
    type In<V: Vector>: Lanes<Number = Self>;

    fn nearest(value: f64) -> Self;
}

impl Number for f64 {
    type In<V: Vector> = V;

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value
    }
}

impl Number for f32 {
    type In<V: Vector> = V::Wide;

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value as f32
    }
}

/// `LANES` numbers of either precision: all that a transform needs.
pub trait Lanes: Pod + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    type Number: Number;
    const LANES: usize = size_of::<Self>() / size_of::<Self::Number>();
    const REGISTERS: usize;

    fn broadcast(value: Self::Number) -> Self;
    /// Lane l is +1 if bit l is set, else −1.
    fn signs(bits: u8) -> Self;
    /// `self * factor + term`
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// `term - self * factor`
    fn neg_mul_add(self, factor: Self, term: Self) -> Self;
    /// The wrapping sum of the bit patterns.
    fn add_bits(self, other: Self) -> Self;
    /// The real and the imaginary parts of the entries for the first `LANES` bytes.
    fn look_up(table: &ByteTable<Self::Number>, bytes: &[u8]) -> (Self, Self);
    /// Transposes the first `LANES` rows.
    fn transpose(rows: [Self; MAX_WIDE_LANES]) -> [Self; MAX_WIDE_LANES];

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self::broadcast(Number::nearest(value))
    }

    #[inline(always)]
    fn load(values: &[Self::Number]) -> Self {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..Self::LANES]))
    }

    /// Converts the first `LANES` bytes to numbers.
    #[inline(always)]
    fn widen(bytes: &[i8]) -> Self {
        let mut values = [Self::Number::zeroed(); MAX_WIDE_LANES];
        for (value, byte) in values.iter_mut().zip(&bytes[..Self::LANES]) {
            *value = Self::Number::from(*byte);
        }
        Self::load(&values)
    }

    #[inline(always)]
    fn lanes(&self) -> &[Self::Number] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }
}

/// Doubles, and the other operations that differ between instruction sets.
pub trait Vector: Lanes<Number = f64> {
    type Single: Single;
    /// A whole register of singles, for the transform of one long segment.
    type Wide: Lanes<Number = f32>;
    /// How many vectors of doubles fill a `Single`: 1 or 2.
    const PER_SINGLE: usize = Self::Single::LANES / Self::LANES;

    /// Runs another kernel with the same vectors, as a call and not inlined.
    fn run<K: Kernel>(kernel: K) -> K::Output;
    /// Bit l says whether lane l is below that of `other`.
    fn below(self, other: Self) -> u8;
    /// Bit i says whether `low <= line[i] <= low + span`.
    fn codes_within(line: &CodeLine, low: u16, span: u16) -> u32;
}

/// Single precision, with what an exponential needs.
pub trait Single: Lanes<Number = f32> {
    /// Rounds the first `LANES` values.
    fn narrow(values: &[f64]) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// The bit pattern with its lowest bits moved up into the exponent field.
    fn low_bits_as_exponent(self) -> Self;
    /// Truncates lanes in −1 < x < 65536 into the first `LANES` of the result.
    fn truncated(self) -> [u16; MAX_LANES];
    /// Truncates lanes from 0 to 2^31. Gives their high 16 bits, and whether the low ones of any are below `limit`.
    fn high_halves(self, limit: u16) -> ([u16; MAX_LANES], bool);
}

/// Aligns the caller's stack frame to a cache line. The compiler does not do that for spilled vectors, and a spill
/// across two pages takes as long as a whole butterfly.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn align_frame() {
    #[repr(align(64))]
    struct CacheLine(#[expect(dead_code, reason = "only its place matters")] u8);
    std::hint::black_box(&mut CacheLine(0));
}

/// Asks for the cache line of `item` ahead of its use.
#[inline(always)]
pub fn prefetch<T>(item: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch neither faults nor has any visible effect, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(item.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: as above.
    unsafe {
        std::arch::asm!("prfm pldl2keep, [{}]", in(reg) item, options(nostack, readonly, preserves_flags));
    }
    let _ = item;
}

/// Defines methods whose bodies are intrinsics of the file's instruction set.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! intrinsics {
    ($(fn $name:ident $arguments:tt $(-> $output:ty)? $body:block)+) => {$(
        #[inline(always)]
        fn $name $arguments $(-> $output)? {
            // SAFETY: the vector types are private to this folder, and leave it only through a `run` that
            // requires their instruction set. No intrinsic here takes a pointer.
            unsafe { $body }
        }
    )+};
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use intrinsics;

/// Implements `+`, `-` and `*` by the three intrinsics given.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! arithmetic {
    ($vector:ident, $add:ident, $sub:ident, $mul:ident) => {
        super::arithmetic!(@one $vector, Add, add, $add);
        super::arithmetic!(@one $vector, Sub, sub, $sub);
        super::arithmetic!(@one $vector, Mul, mul, $mul);
    };
    (@one $vector:ident, $operator:ident, $method:ident, $intrinsic:ident) => {
        impl std::ops::$operator for $vector {
            type Output = Self;
            super::intrinsics! {
                fn $method(self, other: Self) -> Self { Self($intrinsic(self.0, other.0)) }
            }
        }
    };
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use arithmetic;
