"""gm-iad as a user meets it: its configuration, its commands, its files and its ways to end."""
import json
import math
import re
import select
import signal
import socket
import struct
import subprocess
import wave

from lab.audio import Recording, wait_to_hear
from lab.case import BIN, ROOT, LabCase, main
from lab.iad import Iad
from lab.kamailio import Kamailio

NUMBER = "+49305550100"


class WithoutNetwork(LabCase):
    """The proxy is a socket that never answers."""

    def setUp(self):
        self.proxy = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.addCleanup(self.proxy.close)
        self.proxy.bind(("127.0.0.1", 0))
        self.proxy.settimeout(10)
        self.config = (f'domain = "ims.test"\nproxy = "127.0.0.1:{self.proxy.getsockname()[1]}"\ntransport = "udp"\n'
                       f'[[line]]\nnumber = "{NUMBER}"\npassword = "hunter2"\nports = [1]\n')

    def run_iad(self, config, commands=""):
        (self.folder / "iad.toml").write_bytes(config if isinstance(config, bytes) else config.encode())
        done = subprocess.run([BIN / "gm-iad", "--config", "iad.toml", "--json"], capture_output=True,
                              input=commands if isinstance(commands, bytes) else commands.encode(),
                              cwd=self.folder, timeout=30)
        self.assertNotIn(b"hunter2", done.stdout + done.stderr)
        return done.returncode, [json.loads(line) for line in done.stdout.splitlines()], done.stderr.decode()

    def test_a_bad_configuration_names_file_line_and_key(self):
        for old, new, message in [
                ('domain = "ims.test"', "", "iad.toml:1: domain: missing"),
                ('"ims.test"', '"ims test"', "iad.toml:1: domain: "),
                ("transport", "trasnport", 'iad.toml:3: trasnport: unknown key; did you mean "transport"?'),
                ('"udp"', '"sctp"', 'iad.toml:3: transport: unknown value "sctp"'),
                ('"udp"', "udp", "iad.toml:3: transport: "),
                ('transport = "udp"', "srtp = true", "iad.toml:3: srtp: it needs"),
                ('transport = "udp"', 'dns = ["nowhere"]', "iad.toml:3: dns: "),
                ('transport = "udp"', 'ca_file = "absent.pem"', "iad.toml:3: ca_file: absent.pem: No such file"),
                ('transport = "udp"', 'digit_map = "[x"', "iad.toml:3: digit_map: "),
                ('transport = "udp"', "interdigit_ms = -1", "iad.toml:3: interdigit_ms: expected a whole number"),
                ('transport = "udp"', 'interface = "eth 0"', "iad.toml:3: interface: expected the name of a network"),
                ('transport = "udp"', 'interface = "192.0.2.1"', "iad.toml:3: interface: an address belongs to"),
                ('transport = "udp"', "mark = 0x100000000", "iad.toml:3: mark: expected a whole number from 0 to"),
                (f'"{NUMBER}"', NUMBER, "iad.toml:5: number: expected text in quotes"),
                (f'"{NUMBER}"', '"+49\\r\\nVia: x"', "iad.toml:5: number: "),
                ('"hunter2"', "hunter2", "iad.toml:6: password: "),
                ('password = "hunter2"', 'password: "hunter2=x"', "iad.toml:6: password: "),
                ('password = "hunter2"', 'password "hunter2=="', "iad.toml:6: "),
                ('password = "hunter2"', 'Password = 9' + 20 * '7', "iad.toml:6: Password: the value is not valid"),
                (f'"{NUMBER}"', '"49305550100"', "iad.toml:5: number: it needs its area code"),
                (f'"{NUMBER}"', '"+49 (0)30 5550100"', 'iad.toml:5: number: a number in global form has no "(0)"'),
                ('"udp"', "\u201cudp\u201d", "; text needs straight quotes around it"),
                ("transport =", "transport\u00a0=", "the line holds a no-break space"),
                ("transport", "Transport", 'iad.toml:3: Transport: unknown key; did you mean "transport"?'),
                ("[[line]]", "[[lines]]", 'iad.toml:4: lines: unknown key; did you mean "line"?'),
                ("[[line]]", "", "iad.toml:5: number: it belongs below a line that reads [[line]]"),
                ("ports = [1]", 'profile = "telekom"', "iad.toml:7: profile: it belongs at the top"),
                ("password", "passwort", 'iad.toml:6: passwort: unknown key in this table; did you mean "password"?'),
                ("[1]", "[0]", "iad.toml:7: ports: ")]:
            with self.subTest(new):
                status, events, errors = self.run_iad(self.config.replace(old, new))
                self.assertEqual((status, events), (2, []))
                self.assertIn(message, errors)

    def test_a_bad_network_or_rule_names_its_key(self):
        office = '[[network]]\nname = "office"\nprofile = "generic"\ndomain = "pbx.test"\nproxy = "127.0.0.1:9"\n'
        for tables, message in [
                ('[[network]]\ndomain = "pbx.test"', "name: missing"),
                (office + office, "name: office is already"),
                (office + '[[line]]\nnumber = "1000"\nnetwork = "ofice"', 'did you mean "office"?'),
                (office + '[[line]]\nnumber = "1000"', "number: it needs its area code"),
                (office.replace("generic", "telekom") + "keys_by_info = true", 'it needs profile = "generic"'),
                ('[[line]]\nnumber = "0305550101"\nprefix = "x"', "prefix: expected digits, * and #"),
                ('[[line]]\nnumber = "0305550101"\nprefix = "112"', "prefix: dialling it would make an emergency"),
                ("".join(f'[[line]]\nnumber = "030555010{n}"\nprefix = "*1"\n' for n in (1, 2)), "toml:13: prefix: "),
                ("[[port]]\nnumber = 1\noutgoing = []", "iad.toml:10: outgoing: name at least one"),
                ('[[incoming]]\nforward = "112"', "forward: no call is forwarded to an emergency number"),
                ('[[incoming]]\nforward = "a b<"', "forward: expected a telephone number"),
                ("[[port]]\nnumber = 2", "number: no [[line]] has this port"),
                ('[[port]]\nnumber = 1\noutgoing = "0305550101"', "outgoing: no [[line]] has the name or number"),
                (f'{office}[[line]]\nnetwork = "office"\nnumber = "{NUMBER}"\n[[outgoing]]\nline = "{NUMBER}"',
                 "fits several lines"),
                ('[[outgoing]]\ndestination = "0900"', "either bar = true or a line"),
                ('[[outgoing]]\ndestination = "0900*"\nbar = true', "destination: expected the first digits"),
                ("[[incoming]]\nports = [7]", "ports: there is no port 7"),
                ('[[incoming]]\nreject = true\nname = "x"', "reject: a call that is rejected neither rings")]:
            with self.subTest(tables):
                status, _, errors = self.run_iad(self.config + tables)
                self.assertEqual(status, 2)
                self.assertIn(message, errors)

    def test_a_bar_on_00_stops_only_calls_abroad(self):
        script = "".join(f"offhook 1\ndial 1 {number}#\nwait 200\nonhook 1\nwait 200\n"
                         for number in ("0033123456", "+33123456", "0301234", "0049301234"))
        _, events, _ = self.run_iad(self.config + '[[outgoing]]\ndestination = "00"\nbar = true', script + "calls")
        self.assertEqual([event["outcome"] == "barred" for event in events if "outcome" in event],
                         [True, True, False, False])

    def test_the_household_sample_has_internal_calls_without_a_network(self):
        sample = (ROOT / "tools/iad/household.toml").read_text()
        sample = re.sub(r"127.0.0.1:\d+", f"127.0.0.1:{self.proxy.getsockname()[1]}", sample)
        script = "\nwait 300\n".join(["offhook 2", "onhook 2", "offhook 3", "dial 3 **1", "offhook 1", "onhook 3", ""])
        status, events, errors = self.run_iad(sample, script)
        self.assertEqual(status, 0, errors)
        self.assertIn("lines_down", [event.get("what") for event in events])
        record = next(event for event in events if event["event"] == "call_record")
        self.assertEqual([record[key] for key in ("direction", "outcome", "port", "other_port")],
                         ["internal", "answered", 3, 1])

    def registered_as(self, config):
        """The start line and To of the REGISTER that this configuration sends."""
        status, _, errors = self.run_iad(config, "wait 300\n")
        self.assertEqual(status, 0, errors)
        lines = self.proxy.recv(2000).decode().split("\r\n")
        while select.select([self.proxy], [], [], 0)[0]:
            self.proxy.recv(2000)
        return [lines[0], *(line for line in lines if line.startswith("To:"))]

    def test_a_configuration_means_the_same_however_it_was_saved(self):
        loose = 'profile = "Telekom"\ncodecs = ["pcma"]\n' + self.config.replace('"udp"', '" UDP "')
        forms = ("+49 30 555-0100", "030/5550100", "0049305550100", "\u202a+49\u00a030 555\u20130100\u202c")
        for config in [loose.replace("\n", "\r\n").encode("utf-8-sig"), loose.replace("\n", "\r\n").encode("utf-16"),
                       loose.replace("ims.test", "IMS.Test").encode("utf-16-be"),
                       *(loose.replace(NUMBER, form) for form in forms)]:
            with self.subTest(config):
                self.assertEqual(self.registered_as(config),
                                 ["REGISTER sip:ims.test SIP/2.0", f"To: <sip:{NUMBER}@ims.test;user=phone>"])

    def test_a_script_may_be_utf_16(self):
        script = "# " + "\U0001f4de" * 1500 + "\r\noffhook 1\r\nwait 200\r\nstatus"
        for encoding in ("utf-16", "utf-16-le", "utf-16-be"):
            _, events, _ = self.run_iad(self.config, script.encode(encoding))
            self.assertEqual([event["off_hook"] for event in events if "off_hook" in event], [True])
            self.assertNotIn("error", [event["event"] for event in events])
        _, events, _ = self.run_iad(self.config, "quit".encode("utf-16")[:-1])
        self.assertIn("neither UTF-8 nor UTF-16", events[0]["message"])

    def test_a_bad_command_gets_a_message_and_changes_nothing(self):
        bad = ["ofhook 1", "offhook", "offhook 2", "offhook 1 2", "onhook 1", "flash 1", "dial 1 123", "wait soon",
               "play 1 absent.wav", "play 1 iad.toml", "record 1 absent/x.wav", "quit now",
               "decide 1 ring", "decide 1", "*21*hunter2#", "x" * 20000]
        status, events, _ = self.run_iad(self.config, "\n".join([*bad, "status"]))
        self.assertEqual(status, 0)
        self.assertEqual([event["event"] for event in events[:len(bad) + 1]], ["error"] * len(bad) + ["status"])
        self.assertIn('did you mean "offhook"', events[0]["message"])
        self.assertFalse(events[len(bad) + 1]["off_hook"])

    def test_a_recording_has_the_dial_tone_at_its_time(self):
        script = '\ufeffrecord 1 "my call.wav"\r\nwait 1000\r\nOFFHOOK 1\r\n# a comment\r\nwait 1500\r\ndial 1 03x\r\n'
        status, events, _ = self.run_iad(self.config, script)
        self.assertEqual((status, events[0]["what"], events[1]["event"]), (0, "dial", "error"))
        heard = Recording(self.folder / "my call.wav")
        self.assertEqual(heard.seconds_of(425, end=0.9), 0)
        self.assertGreater(heard.seconds_of(425), 0.8)

    def test_signals_end_it_even_while_it_waits_and_the_network_is_silent(self):
        for number in (signal.SIGINT, signal.SIGTERM):
            iad = Iad(self, NUMBER, proxy=f"127.0.0.1:{self.proxy.getsockname()[1]}")
            iad.send("offhook 1", "wait 600000")
            iad.expect("hear", what="dial")
            iad.process.child.send_signal(number)
            self.assertEqual(iad.process.child.wait(10), 0)


