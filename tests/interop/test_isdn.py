"""libpri, as the terminal, calls and is called through gm-iad, Kamailio, baresip and SIPp."""
import random
import subprocess

from lab.audio import Recording, wait_to_hear
from lab.baresip import Baresip
from lab.case import LabCase, free_port, main, wait_for
from lab.iad import Iad
from lab.isdn import Terminal, alaw_tone, dissect_d_channel, isdn_port
from lab.kamailio import Kamailio
from lab.sipp import REPLY, SDP, Sipp

DEVICE, SECOND_LINE = "+49305550100", "+49305550110"
NEAR, FAR = "+49305550101", "+49305550102"
BUSY = 'if ($rU == "+49305550117") { sl_send_reply("486", "Busy Here"); exit; }\n'
EMERGENCY = f'if ($rU == "112") {{ $rU = "{NEAR}"; }}\n'
# As a network does for a phone that knows no multipart bodies.
ONLY_SDP = ('if ($rU =~ "^[+]4930555010[12]$" && has_body("multipart/mixed")) {\n'
            '  get_body_part("application/sdp", "$var(sdp)"); set_body("$var(sdp)", "application/sdp"); }\n')


class Isdn(LabCase):
    def start(self, *ports, script="", transport="udp"):
        self.proxy = Kamailio(self, script=script + BUSY + ONLY_SDP)
        self.iad = Iad(self, DEVICE, SECOND_LINE, proxy=self.proxy.address(), tables="".join(ports), interdigit_ms=3000,
                       transport=transport)
        for line in (DEVICE, SECOND_LINE):
            self.iad.expect("registration", line=line, state="registered")

    def plug_in(self, port=1, mode="ptmp", name="terminal"):
        terminal = Terminal(self, port, mode, name)
        terminal.expect("up")
        tei = self.iad.expect("link", port=port, up=True)["tei"]
        self.assertIn(tei, [0] if mode == "ptp" else range(64, 127))
        return terminal

    def talk(self, terminal, channel, peer, hertz=650):
        terminal.say(channel, alaw_tone(hertz))
        wait_to_hear(lambda: terminal.recording(channel), peer.hertz, 0.5)
        wait_to_hear(peer.recording, hertz, 0.5)

    def expect_idle(self):
        def last(kind, key, value):
            return {(event["port"], event[key]): event[value] for event in self.iad.events(kind)}.values()
        wait_for(lambda: {*last("channel", "channel", "what"), *last("call", "id", "state")} == {"free", "ended"},
                 "all calls to end and the B channels to be free")

    def finish(self):
        self.expect_idle()
        self.assertEqual(self.iad.quit(), 0)
        count, types, remarks = dissect_d_channel(self.iad.pcap)
        self.assertEqual(remarks, [])
        self.assertGreater(count, 5)
        self.assertGreater(len(types), 2)

    def calls_both_ways(self, mode, transport):
        self.start(isdn_port(1, f"point_to_point = {str(mode == 'ptp').lower()}"), transport=transport)
        terminal = self.plug_in(mode=mode)
        peer = Baresip(self, self.proxy, NEAR, 1000, gets_held=True)

        terminal.send("call 1 - 305550100 overlap")
        channel = terminal.expect("setup_ack", call=1)["channel"]
        wait_to_hear(lambda: terminal.recording(channel), 425, 0.3)
        terminal.send(*(f"digit 1 {digit}" for digit in "0305550101"))
        terminal.expect("connect", call=1)
        self.talk(terminal, channel, peer)
        terminal.send("hold 1")
        terminal.expect("held", call=1)
        self.iad.expect("call", state="held")
        self.iad.expect("channel", channel=channel, what="free")
        terminal.send("retrieve 1")
        self.talk(terminal, terminal.expect("retrieved", call=1)["channel"], peer, 800)
        terminal.hang_up(1)
        peer.expect("CALL_CLOSED")

        peer.dial(DEVICE)
        call = terminal.expect("setup", calling="305550101", called="305550100")["call"]
        terminal.send(f"alert {call}")
        peer.expect("CALL_RINGING")
        self.talk(terminal, terminal.answer(call), peer, 1400)
        peer.command("hangup")
        terminal.expect("disconnect", call=call, cause=16)

        for call, number, cause in ((2, "0305550117", 17), (3, "0305559999", 1)):
            terminal.send(f"call {call} {number} 0")
            terminal.expect("disconnect", call=call, cause=cause)
            terminal.expect("released", call=call)
        self.finish()

    def test_point_to_multipoint(self):
        self.calls_both_ways("ptmp", "udp")

    def test_point_to_point(self):
        self.calls_both_ways("ptp", "tcp")

    def test_Svc2_two_calls_run_and_a_third_waits_or_is_refused(self):
        self.start(isdn_port(1), script=EMERGENCY)
        terminals = [self.plug_in(name=name) for name in ("first", "second")]
        first, second = terminals
        near, far = Baresip(self, self.proxy, NEAR, 1000), Baresip(self, self.proxy, FAR, 1400, "G722")

        # Both ring, and one answers. This caller has only G.722.
        far.dial(DEVICE)
        offers = [terminal.expect("setup")["call"] for terminal in terminals]
        first.send(f"alert {offers[0]}")
        far.expect("CALL_RINGING")
        channels = [second.answer(offers[1]), first.call(1, NEAR)]
        first.expect("released", call=offers[0], cause=26)
        self.assertEqual(channels, [1, 2])
        self.talk(second, 1, far, 650)
        self.talk(first, 2, near, 800)

        first.send("call 2 0305550117 0")
        first.expect("released", call=2, cause=34)
        self.iad.dial("0305550100", port=2)
        waiting = first.expect("setup", channel=0, calling="305550110")["call"]
        first.send(f"alert {waiting}")
        self.iad.expect("hear", port=2, what="ringing")
        first.hang_up(1)
        self.assertEqual(first.answer(waiting), 2)
        self.iad.expect("call", port=2, state="active")
        self.iad.send("onhook 2")
        first.expect("released", call=waiting)

        first.send("call 3 #43# 0 keypad")
        first.expect("released", call=3)
        first.call(4, NEAR)
        self.iad.dial("0305550100", port=2)
        self.iad.expect("call", port=2, state="ended", status=486)

        # Both channels are busy. A receiver that is lifted now is good for an emergency call only.
        for call, number in ((5, "0"), (6, "112")):
            first.send(f"call {call} - 0 overlap")
            first.expect("setup_ack", call=call)
            first.send(*(f"digit {call} {digit}" for digit in number))
        first.expect("disconnect", call=5, cause=34)
        first.expect("released", call=4, cause=8)
        first.expect("proceeding", call=6, channel=2)
        first.expect("connect", call=6)
        self.iad.expect("call", port=1, state="active", emergency=True)
        self.talk(first, 2, near, 500)
        first.hang_up(6)
        second.hang_up(offers[1])
        self.finish()

    def test_Med3_a_data_call_between_two_ports_is_bit_exact(self):
        self.start(isdn_port(1), isdn_port(2, "point_to_point = true", 'msns = ["10"]'), transport="tcp")
        caller, callee = self.plug_in(1, "ptmp", "caller"), self.plug_in(2, "ptp", "callee")
        caller.send("call 1 0305550110 5550100 data,restricted")
        channel = callee.answer(callee.expect("setup", called="10", bearer=8, calling="", restricted=1)["call"])
        caller.expect("connect", call=1)
        self.iad.expect("call", port=1, state="active", codec="CLEARMODE")
        blocks = [random.Random(seed).randbytes(8000) for seed in (1, 2)]
        caller.say(1, blocks[0])
        callee.say(channel, blocks[1])
        wait_for(lambda: blocks[0] in callee.heard(channel) and blocks[1] in caller.heard(1), "a second of each's data")
        caller.hang_up(1)

        # Only the PSTN XML can tell speech (0) from 3.1 kHz audio.
        caller.send("call 3 0305550110 0")
        call = callee.expect("setup", bearer=0)["call"]
        callee.send(f"alert {call}", f"hangup {call} 17")
        caller.expect("disconnect", call=3, cause=17)
        self.iad.expect("call", port=1, state="ended", status=486)

        # 7 kHz audio: the B channel has G.722.
        peer = Baresip(self, self.proxy, FAR, 5000, "G722")
        channel = caller.call(2, FAR, flags="wide")
        self.iad.expect("call", port=1, state="active", codec="G722")
        start = len(caller.heard(channel))

        def decoded():
            path = self.folder / "wide.wav"
            subprocess.run(["ffmpeg", "-y", "-f", "g722", "-i", "-", path], input=caller.heard(channel)[start:],
                           capture_output=True, check=True)
            return Recording(path)
        wait_for(lambda: len(caller.heard(channel)) > start + 12000 and decoded().seconds_of(peer.hertz) >= 0.5,
                 "5 kHz on the B channel", pause=1)
        caller.hang_up(2)
        self.finish()

    def behind_sipp(self, scenario, **marks):
        sipp = Sipp(self, scenario, REPLY=REPLY, SDP=SDP, **marks)
        sipp.wait_listening()
        self.start(isdn_port(1), script=f'if ($rU == "{NEAR}") {{ $du = "sip:127.0.0.1:{sipp.port}"; '
                                        'route(FORWARD); }\n', transport="tcp")
        return sipp, self.plug_in()

    def test_Svc5_transfer_by_facility(self):
        sipp, terminal = self.behind_sipp("transferee", TARGET="0305550102")
        target = Baresip(self, self.proxy, FAR, 1400)
        terminal.call(1, "0305550101")
        terminal.send("hold 1")
        terminal.expect("held", call=1)
        terminal.call(2, "0305550102")
        terminal.send("transfer 2 1")
        for call in (1, 2):
            terminal.expect("disconnect", call=call, cause=16)
        self.iad.expect("call", state="ended", cause="transferred")
        sipp.expect_success()
        target.expect("CALL_CLOSED")
        self.finish()

    def test_Svc9_advice_of_charge_by_facility(self):
        sipp, terminal = self.behind_sipp("charging_callee")
        terminal.call(1, "0305550101", flags="aoc")
        terminal.expect("aoc_granted", follows=1)
        terminal.expect("connected_line", number="305550101")
        terminal.expect("aoc_s", cost=29, multiplier=0, currency="EUR", time=[3, 3])  # 3 times 10 s
        terminal.expect("aoc_d", cost=6, multiplier=1, currency="EUR")
        terminal.hang_up(1)
        terminal.expect("aoc_e", cost=15, multiplier=2, currency="EUR")
        sipp.expect_success()
        self.finish()

    def test_no_failure_leaves_a_call_or_a_channel_behind(self):
        self.start(isdn_port(1, "point_to_point = true"))
        terminal = self.plug_in(mode="ptp")
        peer = Baresip(self, self.proxy, NEAR, 1000)

        def expect_end():
            peer.expect("CALL_CLOSED")
            self.expect_idle()

        terminal.send("lose 4")
        terminal.call(1, NEAR)
        terminal.hang_up(1)
        expect_end()

        terminal.send("lose 0", "damage 1")
        terminal.call(2, NEAR)
        self.assertEqual(terminal.hang_up(2)["cause"], 100)
        expect_end()

        terminal.send(f"restart {terminal.call(3, NEAR)}")
        terminal.expect("restarted")
        expect_end()

        terminal.call(4, NEAR)
        terminal.process.kill()
        expect_end()
        self.finish()

    def test_a_bad_port_is_refused_and_harms_no_file(self):
        def start(name, *keys):
            return Iad(self, DEVICE, name=name, proxy=f"127.0.0.1:{free_port()}", sends_sip=False,
                       tables=isdn_port(1, *keys))

        def expect_refusal(text, *keys):
            process = start("refused", *keys).process
            self.assertEqual(process.wait_exit(), 2)
            self.assertIn(text, process.output())

        expect_refusal("msns: an MSN is up to 20 digits", 'msns = ["+49"]')
        expect_refusal("msns: give one for each", 'msns = ["1", "2"]')
        expect_refusal("fax", "fax = true")
        path = self.folder / "s0-1"
        path.write_text("precious")
        expect_refusal("is not a socket")
        self.assertEqual(path.read_text(), "precious")
        path.unlink()

        # The second start finds the socket of one that was killed.
        for name in ("killed", "running"):
            iad = start(name)
            iad.send("offhook 1", "status")
            self.assertIn("has no handset", iad.expect("error")["message"])
            iad.expect("status", port=1, links=0, b1_busy=False)
            self.assertEqual(path.stat().st_mode & 0o777, 0o600)
            if name == "killed":
                iad.process.kill()
        expect_refusal("is in use")
        self.assertEqual((iad.quit(), path.exists()), (0, False))


if __name__ == "__main__":
    main("kamailio", "baresip", "sipp", "openssl", "tshark", "ffmpeg")
