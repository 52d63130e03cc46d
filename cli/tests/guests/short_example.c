/* The guest of the RISC-V example at a small scale, which Linux gives no way to pass. */
#define run run_at_scale
#include "../../../c-examples/riscv/guest/guest.c"
#undef run

void run(void) { run_at_scale(4); }
