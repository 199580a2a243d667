#!/usr/bin/env python3
"""What each part of a gm-phone takes, from the linker's map. Its arguments are the build folders."""
import re
import sys
from collections import Counter
from pathlib import Path

OURS = {"gm_platform": "platform", "gm_platform_linux": "platform", "gm_crypto_mbedtls": "platform", "gm_sip": "sip",
        "gm_sdp": "sdp", "gm_rtp": "rtp, with SRTP", "gm_rtp_spandsp": "rtp, with SRTP",
        "gm_profile_1tr114": "profile, with TR-104 and fmt", "gm_device": "device", "gm_device_spandsp": "device",
        "gm_capi": "capi"}
OTHERS = {"mbedtls": "Mbed TLS", "cares": "c-ares", "expat": "expat", "spandsp": "spandsp", "c++": "C++ runtime",
          "c++abi": "C++ runtime", "unwind": "C++ runtime", "c": "musl", "zigc": "musl", "compiler_rt": "compiler-rt"}
# An input section: two addresses, its size, its alignment, and `file:(section)`.
SECTION = re.compile(r"\s*([0-9a-f]+)\s+[0-9a-f]+\s+([0-9a-f]+)\s+\d+ {9}(\S.*):\((\S*)\)$")
REST = "the program, merged strings, tables and padding"


def parts_of(folder: Path) -> Counter[str]:
    sizes: Counter[str] = Counter()
    for line in (folder / "gm-phone.map").read_text().splitlines():
        found = SECTION.match(line)
        if not found or int(found[1], 16) == 0 or found[4].startswith((".bss", ".sbss", ".tbss", "COMMON")):
            continue
        archive = re.search(r"lib([\w+]+)\.a\(", found[3])
        if archive and (part := {**OURS, **OTHERS}.get(archive[1])):
            sizes[part] += int(found[2], 16)
    sizes[REST] = (folder / "gm-phone").stat().st_size - sizes.total()
    return sizes


def main() -> None:
    folders = [Path(argument) for argument in sys.argv[1:]]
    columns = [parts_of(folder) for folder in folders]
    print(f"{'kB, stripped':48}", *(f"{folder.name:>8}" for folder in folders))
    for part in dict.fromkeys([*OURS.values(), *OTHERS.values(), REST]):
        print(f"{part:48}", *(f"{column[part] / 1000:8,.0f}" for column in columns))
    print(f"{'the whole file':48}", *(f"{column.total() / 1000:8,.0f}" for column in columns))


if __name__ == "__main__":
    main()
