"""What `gm-check trace` reads, whom it takes for the device, and what it writes."""
import gzip
import html.parser
import json
import os
import random
import struct
import subprocess
import sys

from traces import (DEVICE, ETHERNET, GM_CHECK, PROXY, TraceTest, from_network, pcap, pcap_record, pcapng,
                    request, sdp, tcp, udp)

DEVICE6, PROXY6 = ("2001:db8::10", 5062), ("2001:db8::1", 5060)


def wildcard(cseq=1, **more):
    """It breaks REG-6, and so shows that it was read."""
    return request("REGISTER", cseq, Contact="*", Expires=0, **more)


class Captures(TraceTest):
    def test_every_link_type_in_both_families_and_formats(self):
        macs, tag = bytes(12), b"\x00\x07"
        for source, target in ((DEVICE, PROXY), (DEVICE6, PROXY6)):
            packet = udp(source, target, wildcard(source=source))[0]
            v6 = source is DEVICE6
            kind, ppp = (b"\x86\xdd", b"\x00\x57") if v6 else (b"\x08\x00", b"\x00\x21")
            pppoe = struct.pack("!BBHH", 0x11, 0, 1, len(packet) + 2) + ppp
            for name, link, head in (
                    ("ethernet", ETHERNET, macs + kind),
                    ("vlan", ETHERNET, macs + b"\x81\x00" + tag + kind),
                    ("two vlans", ETHERNET, macs + b"\x88\xa8" + tag + b"\x81\x00" + tag + kind),
                    ("pppoe in a vlan", ETHERNET, macs + b"\x81\x00" + tag + b"\x88\x64" + pppoe),
                    ("pppoe", 51, pppoe), ("ppp", 9, b"\xff\x03" + ppp),
                    ("cooked", 113, bytes(14) + kind), ("cooked 2", 276, kind + bytes(18)),
                    ("null", 0, struct.pack("<I", 30 if v6 else 2)),
                    ("loop", 108, struct.pack("!I", 24 if v6 else 2)),
                    ("raw", 101, b""), ("one family", 229 if v6 else 228, b"")):
                with self.subTest(link=name, v6=v6):
                    frames = [(0, head[:3]), (0, head + packet + b"pad")]
                    self.assert_found(("REG-6", 2), data=(pcapng if v6 else pcap)(frames, link))
        self.assert_found("REG-6", data=pcapng([(0, packet)], order=">"))

    def test_Net4_fragments_in_any_order_and_repeated(self):
        for source, target in ((DEVICE, PROXY), (DEVICE6, PROXY6)):
            self.restart()
            pieces = udp(source, target, wildcard(source=source), mtu=160)
            self.add(pieces[-1], *reversed(pieces), pieces[0])
            last = len(pieces) + 1
            self.assert_found(("REG-6", last), ("NET-4", last))
            self.assertEqual(self.report()["notes"], [])

    def test_a_missing_fragment_and_a_short_snapshot_are_noted(self):
        self.send(request("REGISTER"))
        self.add(*udp(DEVICE, PROXY, wildcard(2), mtu=160)[1:])
        self.send(wildcard(3, Subject="x" * 400))
        report = self.report(pcap(self.frames, snap=500))
        self.assertEqual(report["violations"], [])
        self.assertRegex(" ".join(report["notes"]), "snapshot length.*: 1 fragmented.*: 1")

    def test_tcp_segments_reordered_repeated_and_wrapping(self):
        stream = b"\r\n\r\n" + b"".join(bytes(wildcard(n)) + b"\r\n" for n in (1, 2, 3))
        for seed in range(4):
            self.restart()
            generator, start = random.Random(seed), 2**32 - 300
            cuts = [0] + sorted(generator.sample(range(1, len(stream)), 25)) + [len(stream)]
            pieces = [(a, stream[a:b + generator.randrange(9)]) for a, b in zip(cuts, cuts[1:])] * 2
            generator.shuffle(pieces)
            self.add(tcp(DEVICE, PROXY, start - 1, syn=True))
            self.add(*(tcp(DEVICE, PROXY, start + at, data) for at, data in pieces))
            self.assert_found("REG-6", "REG-6", "REG-6")

    def test_tcp_from_the_middle_and_across_a_gap(self):
        first, lost, last = (bytes(wildcard(n)) for n in (1, 2, 3))
        self.add(tcp(DEVICE, PROXY, 100, first[3:] + first + lost[:50]))
        self.add(tcp(DEVICE, PROXY, 97 + 2 * len(first) + 90, lost[90:] + last))
        self.add(tcp(("192.0.2.10", 40000), ("192.0.2.80", 80), 1, b"GET / HTTP/1.1\r\n\r\n"))
        self.assert_found(("REG-6", 1), ("REG-6", 2))
        self.assertRegex(self.report()["notes"][0], "gaps in SIP over TCP.*: 1")

    def test_tcp_without_content_length_and_ending_in_a_message(self):
        first = bytes(request("REGISTER"))
        self.add(tcp(DEVICE, PROXY, 0, syn=True), tcp(DEVICE, PROXY, 1, first + bytes(wildcard(2))[:-20]))
        self.assertRegex(" ".join(self.report()["notes"]), "gaps in SIP over TCP.*: 1")
        self.restart()
        self.add(tcp(DEVICE, PROXY, 0, syn=True), tcp(DEVICE, PROXY, 1, first.replace(b"Content-Length: 0\r\n", b"")))
        self.assert_found(("SYNTAX", 2))

    def test_a_truncated_capture_gives_the_results_so_far(self):
        self.send(wildcard(1))
        self.send(wildcard(2))
        for data in (pcap(self.frames), pcapng(self.frames)):
            done = self.run_check(data[:-40])
            self.assertEqual(done.returncode, 1)
            self.assertIn("frame 1: REG-6 (1TR114 7.2.1, 8.6): Contact: *", done.stdout)
            self.assertIn("truncated or damaged after frame 1", done.stderr)
            self.assertTrue(self.report(data[:-40])["truncated"])

    def test_what_cannot_be_checked_exits_2_with_its_cause(self):
        good = pcap([(0, udp(DEVICE, PROXY, wildcard())[0])])
        hello = pcap([(0, tcp(DEVICE, (PROXY[0], 5061), 1, b"\x16\x03\x01\x00\x10\x01hello"))])
        for data, arguments, cause in (
                (b"", (), "empty"), (good[:10], (), "no readable capture"),
                (gzip.compress(good), (), "compressed"),
                (b"plain words\n", (), "neither a capture"), (pcap([], 105), (), "link type"),
                (hello, (), "TLS connections"), (good, ("--profile", "x"), "telekom, netcologne or generic"),
                (good, ("--device", "192.0.2.99"), "check --device"),
                (good, ("--device", "a:b"), "takes a host"),
                (good, ("--html", self.folder), "cannot write"),
                (good, ("--html", os.path.join(self.folder, "trace")), "would overwrite")):
            with self.subTest(cause=cause):
                done = self.run_check(data, "--json", *arguments)
                self.assertEqual(done.returncode, 2)
                self.assertIn(cause, done.stderr)
                self.assertIn(cause, json.loads(done.stdout)["error"]["cause"])

    def test_standard_input(self):
        done = subprocess.run([GM_CHECK, "trace", "-"], input=pcap([(0, udp(DEVICE, PROXY, wildcard())[0])]),
                              capture_output=True)
        self.assertEqual(done.returncode, 1)

    def test_damaged_captures_end_in_a_verdict(self):
        invite = self.send(request("INVITE", body=sdp(), Route=None), mtu=300)
        self.receive(invite.reply(200, body=sdp(PROXY[0]), Session_Expires="90;refresher=uac"))
        self.send(b"\x81\xca\x00\x02" + bytes(8), (DEVICE[0], 20001))
        register = wildcard(keep=False)
        self.add(tcp(DEVICE, PROXY, 1, bytes(register)), *udp(DEVICE6, PROXY6, register, mtu=200))
        generator, frames = random.Random(1), []
        for _ in range(300):
            for time, frame in self.frames:
                frame = bytearray(frame[:generator.choice([None] * 9 + [generator.randrange(1, 70)])])
                for _ in range(generator.randrange(3)):
                    reach = min(len(frame), generator.choice([60, 999]))
                    frame[generator.randrange(reach)] = generator.randrange(256)
                frames.append((time + generator.randrange(999), bytes(frame)))
        report = self.report(pcap(frames), "--html", os.path.join(self.folder, "page"))
        self.assertGreater(report["checked"], 100)

    def test_memory_does_not_grow_with_the_capture(self):
        # A child starts with its parent's peak, so a fresh interpreter is the parent.
        measure = ("import resource, subprocess, sys; done = subprocess.run(sys.argv[1:]);"
                   "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)")
        record = pcap_record(0, udp(DEVICE, PROXY, wildcard(call="c#######"))[0])

        def peak_kib(calls):
            data = pcap([]) + b"".join(record.replace(b"#######", b"%07d" % n) for n in range(calls))
            done = subprocess.run([sys.executable, "-c", measure, GM_CHECK, "trace", "-"], input=data,
                                  env={**os.environ, "ASAN_OPTIONS": "quarantine_size_mb=0"},
                                  capture_output=True)
            self.assertIn(b"%d violations" % calls, done.stdout[-300:])
            return int(done.stderr.split()[-1])

        smaller = peak_kib(17000)
        self.assertLess(peak_kib(34000) - smaller, 2000)


