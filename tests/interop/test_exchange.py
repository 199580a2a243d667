"""gm-iad as a household's exchange: a carrier and a PBX at two Kamailios, internal calls, and rules for calls."""
from lab.audio import hear_each_other, wait_to_hear
from lab.baresip import Baresip
from lab.case import PASSWORD, LabCase, main
from lab.iad import Iad, toml_lines
from lab.kamailio import Kamailio

HOME, ACCOUNT = "+49305550100", "1000"
FRIEND, COLLEAGUE = "+49305550101", "1001"


def table(kind, **values):
    return f"[[{kind}]]\n" + toml_lines(values)


class TwoProviders(LabCase):
    def setUp(self):
        self.carrier, self.pbx = Kamailio(self, "carrier"), Kamailio(self, "pbx", domain="pbx.test")

    def register(self, tables="", **settings):
        """The account rings port 1 too, and its prefix is *12#."""
        office = (table("network", name="office", profile="generic", domain=self.pbx.domain, proxy=self.pbx.address())
                  + table("line", network="office", number=ACCOUNT, password=PASSWORD, ports=[1], prefix="*12#"))
        iad = Iad(self, HOME, proxy=self.carrier.address(), tables=office + tables, judged_as="generic", **settings)
        iad.expect("registration", line=HOME, state="registered", proxy=self.carrier.address())
        iad.expect("registration", line=ACCOUNT, network="office", state="registered", proxy=self.pbx.address())
        return iad

    def test_a_conference_joins_mu_law_at_the_pbx_and_g722_at_the_carrier(self):
        narrow = Baresip(self, self.pbx, COLLEAGUE, 1000, "PCMU", gets_held=True)
        wide = Baresip(self, self.carrier, FRIEND, 1400, "G722", gets_held=True)
        iad = self.register()
        iad.talk(650)
        iad.dial(f"*12#{COLLEAGUE}")
        first = iad.expect("call", state="active", codec="PCMU", network="office", number=COLLEAGUE)
        hear_each_other(iad, narrow)
        iad.send("flash 1", f"dial 1 {FRIEND}#")
        second = iad.expect("call", state="active", codec="G722", line=HOME)
        self.assertNotEqual(first["id"], second["id"])
        hear_each_other(iad, wide)

        iad.send("flash 1", "dial 1 3")
        parties = (iad, narrow, wide)
        for listener in parties:
            start = listener.recording().seconds
            for speaker in parties:
                if speaker is not listener:
                    wait_to_hear(listener.recording, speaker.hertz, share=0.3)
            self.assertEqual(listener.recording().seconds_of(listener.hertz, 0.1, start), 0)
        iad.send("onhook 1")
        for party in (narrow, wide):
            party.expect("CALL_CLOSED")
        self.assertEqual(iad.quit(), 0)
        self.assertEqual(len(iad.events("registration", state="unregistered")), 2)

    def test_rules_choose_the_line_and_bar_a_number_however_it_is_dialled(self):
        iad = self.register(table("outgoing", destination="0900", bar=True)
                            + table("outgoing", destination="0033", line=ACCOUNT)
                            + table("outgoing", destination="11", bar=True), call_records=True, digit_map="030xxxxxxx")
        for keys, outcome, line in [("0900123456#", "barred", HOME), ("*31#0049900123456#", "barred", HOME),
                                    ("+49900123456#", "barred", HOME), ("+33123456789#", "failed", ACCOUNT),
                                    ("0305550199", "failed", HOME)]:
            iad.send("offhook 1", f"dial 1 {keys}")
            record = iad.expect("call_record")
            self.assertEqual((keys, record["outcome"], record["line"]), (keys, outcome, line))
            iad.send("onhook 1")
        iad.send("calls")
        self.assertEqual(iad.expect("call_record")["number"], "0900123456")
        iad.dial("112")
        iad.expect("call", state="calling", emergency=True, line=HOME)


class OneProvider(LabCase):
    def register(self, tables="", **settings):
        proxy = Kamailio(self, script=r'append_hf("Alert-Info: <urn:alert:priority:high>\r\n");')
        self.friend = Baresip(self, proxy, FRIEND, 1000, gets_held=True)
        iad = Iad(self, HOME, proxy=proxy.address(), internal_prefix="**", call_records=True,
                  tables=table("port", number=5, name="Study") + tables, **settings)
        iad.expect("registration", state="registered")
        return iad

    def test_a_call_is_transferred_to_a_port_that_has_no_line(self):
        iad = self.register()
        iad.talk(1800, port=5)
        self.friend.dial(HOME)
        iad.answer()
        iad.send("flash 1", "dial 1 **5")
        self.assertTrue(iad.answer(port=5)["internal"])
        iad.send("onhook 1")
        wait_to_hear(self.friend.recording, 1800)
        wait_to_hear(lambda: iad.recording(5), self.friend.hertz)
        self.friend.command("hangup")
        record = iad.expect("call_record", direction="incoming", outcome="answered", port=5, number=FRIEND)
        self.assertGreater(record["duration_ms"], 1000)
        self.assertGreater(record["packets_received"], 50)

    def test_a_rule_chooses_port_name_and_cadence(self):
        iad = self.register(table("incoming", caller="anonymous", reject=True)
                            + table("incoming", caller="030 555", ports=[5], name="Erika", cadence="long"))
        self.friend.dial(HOME)
        iad.expect("ring", port=5, on=True, number=FRIEND, name="Erika", cadence="long")
        self.assertEqual(iad.events("ring", port=1), [])

    def test_alert_info_chooses_the_cadence_if_it_may(self):
        iad = self.register(alert_info=True)
        self.friend.dial(HOME)
        iad.expect("ring", port=1, on=True, cadence="triple")

    def test_a_script_decides_while_the_ports_stay_quiet(self):
        iad = self.register(screening_ms=30000)
        self.friend.dial(HOME)
        iad.send("wait 800", f"decide {iad.expect('screening', number=FRIEND, line=HOME)['ticket']} reject")
        iad.expect("call_record", outcome="rejected", number=FRIEND)
        self.friend.expect("CALL_CLOSED")
        self.assertEqual(iad.events("ring"), [])
        self.friend.dial(HOME)
        iad.send(f"decide {iad.expect('screening')['ticket']} ring Erika Mustermann")
        self.assertNotIn("cadence", iad.expect("ring", port=1, on=True, name="Erika Mustermann"))


if __name__ == "__main__":
    main("kamailio", "baresip", "openssl")
