"""Installs the build in GM_BUILD, moves the prefix, and uses it from outside the checkout as a vendor would."""
import json
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("GM_BUILD", HERE.parents[1] / "build"))
CXX = [os.environ.get("CXX", "c++"), *shlex.split(os.environ.get("CXXFLAGS", ""))]
STRICT = "-Wall -Wextra -Wpedantic -Werror"

SDP = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 4000 RTP/AVP 9 8\r\n"
INVITE = ("INVITE sip:+49305550100@ims.test SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1\r\n"
          'Max-Forwards: 70\r\nFrom: "Bob" <sip:bob@ims.test>;tag=1\r\nTo: <sip:+49305550100@ims.test>\r\n'
          "Call-ID: c\r\nCSeq: 1 INVITE\r\nContact: <sip:192.0.2.1>\r\nP-Asserted-Identity: <tel:+49305550199>\r\n"
          f"Session-Expires: 1800\r\nContent-Type: application/sdp\r\nContent-Length: {len(SDP)}\r\n\r\n{SDP}")


class Installed(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(tempfile.mkdtemp(prefix="gm-consumer-"))
        cls.addClassCleanup(shutil.rmtree, cls.folder)
        subprocess.run(["cmake", "--install", BUILD, "--prefix", cls.folder / "first"], check=True,
                       stdout=subprocess.DEVNULL)
        cls.prefix = (cls.folder / "first").rename(cls.folder / "moved")

    def run_command(self, *command, status=0, **options):
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)
        self.assertEqual(done.returncode, status, done.stdout)
        return done.stdout

    def configure(self, source, *arguments, status=0):
        # The headers are not taken for the system's, so that their warnings count.
        return self.run_command(
            "cmake", "-G", "Ninja", "-S", source, "-B", source / "out", f"-DCMAKE_PREFIX_PATH={self.prefix}",
            f"-DCMAKE_CXX_FLAGS={shlex.join(CXX[1:])} {STRICT}", "-DCMAKE_NO_SYSTEM_FROM_IMPORTED=ON",
            "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON", *arguments, status=status)

    def build(self, name, *arguments):
        source = shutil.copytree(HERE / name, self.folder / name)
        self.configure(source, *arguments)
        self.run_command("cmake", "--build", source / "out")
        return source / "out" / name


def without(*packages):
    return [f"-DCMAKE_DISABLE_FIND_PACKAGE_{package}=ON" for package in packages]


class Phone(Installed):
    def test_every_menu_entry_works(self):
        self.assertIn("ok: deregistered", self.run_command(self.build("phone", *without("Boost"))))


class Adapter(Installed):
    def test_one_port_calls_the_other(self):
        self.assertIn("ok: the lines are deregistered", self.run_command(self.build("adapter")))


class Router(Installed):
    def test_it_is_provisioned_and_serves_an_isdn_port(self):
        output = self.run_command(self.build("router", *without("Boost")))
        self.assertIn("ok: the data link is up", output)
        self.assertNotIn("FAILED", output)


class Exchange(Installed):
    def test_two_application_ports_share_an_account_on_the_generic_profile(self):
        output = self.run_command(self.build("exchange", *without("Boost")))
        self.assertIn("ok: the missed call is listed by name", output)
        self.assertNotIn("FAILED", output)


class Reactor(Installed):
    def test_the_real_platform_runs_on_other_loops_without_boost(self):
        self.assertEqual(self.run_command(self.build("reactor", *without("Boost"))).splitlines(), [
            "ok: a datagram arrives on PollReactor", "ok: a datagram arrives on the vendor's loop"])


class Parser(Installed):
    def test_it_needs_no_other_library_and_gets_none_of_our_flags(self):
        parser = self.build("parser", *without("Boost", "OpenSSL", "PkgConfig", "EXPAT", "fmt", "Threads", "GTest"))
        self.assertEqual(self.run_command(parser, input=INVITE).splitlines(), [
            "INVITE from Bob to +49305550100", "asserted +49305550199", "refresh within 1800 s",
            "audio 192.0.2.1:4000 sendrecv G722 PCMA"])
        self.assertIn("malformed at", self.run_command(parser, input=INVITE.replace("CSeq: 1", "CSeq: x"), status=1))

        command = shlex.split(json.loads((parser.parent / "compile_commands.json").read_text())[0]["command"])
        flags = {word for word in command if word.startswith(("-W", "-f", "-D"))}
        self.assertEqual(flags - set(CXX), set(STRICT.split()) - set(CXX))


