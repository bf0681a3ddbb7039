# Builds for other targets, and runs firmware under QEMU. Source it from the repository's root.

debian=$PWD/target/tools/debian
scratch=$PWD/target/device
mkdir -p "$scratch"
declare -A targets=([M4]=thumbv7em-none-eabi [M0]=thumbv6m-none-eabi)
declare -A boards=([M4]=mps2-an386 [M0]=microbit)

fail() {
    echo "error: $*" >&2
    exit 1
}

# unpack PACKAGE...: puts Debian's packages, and what the machine lacks for them, under $debian.
# Installing them instead would need root, and would remove the packages that they conflict with.
unpack() {
    local stamp=$debian/unpacked-$1 names
    [[ -e $stamp ]] && return
    command -v apt-get > /dev/null || fail "without apt-get there is no way to fetch $*"
    local apt=(apt-get -qq -o "Dir::State::Lists=$debian/lists" -o "Dir::Cache=$debian/cache"
        -o APT::Architectures::=i386 -o "APT::Sandbox::User=$(id -un)")
    rm -rf "$debian/debs"
    mkdir -p "$debian"/{lists/partial,cache,debs}
    "${apt[@]}" update
    # Of another architecture's packages only the files are wanted, and nothing that they need.
    names=$("${apt[@]}" install --simulate --no-install-recommends "${@/*:*/apt}" | awk '/^Inst/ { print $2 }')
    (cd "$debian/debs" && "${apt[@]}" download $(printf '%s\n' "$@" $names | sort -u))
    find "$debian/debs" -name '*.deb' -print0 | xargs -0 -P2 -I{} dpkg-deb --extract {} "$debian/root"
    rm -r "$debian/debs"
    touch "$stamp"
}

# unpacked COMMAND...: runs a command with the unpacked packages ahead of the machine's own.
unpacked() {
    local root=$debian/root lib
    lib=lib/$(uname -m)-linux-gnu
    PATH=$root/usr/bin:$PATH LD_LIBRARY_PATH=$root/usr/$lib:$root/$lib:$root/usr/lib "$@"
}

has_target() {
    [[ -d $(rustc --print target-libdir --target "$1") ]]
}

unpack_rust() {
    unpack rustc-web cargo-web rust-web-src rust-web-clippy binutils-arm-none-eabi
}

# cross TARGET SUBCOMMAND ARGUMENT...: cargo for a target with no operating system. It is the
# machine's own if that has the target, and otherwise Debian's, which builds `core` from source.
cross() {
    local command=(cargo "$2" --quiet --locked --target "$1" --target-dir "$scratch")
    if has_target "$1"; then
        "${command[@]}" "${@:3}"
    else
        unpack_rust
        RUSTC_BOOTSTRAP=1 unpacked "${command[@]}" -Zbuild-std=core,alloc \
            --config "target.'cfg(target_arch = \"arm\")'.linker = 'arm-none-eabi-ld'" "${@:3}"
    fi
}

# build CORE ARGUMENT...: builds the firmwares for M4 or M0.
build() {
    cross "${targets[$1]}" build --release --manifest-path tests/device/Cargo.toml "${@:2}"
}

# emulate CORE FIRMWARE INPUT: runs a firmware, which writes $scratch/output. Returns its status.
emulate() {
    command -v qemu-system-arm > /dev/null || unpack qemu-system-arm
    cp "$3" "$scratch/input"
    rm -f "$scratch"/{output,costs}
    unpacked env --chdir "$scratch" timeout 120 qemu-system-arm -machine "${boards[$1]}" \
        -display none -serial none -monitor none -semihosting -icount shift=0 \
        -kernel "${targets[$1]}/release/$2"
}

# weigh CORE FIRMWARE: sets `flash` and `ram`, in bytes over the empty firmware's.
weigh() {
    read -r flash ram < <(size "$scratch/${targets[$1]}"/release/{"$2",empty} |
        awk 'NR == 2 { flash = $1 + $2; ram = $2 + $3 } NR == 3 { print flash - $1 - $2, ram - $2 - $3 }')
}

# measure CORE FIRMWARE INPUT: like `emulate`, but it must succeed. Sets what `weigh` does, `stack`,
# and `instructions`, which include the calls to the host.
measure() {
    emulate "$@" || fail "$2 on $1 ended with status $? on $3"
    local ticks million
    read -r stack ticks million < <(od -An -tu4 "$scratch/costs")
    instructions=$((ticks * 1000000 / million))
    weigh "$1" "$2"
}
