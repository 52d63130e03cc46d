# Cargo does the building. These are the project's usual commands.

CARGO ?= cargo
CFLAGS ?= -O2
TARGET := $(or $(CARGO_TARGET_DIR),target)
RELEASE := $(TARGET)/release

# The suite's inputs, and which of its programs and of the report's sections to run; empty is all.
SUITE ?= $(TARGET)/suite
PROGRAMS ?=
SECTIONS ?=

# The libraries as they are installed. docs/reference/installing.md says how they differ from Cargo's.
PACKAGE := $(RELEASE)/package
VERSION := $(shell sed -n 's/^version = "\(.*\)"$$/\1/p' Cargo.toml)
SONAME := libskipstone.so.$(firstword $(subst ., ,$(VERSION)))
SYSTEM_LIBRARIES := -lpthread -ldl -lm
FREESTANDING := --locked -p skipstone-ffi --no-default-features --profile freestanding
SOURCES := Makefile Cargo.toml Cargo.lock packaging/seal.sh \
    $(shell find kernel files ffi trace cli adapters/qemu -name tests -prune -o -type f -print)

.PHONY: all workspace figures library freestanding install uninstall test test-package demo generated \
    bench accuracy axcis simpoint synthetic threads hosts fuzz lint lint-python clean
# Cargo is parallel by itself.
.NOTPARALLEL:

all: workspace freestanding
	packaging/seal.sh $(RELEASE)/libskipstone.a $(PACKAGE)/libskipstone.a
	$(CC) -shared -Wl,-soname,$(SONAME) -Wl,-z,defs,-z,relro,-z,now $(LDFLAGS) \
	    -Wl,--whole-archive $(PACKAGE)/libskipstone.a -Wl,--no-whole-archive $(SYSTEM_LIBRARIES) \
	    -o $(PACKAGE)/libskipstone.so.$(VERSION)
	touch $(PACKAGE)/built

workspace:
	$(CARGO) build --locked --release

# With the programs that measure docs/figures.md.
figures:
	$(CARGO) build --locked --release --features skipstone-tests/figures

# Only libskipstone.a and libskipstone.so.
library:
	$(CARGO) build --locked --release -p skipstone-ffi

freestanding:
	$(CARGO) rustc $(FREESTANDING) --crate-type staticlib
	mkdir -p $(PACKAGE)
	packaging/seal.sh $(TARGET)/freestanding/libskipstone.a $(PACKAGE)/libskipstone-freestanding.a

# Cargo runs only if a source has changed since `make`, so that `sudo make install` does without it.
$(PACKAGE)/built: $(SOURCES)
	$(MAKE) all

# The script reads PREFIX, LIBDIR and DESTDIR from its environment, so they may hold spaces.
install: $(PACKAGE)/built
install uninstall:
	packaging/install.sh $@ $(RELEASE) $(VERSION) $(SONAME) "$(SYSTEM_LIBRARIES)"

test:
	$(CARGO) test --locked --workspace

# The tests that need a release build.
test-package: all
	$(CARGO) test --locked --workspace --test package -- --ignored

demo: $(RELEASE)/riscv-sim
	$< c-examples/riscv/guest/guest.elf

$(RELEASE)/riscv-sim: library
	$(CC) -std=c99 -Wall -Wextra -Werror -pedantic $(CFLAGS) -Iinclude c-examples/riscv/*.c \
	    $(RELEASE)/libskipstone.a $(LDFLAGS) $(SYSTEM_LIBRARIES) -o $@

# Rewrites include/skipstone.h and docs/reference/keys.md from the source, and the manual's output.
generated:
	SKIPSTONE_UPDATE=1 $(CARGO) test --locked -p skipstone-ffi --test header
	SKIPSTONE_UPDATE=1 $(CARGO) test --locked -p skipstone-kernel --test reference
	SKIPSTONE_UPDATE=1 $(CARGO) test --locked -p skipstone --test command is_true -- --test-threads 1

bench accuracy axcis simpoint synthetic threads: figures $(SUITE)/suite.txt
	SUITE="$(SUITE)" PROGRAMS="$(PROGRAMS)" $(RELEASE)/$@ $(SECTIONS)

# The adapters in real simulators, which the environment names; see docs/figures.md.
hosts: figures
	$(RELEASE)/$@

# Needs a nightly toolchain and cargo-fuzz. It starts from fuzz/corpus, and adds nothing there.
fuzz:
	for name in $(or $(SECTIONS),api config files traces twins); do \
	    mkdir -p $(TARGET)/corpus/$$name && \
	    $(CARGO) +nightly fuzz run --sanitizer none --debug-assertions --features libfuzzer $$name \
	        $(TARGET)/corpus/$$name fuzz/corpus/$$name -- \
	        -max_total_time=600 -max_len=1000 -timeout=20 -close_fd_mask=1 || exit; \
	done

$(SUITE)/suite.txt:
	tests/suite/prepare.sh $(SUITE)

# `cargo fmt` does not find the methods, which a macro declares.
lint:
	$(CARGO) fmt --check
	rustfmt --check --edition 2024 kernel/src/methods/*.rs
	$(CARGO) clippy --locked --workspace --all-targets --all-features -- -D warnings
	$(CARGO) clippy $(FREESTANDING) -- -D warnings
	$(CARGO) check --locked --workspace

lint-python:
	ruff check --no-cache --config adapters/gem5/pyproject.toml adapters/gem5 tests/adapters
	ruff format --no-cache --check --config adapters/gem5/pyproject.toml adapters/gem5 tests/adapters
	mypy --config-file adapters/gem5/pyproject.toml --cache-dir $(TARGET)/mypy adapters/gem5

clean:
	$(CARGO) clean
