/* The calls to add to sim-outorder.c. Without the option -sks they do nothing. */
#ifndef SKIPSTONE_OUTORDER_H
#define SKIPSTONE_OUTORDER_H

/* Registers -sks and -sks:syscalls. */
static void skipstone_options(struct opt_odb_t *odb);
/* Takes the instruction that was just executed on the correct path. */
static void skipstone_executed(md_addr_t address);
/* Before each cycle: between units, drains the pipeline and fast-forwards. Returns whether that
 * reached -max:inst. */
static int skipstone_cycle(void);
/* Prints the estimate. */
static void skipstone_print(FILE *stream);

#endif