class BetweenTwoPorts(LabCase):
    def test_wav_files_of_any_shape_play_at_their_pitch_and_quit_ends_everything(self):
        iad = Iad(self, NUMBER, "+49305550101", proxy=Kamailio(self).address())
        for _ in range(2):
            iad.expect("registration", state="registered")
        iad.send("offhook 1", "dial 1 030 555-0101#")
        iad.expect("ring", port=2, on=True, number=NUMBER)
        iad.send("offhook 2")
        iad.expect("call", port=1, state="active")
        iad.talk(300, port=2)
        for hertz, rate, width, channels in [(500, 8000, 1, 1), (1000, 44100, 2, 2), (1500, 48000, 3, 1)]:
            samples = (round(2 ** (8 * width - 3) * math.sin(2 * math.pi * hertz * i / rate)) for i in range(rate))
            second = b"".join(struct.pack("<i", sample + (128 if width == 1 else 0))[:width] * channels
                              for sample in samples)
            with wave.open(str(self.folder / f"{rate}.wav"), "wb") as file:
                file.setparams((channels, width, rate, 0, "NONE", ""))
                file.writeframes(second * 20)
            iad.send(f"play 1 {rate}.wav")
            wait_to_hear(lambda: iad.recording(2), hertz)
        self.assertEqual(iad.quit(), 0)
        self.assertEqual(len(iad.events("call", state="ended")), 2)
        self.assertEqual(len(iad.events("registration", state="unregistered")), 2)


main()