def log_of(*messages, between="-- sent --\n"):
    return "".join(between + bytes(message).decode().replace("\r\n", "\n") for message in messages)


class Logs(TraceTest):
    def setUp(self):
        super().setUp()
        invite = request("INVITE", body=sdp(extra="k=clear:x\r\n"), Subject="Grüße 📞")
        self.log = log_of(wildcard(), invite, invite.reply(486, Reason="Q.850;cause=17"))

    def test_line_ends_encodings_and_decoration(self):
        indented = "".join("   " + line for line in self.log.splitlines(True))
        for name, data in {
                "lf": self.log.encode(), "crlf": self.log.replace("\n", "\r\n").encode(),
                "cr": self.log.replace("\n", "\r").encode(),
                "crcrlf": self.log.replace("\n", "\r\r\n").encode(),
                "bom": self.log.encode("utf-8-sig"), "utf-16": self.log.encode("utf-16"),
                "utf-16-be": self.log.encode("utf-16-be"), "blanks": self.log.replace("\n", " \n").encode(),
                "indented": indented.encode(), "no last end": self.log.rstrip().encode(),
                "colours": self.log.replace("INVITE sip", "\x1b[36;1mINVITE sip").encode(),
                "prefix": self.log.replace("INVITE sip", "[info] tx: INVITE sip").encode(),
                "masked": self.log.replace("o=- 1 1", "o=- 123456789 123456789").encode()}.items():
            with self.subTest(name):
                self.assert_found(("REG-6", 2), ("TAB-5", 14), data=data)

    def test_a_prefix_on_every_line(self):
        lines = self.log.splitlines()
        for prefix, end in (("Jan {n:2} 12:00:{n:02} box voipd[{n}]: ", "#015"), ("iad-1  | ", ""), (">", ""),
                            ("[{n:5}.123456] D/sip({n}): ", ""), ("2026-01-31T12:00:{n:02}Z\t", "")):
            text = "".join(prefix.format(n=n) + line + end + "\n" for n, line in enumerate(lines))
            for data in (text, text.replace("INVITE sip", "sent: INVITE sip")):
                with self.subTest(prefix):
                    self.assert_found(("REG-6", 2), ("TAB-5", 14), data=data.encode())
                    self.assertEqual(self.report(data.encode())["messages"], 3)
        text = "".join(f"12:00:{n:02} sip: {line}\n" for n, line in enumerate(lines) if line)
        report = self.report(text.encode())
        self.assertEqual([(v["rule"], v["time"]) for v in report["violations"]], [("REG-6", 1), ("TAB-5", 13)])

    def test_a_line_of_another_writer_among_the_headers(self):
        data = self.log.replace("Supported:", "[dhcp] lease renewed\nSupported:").encode()
        self.assert_found(("REG-6", 2), ("TAB-5", 14), data=data)
        self.assertRegex(" ".join(self.report(data)["notes"]), "no header, and were left out: 1")

    def test_ngrep_shows_each_cr_as_a_dot(self):
        head = b"#\nU 2026/01/31 12:00:01.500000 192.0.2.10:5062 -> 192.0.2.1:5060 #1\n"
        messages = wildcard(), request("INVITE", body=sdp(extra="k=clear:x\r\n"))
        self.assert_found("REG-6", "TAB-5", data=b"".join(head + bytes(m).replace(b"\r", b".") for m in messages))

    def test_a_mark_before_the_first_message_and_lines_that_quote_one(self):
        text = log_of(wildcard(), between="") + "got SIP/2.0 200 OK\nsending BYE sip:a@b SIP/2.0\n"
        report = self.report(text.encode("utf-8-sig"))
        self.assertEqual((report["messages"], report["frame_unit"], report["truncated"]), (1, "line", False))

    def test_a_truncated_log_gives_the_results_so_far(self):
        for end in ("P-Early-Me", "m=au"):
            done = self.run_check(self.log[:self.log.index(end) + len(end)].encode())
            self.assertIn("1 violation ", done.stdout)
            self.assertIn("truncated in the message at line 14", done.stderr)

    def test_Reg4_times_and_addresses_between_messages(self):
        first = request("REGISTER")
        for stamps in (("23:59:57", "23:59:58.5", "00:00:03,5"),
                       ("2026-01-31T23:59:57", "2026/01/31 23:59:58.5", "2026-02-01 00:00:03.500")):
            ends = ["192.0.2.10:5062 -> 192.0.2.1:5060", "192.0.2.1:5060 -> 192.0.2.10:5062"] * 2
            text = "".join(log_of(message, between=f"{stamp} UDP {end}\n") for stamp, end, message in
                           zip(stamps, ends, (first, first.reply(403), request("REGISTER", 2))))
            report = self.report(text.encode())
            self.assertRegex(report["violations"][0]["explanation"], "comes 5 s after a first 403")
            self.assertEqual(report["calls"][0]["messages"][0]["to"], "network 192.0.2.1:5060")
        self.assert_found(data=log_of(first, first.reply(403), request("REGISTER", 2)).encode())

    def test_Call3_without_times_the_ack_shows_a_missing_prack(self):
        invite = request("INVITE")
        start = (invite, invite.reply(183, Require="100rel", RSeq=1))
        end = (invite.reply(200), request("ACK", to_tag="far"))
        self.assert_found("CALL-3", data=log_of(*start, *end).encode())
        prack = request("PRACK", 2, to_tag="far", RAck="1 1 INVITE")
        self.assert_found(data=log_of(*start, prack, *end).encode())


