/* Markers for a region of interest. `skipstone run -- PROGRAM` measures what runs between them:
 *
 *     SKIPSTONE_ROI_BEGIN();
 *     work();
 *     SKIPSTONE_ROI_END();
 *
 * A program may pass them any number of times, and pairs may nest. Each is one instruction that does
 * nothing, so the program also runs natively, and needs no library. The compiler moves no access to
 * memory across a marker, but it may move arithmetic on local variables.
 *
 * They are empty unless the compiler is like GCC or Clang and the target is x86-64, AArch64 or
 * 64-bit RISC-V, or if SKIPSTONE_NO_ROI is defined. */
#ifndef SKIPSTONE_ROI_H
#define SKIPSTONE_ROI_H

#if defined(SKIPSTONE_NO_ROI) || !defined(__GNUC__)
#define SKIPSTONE_ROI_MARKER_(number) ((void)0)
#elif defined(__x86_64__)
/* nopl number(%rax), in bytes so as to suit either syntax of the assembler. */
#define SKIPSTONE_ROI_MARKER_(number) __asm__ __volatile__(".byte 0x0f, 0x1f, 0x40, " #number : : : "memory")
#elif defined(__aarch64__)
#define SKIPSTONE_ROI_MARKER_(number) __asm__ __volatile__("movz xzr, 0x5300 + " #number : : : "memory")
#elif defined(__riscv) && __riscv_xlen == 64
#define SKIPSTONE_ROI_MARKER_(number) __asm__ __volatile__("slti zero, zero, 0x500 + " #number : : : "memory")
#else
#define SKIPSTONE_ROI_MARKER_(number) ((void)0)
#endif

#define SKIPSTONE_ROI_BEGIN() SKIPSTONE_ROI_MARKER_(0x5a)
#define SKIPSTONE_ROI_END() SKIPSTONE_ROI_MARKER_(0x5b)

#endif
