//! Compiles the host that makes the calls of the target `api`.

fn main() {
    println!("cargo::rerun-if-changed=src/host.c");
    println!("cargo::rerun-if-changed=../include/skipstone.h");
    let mut build = cc::Build::new();
    build.file("src/host.c").include("../include").std("c99").warnings_into_errors(true);
    build.compile("host");
}
