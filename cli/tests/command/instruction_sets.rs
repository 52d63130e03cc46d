//! RISC-V and AArch64 programs.
