//! The host may have set its own rounding, traps or flushing of tiny numbers. Our arithmetic runs under the
//! standard settings, and the host gets its own back, with the exception flags as they were.

/// Runs `work` under the standard settings. Threads that it starts must do so too.
#[inline]
pub fn standard<T>(work: impl FnOnce() -> T) -> T {
    /// The compiler takes arithmetic to have no effects, and could move it across the switch. It cannot
    /// move it out of a call whose input and output it does not see.
    #[inline(never)]
    fn apart<T>(work: impl FnOnce() -> T) -> T {
        std::hint::black_box(std::hint::black_box(work)())
    }
    let _host = Host::set_aside();
    apart(work)
}

#[cfg(target_arch = "x86_64")]
mod registers {
    use std::arch::asm;

    /// MXCSR. No code of ours uses the x87 unit.
    pub struct Host(u32);

    fn load(settings: &u32) {
        // SAFETY: the value is the standard one, or one that the register held before.
        unsafe { asm!("ldmxcsr [{}]", in(reg) settings, options(nostack)) };
    }

    impl Host {
        pub fn set_aside() -> Self {
            const ALL_MASKED: u32 = 0x1f80;
            let mut saved = 0;
            // SAFETY: it writes four bytes to `saved`.
            unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut saved, options(nostack, preserves_flags)) };
            load(&ALL_MASKED);
            Self(saved)
        }
    }

    impl Drop for Host {
        fn drop(&mut self) {
            load(&self.0);
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod registers {
    use std::arch::asm;

    pub struct Host {
        control: u64,
        status: u64,
    }

    impl Host {
        pub fn set_aside() -> Self {
            let (control, status);
            // SAFETY: it reads both registers, and gives the control register its standard value of 0.
            unsafe {
                asm!("mrs {}, fpcr", "mrs {}, fpsr", "msr fpcr, xzr", out(reg) control, out(reg) status, options(nostack))
            };
            Self { control, status }
        }
    }

    impl Drop for Host {
        fn drop(&mut self) {
            // SAFETY: the registers held these values before.
            unsafe {
                asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) self.control, in(reg) self.status, options(nostack))
            };
        }
    }
}

/// Through the C library, which has no portable way to stop the flushing of tiny numbers.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod registers {
    use libc::c_int;

    /// Larger and more strictly aligned than any `fenv_t`.
    #[repr(C, align(16))]
    pub struct Host([u8; 128]);

    #[cfg_attr(unix, link(name = "m"))]
    unsafe extern "C" {
        fn feholdexcept(saved: *mut Host) -> c_int;
        fn fesetround(mode: c_int) -> c_int;
        fn fesetenv(saved: *const Host) -> c_int;
    }

    impl Host {
        pub fn set_aside() -> Self {
            const TO_NEAREST: c_int = 0;
            let mut host = Self([0; _]);
            // SAFETY: `host` has room for the environment.
            unsafe {
                feholdexcept(&raw mut host);
                fesetround(TO_NEAREST);
            }
            host
        }
    }

    impl Drop for Host {
        fn drop(&mut self) {
            // SAFETY: `feholdexcept` filled it.
            unsafe { fesetenv(self) };
        }
    }
}

use self::registers::Host;
