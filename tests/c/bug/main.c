/* Meets the bug of lib.rs. With a C library, it also uses Skipstone, a second Rust runtime. */
#include "../system/system.h"

void sks_bug(int number);

int main(void) {
#if __STDC_HOSTED__
    sks_config *config;
    if (sks_config_new(SKS_VERSION, &config) != SKS_OK) return 1;
    sks_config_free(config);
#endif
    sks_bug(7);
    return 0;
}

#if __STDC_HOSTED__
#include <stdio.h>
void print(const char *text) { fputs(text, stdout); }
#endif
