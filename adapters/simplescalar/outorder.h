/* The calls to add to sim-outorder.c; README.md says where. Without the option -sks they do nothing. */
static void skipstone_options(struct opt_odb_t *odb);
static void sks_retire(md_addr_t address, int warms);
#define skipstone_executed(address) sks_retire(address, FALSE)
static int skipstone_cycle(void);
static void skipstone_print(FILE *stream);
static void skipstone_syscall(struct regs_t *, mem_access_fn, struct mem_t *, md_inst_t, int);
#define sys_syscall(...) skipstone_syscall(__VA_ARGS__) /* as the exit jumps past every other hook */
