//! Compiles the QEMU plugin into a shared object, which the crate then carries as bytes.

use std::{env, path::PathBuf};

fn main() {
    println!("cargo::rerun-if-changed=../adapters/qemu");
    let output =
        PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR")).join("plugin.so");
    let compiler = cc::Build::new()
        .opt_level(2)
        .debug(false)
        .warnings_into_errors(true)
        .flag_if_supported("-mprfchw")
        .get_compiler();
    let status = compiler
        .to_command()
        .args(["-std=c11", "-Wall", "-Wextra", "-shared", "-fPIC", "-fvisibility=hidden", "-s"])
        .args(["../adapters/qemu/plugin.c", "-pthread", "-ldl", "-o"])
        .arg(output)
        .status()
        .expect("a C compiler is needed to build the QEMU plugin");
    assert!(status.success(), "the QEMU plugin did not compile");
}
