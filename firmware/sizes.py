#!/usr/bin/env python3
"""What each part of a gm-phone takes, from the linker's map. Its arguments are the build folders."""
import re
import sys
from collections import Counter
from pathlib import Path

# gmstack is one object after optimisation, so its parts are told by their sections' names. The first match counts.
OURS = {"sip": "_ZZ?NK?2gm3sip", "sdp": "_ZZ?NK?2gm3sdp", "rtp, with SRTP": "_ZZ?NK?2gm3rtp",
        "profile, with TR-104": "_ZZ?NK?2gm5tr114", "device": "_ZZ?NK?2gm6device",
        "capi": "_ZZ?NK?(2gm4capi|8gm_stack|12_GLOBAL)|gm_", "platform": "_ZZ?NK?2gm", "fmt": "_ZZ?NK?3fmt",
        "the standard library's templates": "_ZZ?N?K?(St|2tl)"}
OTHERS = {"mbedtls": "Mbed TLS", "cares": "c-ares", "expat": "expat", "spandsp": "spandsp", "c++": "C++ runtime",
          "c++abi": "C++ runtime", "unwind": "C++ runtime", "c": "musl", "zigc": "musl", "compiler_rt": "compiler-rt"}
# An input section: two addresses, its size, its alignment, and `file:(section)`.
SECTION = re.compile(r"\s*([0-9a-f]+)\s+[0-9a-f]+\s+([0-9a-f]+)\s+\d+ {9}(\S.*):\((\S*)\)$")
REST = "strings, tables, shared code and the program"


def parts_of(folder: Path) -> Counter[str]:
    sizes: Counter[str] = Counter()
    for line in (folder / "gm-phone.map").read_text().splitlines():
        found = SECTION.match(line)
        if not found or int(found[1], 16) == 0 or found[4].startswith((".bss", ".sbss", ".tbss", "COMMON")):
            continue
        archive = re.search(r"lib([\w+]+)\.a\(", found[3])
        own = (name for name, start in OURS.items() if re.match(rf"[.a-z]+\.({start})", found[4]))
        if part := OTHERS.get(archive[1]) if archive else next(own, None):
            sizes[part] += int(found[2], 16)
    sizes[REST] = (folder / "gm-phone").stat().st_size - sizes.total()
    return sizes


def main() -> None:
    folders = [Path(argument) for argument in sys.argv[1:]]
    columns = [parts_of(folder) for folder in folders]
    print(f"{'kB, stripped':48}", *(f"{folder.name:>8}" for folder in folders))
    for part in dict.fromkeys([*OURS, *OTHERS.values(), REST]):
        print(f"{part:48}", *(f"{column[part] / 1000:8,.0f}" for column in columns))
    print(f"{'the whole file':48}", *(f"{column.total() / 1000:8,.0f}" for column in columns))


if __name__ == "__main__":
    main()
