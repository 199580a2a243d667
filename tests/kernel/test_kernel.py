"""Boots Debian's kernel under qemu, with no network device, and runs gm-kernel-guest there.

usage: test_kernel.py BIN WORK. The kernel is unpacked in WORK, once. No module is loaded into the host.
"""
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
MODULES = ["dahdi", "dahdi_dynamic", "dahdi_dynamic_loc", "mISDN_core", "l1oip"]
INIT = """#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc proc /proc
mount -t sysfs sys /sys
mount -t devtmpfs dev /dev
ip link set lo up
trap "" PIPE
gm-kernel-guest --gtest_color=no --gtest_fail_fast
echo "guest exit $?"
poweroff -f
"""


def run(*command, **options):
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          **options).stdout


def skip(reason):
    print(f"skipped: {reason}")
    sys.exit(77)


def unpack_kernel(work):
    try:
        version = re.search(r"Depends: linux-image-(\S+)-amd64", run("apt-cache", "depends", "linux-image-amd64"))[1]
        run("apt-get", "download", f"linux-image-{version}-amd64", f"linux-headers-{version}-amd64",
            f"linux-headers-{version}-common", "linux-kbuild-" + ".".join(version.split(".")[:2]), "dahdi-source",
            "busybox-static", cwd=work)
    except (subprocess.CalledProcessError, TypeError):
        skip("apt cannot download Debian's kernel and DAHDI's source; try apt-get update")
    for package in work.glob("*.deb"):
        run("dpkg", "-x", package, work / "root")
        package.unlink()
    return work / f"root/usr/src/linux-headers-{version}"


def build_dahdi(work, headers):
    # Debian's Makefile names the place where the package would be installed.
    Path(f"{headers}-amd64/Makefile").write_text(f"include {headers}-common/Makefile\n")
    run("tar", "xf", "root/usr/src/dahdi.tar.bz2", cwd=work)
    source = work / "modules/dahdi"
    run("make", "-C", source, "include/dahdi/version.h")
    run("make", "-j2", "-C", f"{headers}-amd64", f"M={source}/drivers/dahdi", f"DAHDI_INCLUDE={source}/include",
        "CONFIG_DEBUG_INFO_BTF_MODULES=", "DAHDI_BUILD_ALL=", "CONFIG_DAHDI=m", "CONFIG_DAHDI_DYNAMIC=m",
        "CONFIG_DAHDI_DYNAMIC_LOC=m", "modules")


def copy_libraries(program, files):
    for library in re.findall(r"(/\S+) \(0x", run("ldd", program)):
        (files / library[1:]).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(library, files / library[1:])


def make_initrd(work, programs):
    files = work / "files"
    shutil.rmtree(files, ignore_errors=True)
    for folder in ["bin", "modules", "dev", "proc", "sys", "tmp"]:
        (files / folder).mkdir(parents=True)
    shutil.copy(next(work.glob("root/usr/src/*-common/include/linux/mISDNif.h")), work / "root/usr/include")
    run("g++", "-std=c++20", f"-I{work}/root/usr/include", f"-I{ROOT}/libdevice/src", f"-I{ROOT}/libplatform/include",
        HERE / "spans.cpp", "-o", work / "spans")
    for program in [*programs, work / "spans"]:
        run("strip", program, "-o", files / "bin" / program.name)
        copy_libraries(program, files)
    # Debian's libsrtp2 uses NSS, which loads these by itself.
    for name in ["libsoftokn3.so", "libfreeblpriv3.so"]:
        for module in Path("/usr/lib/x86_64-linux-gnu").glob(name):
            copy_libraries(module, files)
            shutil.copy(module, files / "lib/x86_64-linux-gnu")
    shutil.copy(work / "root/bin/busybox", files / "bin")
    for module in [*work.glob("modules/dahdi/drivers/dahdi/*.ko"), *work.glob("root/lib/modules/*/kernel/*/*/mISDN/*")]:
        if module.stem in MODULES:
            shutil.copy(module, files / "modules")
    (files / "init").write_text(INIT)
    (files / "init").chmod(0o755)
    run("sh", "-c", "find . | bin/busybox cpio -o -H newc > ../initrd", cwd=files)


def main():
    programs = [Path(sys.argv[1]).resolve() / name for name in ["gm-kernel-guest", "gm-iad"]]
    work = Path(sys.argv[2]).resolve()
    for tool in ["qemu-system-x86_64", "apt-get", "make", "bzip2", "g++", "strip"]:
        if not shutil.which(tool):
            skip(f"{tool} is not installed")
    if platform.machine() != "x86_64":
        skip("the guest runs this machine's programs, and is x86-64")
    if re.search(rb"__[atm]san_init", programs[0].read_bytes()):
        skip("the guest has too little memory for a sanitizer")
    if not list(work.glob("modules/dahdi/drivers/dahdi/dahdi_dynamic_loc.ko")):
        shutil.rmtree(work, ignore_errors=True)
        work.mkdir(parents=True)
        build_dahdi(work, unpack_kernel(work))
    make_initrd(work, programs)
    # The guest's clock counts instructions, so a busy host cannot make it late.
    output = run("qemu-system-x86_64", "-accel", "tcg", "-icount", "shift=1,sleep=off", "-m", "512", "-nic", "none",
                 "-display", "none", "-monitor", "none", "-serial", "stdio", "-no-reboot",
                 "-kernel", next(work.glob("root/boot/vmlinuz-*")), "-initrd", work / "initrd",
                 "-append", "console=ttyS0 quiet panic=-1", stdin=subprocess.DEVNULL, timeout=600, errors="replace")
    print(output)
    return 0 if "guest exit 0" in output else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except subprocess.CalledProcessError as error:
        sys.exit(f"{error}\n{error.output}")
