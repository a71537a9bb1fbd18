//! One element at a time, on four limbs of 64 bits.

use std::arch::asm;
use std::sync::atomic::Ordering::Relaxed;

use super::HAS_ADX;

type Limbs = [u64; 4];

/// The prime's limbs, and then its negated inverse modulo 2^64.
pub type Modulus = [u64; 5];

/// Adds rdx times the four limbs at `$at` to five registers, on two carry chains. Both flags must be clear.
#[rustfmt::skip]
macro_rules! add_product {
    ($at:literal, $t0:literal, $t1:literal, $t2:literal, $t3:literal, $t4:literal) => { concat!(
        "mulx {high}, rax, [", $at, "]\n      adcx ", $t0, ", rax\n adox ", $t1, ", {high}\n",
        "mulx {high}, rax, [", $at, " + 8]\n  adcx ", $t1, ", rax\n adox ", $t2, ", {high}\n",
        "mulx {high}, rax, [", $at, " + 16]\n adcx ", $t2, ", rax\n adox ", $t3, ", {high}\n",
        "mulx {high}, rax, [", $at, " + 24]\n adcx ", $t3, ", rax\n adox ", $t4, ", {high}\n",
        "adc ", $t4, ", 0\n",
    )};
}

/// Adds the multiple of the prime that makes `$t0` zero.
#[rustfmt::skip]
macro_rules! reduce {
    ($t0:literal, $($rest:literal),+) => { concat!(
        "mov rdx, [{p} + 32]\n imul rdx, ", $t0, "\n xor eax, eax\n",
        add_product!("{p}", $t0, $($rest),+),
    )};
}

/// One limb of `b`. The register that the last round made zero is the top one of this.
#[rustfmt::skip]
macro_rules! round {
    ($offset:literal, $($t:literal),+) => { concat!(
        "mov rdx, [{b} + ", $offset, "]\n xor eax, eax\n",
        add_product!("{a}", $($t),+),
        reduce!($($t),+),
    )};
}

/// The Montgomery product of two reduced values, or None on a processor without BMI2 and ADX.
#[inline(always)]
pub fn multiply(a: &Limbs, b: &Limbs, p: &Modulus) -> Option<Limbs> {
    if !HAS_ADX.load(Relaxed) {
        return None;
    }
    let (r0, r1, r2, r3);
    // SAFETY: the instructions exist, it reads only within its three references, and it declares all that it writes.
    unsafe {
        asm!(
            "mov rdx, [{b}]",
            "mulx {t1}, {t0}, [{a}]",
            "mulx {t2}, rax, [{a} + 8]", "add {t1}, rax",
            "mulx {t3}, rax, [{a} + 16]", "adc {t2}, rax",
            "mulx {t4}, rax, [{a} + 24]", "adc {t3}, rax",
            "adc {t4}, 0",
            reduce!("{t0}", "{t1}", "{t2}", "{t3}", "{t4}"),
            round!("8", "{t1}", "{t2}", "{t3}", "{t4}", "{t0}"),
            round!("16", "{t2}", "{t3}", "{t4}", "{t0}", "{t1}"),
            round!("24", "{t3}", "{t4}", "{t0}", "{t1}", "{t2}"),
            a = in(reg) a, b = in(reg) b, p = in(reg) p,
            t4 = out(reg) r0, t0 = out(reg) r1, t1 = out(reg) r2, t2 = out(reg) r3,
            t3 = out(reg) _, high = out(reg) _, out("rax") _, out("rdx") _,
            options(pure, readonly, nostack),
        );
    }
    // Few products reach the prime, so this branch is cheaper than always subtracting.
    Some(if r3 < p[3] { [r0, r1, r2, r3] } else { subtract([r0, r1, r2, r3], prime(p), p) })
}

#[inline(always)]
fn prime(p: &Modulus) -> &Limbs {
    p.first_chunk().expect("a modulus has five limbs")
}

/// `a - b`, with the prime added if that is negative.
#[inline(always)]
pub fn subtract([mut r0, mut r1, mut r2, mut r3]: Limbs, b: &Limbs, p: &Modulus) -> Limbs {
    // SAFETY: every x86-64 has these instructions. It reads only within its two references.
    unsafe {
        asm!(
            "sub {r0}, [{b}]", "sbb {r1}, [{b} + 8]", "sbb {r2}, [{b} + 16]", "sbb {r3}, [{b} + 24]",
            "cmovc {p0}, [{p}]", "cmovc {p1}, [{p} + 8]", "cmovc {p2}, [{p} + 16]", "cmovc {p3}, [{p} + 24]",
            "add {r0}, {p0}", "adc {r1}, {p1}", "adc {r2}, {p2}", "adc {r3}, {p3}",
            b = in(reg) b, p = in(reg) p,
            r0 = inout(reg) r0, r1 = inout(reg) r1, r2 = inout(reg) r2, r3 = inout(reg) r3,
            p0 = inout(reg) 0u64 => _, p1 = inout(reg) 0u64 => _, p2 = inout(reg) 0u64 => _, p3 = inout(reg) 0u64 => _,
            options(pure, readonly, nostack),
        );
    }
    [r0, r1, r2, r3]
}

#[inline(always)]
pub fn add([mut r0, mut r1, mut r2, mut r3]: Limbs, b: &Limbs, p: &Modulus) -> Limbs {
    // SAFETY: every x86-64 has these instructions. It reads only within its reference.
    unsafe {
        asm!(
            "add {r0}, [{b}]", "adc {r1}, [{b} + 8]", "adc {r2}, [{b} + 16]", "adc {r3}, [{b} + 24]",
            b = in(reg) b, r0 = inout(reg) r0, r1 = inout(reg) r1, r2 = inout(reg) r2, r3 = inout(reg) r3,
            options(pure, readonly, nostack),
        );
    }
    subtract([r0, r1, r2, r3], prime(p), p)
}