class Roles(TraceTest):
    def test_an_incoming_call_in_a_capture_and_in_a_log(self):
        invite = self.receive(from_network("INVITE"))
        busy = self.send(invite.reply(486, "near", Reason="Q.850;cause=17"))
        self.assert_found(("TAB-3", 2))
        self.assert_found("TAB-3", data=log_of(invite, busy).encode())

    def test_a_capture_that_begins_with_the_networks_bye(self):
        bye = from_network("BYE", to_tag="near", Reason="Q.850;cause=16", P_Asserted_Identity=None)
        self.send(self.receive(bye).reply(200))
        self.assertIn("--device", self.report()["notes"][0])
        self.assert_found(arguments=("--device", "192.0.2.10"))
        self.assert_found(arguments=("--device", "192.0.2.10:5062", "--device", "2001:db8::10"))
        self.receive(self.send(request("REGISTER", call="later")).reply(200))
        self.assertEqual(self.report()["devices"], ["192.0.2.10:5062"])

    def test_two_devices_and_their_proxy_on_one_address(self):
        a, b, proxy = ("127.0.0.1", 5070), ("127.0.0.1", 5080), ("127.0.0.1", 5060)
        invite = self.send(request("INVITE", source=a, User_Agent=None), a, proxy)
        vias = "SIP/2.0/UDP 127.0.0.1;branch=z9hG4bKp," + invite.headers["Via"]
        passed_on = self.receive(request("INVITE", Via=vias, P_Asserted_Identity="<sip:a@b>"), proxy, b)
        self.send(passed_on.reply(502), b, proxy)
        self.receive(invite.reply(502), proxy, a)
        self.assertEqual([(v["rule"], v["device"]) for v in self.report()["violations"]],
                         [("CALL-2", "127.0.0.1:5070"), ("TAB-2", "127.0.0.1:5080")])

    def test_a_malformed_message_counts_against_a_device_only(self):
        self.send(request("REGISTER"))
        self.send(request("OPTIONS", CSeq="x"))
        self.receive(from_network("OPTIONS", CSeq="x"))
        self.send(request("OPTIONS", Date="yesterday"))
        self.assert_found(("SYNTAX", 2), ("SYNTAX", 4))
        self.assertIn("the first at frame 3", self.report()["notes"][0])