class InC(Installed):
    def test_a_project_that_knows_only_c(self):
        program = self.build("c_program", f"-DCMAKE_C_FLAGS={STRICT}", *without("Boost"))
        self.assertIn("ok: the stack is closed", self.run_command(program))

    def test_the_manuals_program_builds_with_pkg_config(self):
        manual = (HERE.parents[1] / "docs/integration.md").read_text()
        environment = {**os.environ, "PKG_CONFIG_PATH": str(next(self.prefix.rglob("gmstack-capi.pc")).parent)}
        flags = self.run_command("pkg-config", "--cflags", "--libs", "gmstack-capi", env=environment)
        self.run_command(os.environ.get("CC", "cc"), "-std=c99", *STRICT.split(), "-xc", "-", *shlex.split(flags),
                         "-o", self.folder / "call", input=re.search(r"^```c\n(.*?)^```", manual, re.M | re.S)[1])
        self.assertRegex(self.run_command(self.folder / "call", "127.0.0.1:9"), "ended the line is not registered")


class Starters(Installed):
    def test_a_copy_of_each_example_builds_against_the_package(self):
        projects = [path.parent for path in (HERE.parents[1] / "examples").glob("*/CMakeLists.txt")
                    if "find_package(gmstack" in path.read_text()]
        self.assertGreaterEqual(len(projects), 4)
        for project in projects:
            with self.subTest(project.name):
                source = shutil.copytree(project, self.folder / project.name)
                self.configure(source)
                self.run_command("cmake", "--build", source / "out", "-j", "1")


class Package(Installed):
    def project(self, name, text):
        source = self.folder / name
        source.mkdir()
        (source / "CMakeLists.txt").write_text(f"cmake_minimum_required(VERSION 3.18)\nproject(p CXX)\n{text}\n")
        return source

    def test_the_interfaces_ask_no_more_of_a_vendor_than_they_did(self):
        self.run_command(self.build("interfaces"))

    def test_what_a_vendor_may_override_keeps_its_signature(self):
        self.run_command(self.build("overrides"))

    def test_components(self):
        source = self.project("components", """
            find_package(gmstack COMPONENTS sip modem)
            message("1: ${gmstack_FOUND} ${gmstack_sip_FOUND}")
            find_package(gmstack COMPONENTS platform_asio)
            message("2: ${gmstack_FOUND}")
            find_package(gmstack COMPONENTS sdp OPTIONAL_COMPONENTS rtp_video rtp_srtp)
            message("3: ${gmstack_FOUND} ${gmstack_rtp_video_FOUND} ${gmstack_rtp_srtp_FOUND}")""")
        output = " ".join(self.configure(source, *without("OpenSSL", "PkgConfig")).split())
        for expected in ("has no component 'modem'", "1: 0 TRUE", "needs OpenSSL 3 (on Debian: libssl-dev)", "2: 0",
                         "3: 1 TRUE FALSE"):
            self.assertIn(expected, output)

    def test_each_pkg_config_file_names_all_that_its_library_needs(self):
        files = sorted(self.prefix.rglob("gmstack-*.pc"))
        archives = sorted(self.prefix.rglob("libgm_*.a"))
        self.assertEqual([path.stem[8:] for path in files], [path.stem[6:] for path in archives])
        environment = {**os.environ, "PKG_CONFIG_PATH": str(files[0].parent)}

        def ask(option, module):
            return shlex.split(self.run_command("pkg-config", option, module, env=environment))

        main = self.folder / "main.o"
        self.run_command(*CXX, "-std=c++20", *ask("--cflags", "gmstack-platform"), "-xc++", "-c", "-", "-o", main,
                         input="#include <gm/platform/build_info.hpp>\nint main() { return GM_VERSION < 100; }")
        for file, archive in zip(files, archives):
            with self.subTest(file.stem):
                self.run_command(*CXX, main, "-Wl,--whole-archive", archive, "-Wl,--no-whole-archive",
                                 *ask("--libs", file.stem), "-o", self.folder / "linked")

    def test_headers_include_only_each_other_the_standard_library_and_expected(self):
        include = self.prefix / "include"
        for header in include.rglob("*.hpp"):
            for name in re.findall(r'^#include [<"](.*)[>"]', header.read_text(), re.MULTILINE):
                self.assertTrue(re.fullmatch(r"[a-z_]+|tl/expected.hpp", name) or (include / name).is_file(),
                                f"{header.name}: {name}")

    def test_the_programs_are_there(self):
        self.assertEqual(sorted(path.name for path in (self.prefix / "bin").iterdir()), ["gm-check", "gm-iad"])


unittest.main()
