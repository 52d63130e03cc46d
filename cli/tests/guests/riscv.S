/* RISC-V code whose events can be counted by hand. */
        .option norelax
        .globl _start
_start: lla s0, buffer          /* Two instructions. */
        li s1, 100
1:      ld a0, 0(s0)
        sh a0, 8(s0)
        jal 2f
        addi s1, s1, -1
        bnez s1, 1b

        flw fa0, 16(s0)
        fsd fa0, 24(s0)
        amoadd.w a0, s1, (s0)
        lr.d a0, (s0)
        sc.d a1, a0, (s0)
        sc.d a1, a0, (s0)       /* Fails, as the reservation is gone. */
#ifdef VECTOR_ACCESSES
        vsetivli zero, 16, e8, m1, ta, ma
        vle8.v v1, (s0)
        vse8.v v1, (s0)
#endif

        li a0, 0
        li a7, 93
        ecall
2:      ret

        .bss
        .balign 64
buffer: .skip 64