class Page(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


class Output(TraceTest):
    def test_the_ladder(self):
        invite = self.send(request("INVITE", body=sdp(), User_Agent=None))
        self.send(invite)
        self.receive(invite.reply(486))
        self.assertEqual(self.run_check(pcap(self.frames)).stdout.splitlines()[2:7], [
            "             device 192.0.2.10:5062               network 192.0.2.1:5060",
            "1     0.000  |- INVITE 0305550199 [SDP] --------->|",
            "               ! CALL-2: the initial INVITE has no User-Agent header",
            "2     0.010  |- INVITE 0305550199 [SDP] again --->|",
            "3     0.020  |<------------- 486 Phrase (INVITE) -|"])

    def test_invisible_controls_reach_no_output(self):
        controls = "\u202e\u202a\u2066\u2069\u200b\u200f\u061c\ufeff\u2028\u009b\U000e0041"
        marked = f"a{controls}ü"
        invite = request("INVITE", From=f'"{marked}" <sip:+49305550100@ims.test>;tag=1', Subject=marked,
                         body=sdp(extra=f"a=tool:{marked}\r\n"), **{"X_Note": marked})
        refusal = bytes(invite.reply(486)).replace(b"Phrase", marked.encode() + b"\xff\xc0")
        self.send(invite)
        self.receive(refusal)
        self.send(request("BYE", Call_ID=marked))
        self.send(request("INVITE", call="b", uri=f"sip:{marked}@ims.test", Content_Type=f"x/{marked}", body="?"))
        page, message = os.path.join(self.folder, "page.html"), os.path.join(self.folder, f"{marked}.sip")
        trace = os.path.join(self.folder, f"{marked}.pcap")
        with open(trace, "wb") as file:
            file.write(pcap(self.frames))

        def output(*arguments):
            done = subprocess.run([GM_CHECK, *arguments], capture_output=True)
            return (done.stdout + done.stderr).decode()

        outputs = [output("trace", "--html", page, trace), output("trace", "--json", trace),
                   output("trace", "--json", message), output("parse", message)]
        with open(page, "rb") as file:
            outputs.append(file.read().decode())
        for text in (bytes(invite), refusal, bytes(request("BYE", CSeq=marked))):
            with open(message, "wb") as file:
                file.write(text)
            outputs += [output("parse", *options, message) for options in ((), ("--json",), ("--strict",))]
        for text in outputs:
            self.assertNotRegex(text, f"[{controls}]")
        self.assertIn("ü", outputs[0])
        self.assertEqual(json.loads(outputs[6])["from"]["display"], marked)

    def test_markup_stays_text_and_secrets_stay_out(self):
        markup = "<script>alert(1)</script><img src=x onerror='a'>&amp;"
        code = "sip:*30*4711%23@ims.test;user=phone"
        invite = self.send(request(
            "INVITE", call="<b>'\"", uri=code, To=f"<{code}>", Via="SIP/2.0/UDP 192.0.2.10;branch=z9hG4bK1",
            From=f'"{markup}" <sip:+49305550100@ims.test>;tag=1',
            Authorization='Digest username="a", realm="b", nonce="c", uri="sip:d", response="feedface"',
            body=sdp(extra="a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:TopSecretKey\r\n")))
        self.receive(bytes(invite.reply(486)).replace(b"Phrase", "<i>\u009b2J".encode() + b"\xff"))
        path = os.path.join(self.folder, "page.html")
        outputs = [self.run_check(pcap(self.frames), "--html", path).stdout, json.dumps(self.report())]
        with open(path, encoding="utf-8") as file:
            outputs.append(file.read())
        for output in outputs:
            self.assertNotRegex(output, "4711|feedface|TopSecret|\x9b")

        page = Page(outputs[2])
        self.assertIn(markup, page.text)
        self.assertIn("SVC-7 From has a display name", page.text)
        self.assertFalse(page.tags & {"script", "img", "i", "link"})
        self.assertEqual({value for name, value in page.attributes if name in ("href", "src")}, {"#at1"})
        self.assertIn(("id", "at1"), page.attributes)
