/* AArch64 code whose events can be counted by hand. Macros add what Skipstone warns of. */
        .arch armv8.2-a+sve
        .globl _start
_start: adr x19, buffer
        mov x20, 100
1:      ldr x0, [x19]
        strh w0, [x19, 8]
        bl 2f
        subs x20, x20, 1
        b.ne 1b

        stp x29, x30, [sp, -16]!
        ldp w0, w1, [x19]
        ldp q0, q1, [x19]
        ld3 {v0.16b-v2.16b}, [x19]
        st4 {v0.4s-v3.4s}, [x19]
        ld1r {v0.8h}, [x19]
        ldadd w0, w1, [x19]
        ldxr x0, [x19]
        stxr w1, x0, [x19]
        stxr w1, x0, [x19]      /* Fails, as the reservation is gone. */
#if defined ZERO
        dc zva, x19
#elif defined SVE
        add z0.b, z1.b, z2.b
        add z0.b, z1.b, z2.b
#elif defined SVE_ACCESSES
        ptrue p0.b, vl16
        ld1b z0.b, p0/z, [x19]
        st1b z0.b, p0, [x19]
#endif
        mov x0, 0
        mov x8, 93
        svc 0
2:      ret

        .bss
        .balign 64
buffer: .skip 64
