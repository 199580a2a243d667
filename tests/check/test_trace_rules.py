"""The rules that take more than one message: flows that break them, and flows that only come close."""
import struct

from traces import DEVICE, NUMBER, PROXY, TraceTest, from_network, request, sdp

OTHER_PROXY = ("192.0.2.2", 5060)
CHALLENGE = 'Digest realm="ims.test", nonce="n1", qop="auth"'
MEDIA, FAR_MEDIA = (DEVICE[0], 20000), ("192.0.2.50", 30000)
FAR_SDP = sdp(*FAR_MEDIA)
SILENCE, SOUND = b"\xd5" * 160, bytes(range(160))


def credentials(count):
    return (f'Digest username="u", realm="ims.test", nonce="n1", uri="sip:ims.test", response="{"0" * 32}", '
            f'qop=auth, cnonce="c", nc={count:08x}')


class Registration(TraceTest):
    cseq = 0

    def register(self, status, after=0, proxy=PROXY, sent=None, **answer):
        self.wait(after)
        self.cseq += 1
        message = self.send(request("REGISTER", self.cseq, "reg", **(sent or {})), target=proxy)
        self.receive(message.reply(status, **answer), proxy)

    def registered(self, after=0, grant=3600, **more):
        contacts = f"<sip:other@192.0.2.77>;expires=30,<sip:{NUMBER}@192.0.2.10:5062>;expires={grant}"
        self.register(200, after, Contact=contacts, **more)

    def test_Reg4_waits_after_403(self):
        for waits, rules in (((15, 1800, 3599), ()), ((5,), ("REG-4",)), ((120,), ("REG-4",)),
                             ((15, 600), ("REG-4",)), ((15, 4000), ("REG-4",)), ((2000, 2000), ())):
            with self.subTest(waits):
                self.restart()
                for wait in (0, *waits):
                    self.register(401, wait, WWW_Authenticate=CHALLENGE)
                    self.register(403, sent=dict(Authorization=credentials(1)))
                self.assert_found(*rules)

    def test_Reg4_success_or_a_new_contact_resets(self):
        self.register(403)
        self.registered(15)
        self.register(403, 3000)
        self.register(403, 15)
        self.register(403, 1, sent=dict(Contact="<sip:new@192.0.2.11>"))
        self.assert_found()

    def test_Reg4_a_retransmission_is_no_new_attempt(self):
        message = self.send(request("REGISTER"))
        for _ in range(2):
            self.receive(message.reply(403))
            self.send(message)
        self.wait(15)
        self.send(request("REGISTER", 2))
        self.assert_found()

    def test_Reg3_refresh_times(self):
        for grant, after, rules in ((3600, 3000, ()), (3600, 3240, ("REG-3",)), (1200, 600, ()),
                                    (660, 594, ("REG-3",)), (660, 9000, ())):
            with self.subTest(grant=grant, after=after):
                self.restart()
                self.registered(grant=grant)
                self.registered(after)
                self.assert_found(*rules)

    def test_Reg3_423_is_obeyed_and_remembered(self):
        self.register(423, sent=dict(Expires=300), Min_Expires=660)
        self.registered(grant=660, sent=dict(Expires=660))
        self.registered(330, sent=dict(Expires=300))
        self.register(200, sent=dict(Expires=0))
        self.assert_found(("REG-3", 5))

    def test_Reg5_retry_after_binds_for_that_proxy(self):
        self.register(503, Retry_After=120)
        self.register(503, 60, Retry_After=120)
        self.register(503, 120, Retry_After=120)
        self.register(503, proxy=OTHER_PROXY)
        self.assert_found(("REG-5", 3))

    def test_Reg5_failures_back_off(self):
        for wait in (0, 1, 1, 60, 1):
            self.register(500, wait)
        self.assert_found(("REG-5", 9))

    def test_Reg6_register_is_no_keep_alive(self):
        for _ in range(3):
            self.registered(30)
        self.assert_found()
        self.registered(30)
        self.assert_found("REG-6")

    def test_Reg1_a_wrong_password_does_not_loop(self):
        for _ in range(4):
            self.register(401, sent=dict(Authorization=credentials(1)), WWW_Authenticate=CHALLENGE)
        self.assert_found()
        self.register(401, sent=dict(Authorization=credentials(1)), WWW_Authenticate=CHALLENGE)
        self.assert_found("REG-1")

    def test_Reg2_the_nonce_is_reused_and_its_count_rises(self):
        self.registered(sent=dict(Authorization=credentials(1)))
        self.wait(5)
        for call, count in (("a", 3), ("b", 2), ("c", 2)):
            self.send(request("INVITE", call=call, Proxy_Authorization=credentials(count)))
        self.receive(self.send(request("INVITE", call="d")).reply(407, Proxy_Authenticate=CHALLENGE))
        self.send(request("INVITE", 2, call="d", Proxy_Authorization=credentials(1)))
        self.assert_found(("REG-2", 5), ("REG-2", 6))

    def test_Reg2_another_proxy_is_owed_no_nonce(self):
        self.registered(sent=dict(Authorization=credentials(1)))
        self.register(401, 3000, OTHER_PROXY, WWW_Authenticate=CHALLENGE)
        self.assert_found()

    def test_Reg7_a_covered_identity_does_not_register(self):
        self.registered(P_Associated_URI=f"<sip:{NUMBER}@ims.test>,<tel:+49305550101>")
        self.register(200, 60, sent=dict(number="+49305550102"))
        self.register(200, sent=dict(number="+49305550101"))
        self.assert_found(("REG-7", 5))

    def test_Reg10_requests_take_the_service_route_and_the_registered_proxy(self):
        route = "<sip:orig@scscf.ims.test;lr>"
        self.registered(Service_Route=route)
        self.wait(5)
        self.send(request("INVITE", call="a", Route="<sip:192.0.2.1;lr>," + route))
        self.send(request("INVITE", call="b", Route="<sip:192.0.2.1;lr>"))
        self.send(request("INVITE", call="c", Route=route), target=OTHER_PROXY)
        self.send(request("BYE", call="d", to_tag="far"))
        self.assert_found(("REG-10", 4), ("REG-10", 5))

    def test_Dns2_a_refresh_needs_a_fresh_srv_query(self):
        query = struct.pack("!HHH6x", 1, 0x100, 1) + b"\x04_sip\x04_udp\x03ims\x04test\x00\x00\x21\x00\x01"
        for _ in range(2):
            self.send(query, (DEVICE[0], 40000), ("192.0.2.53", 53))
            self.registered()
            self.wait(3000)
        self.registered()
        self.assert_found(("DNS-2", 7))

    def resolve(self, *proxies):
        """The name server lists these, best first, with their addresses."""
        records, addresses = b"", b""
        for priority, (address, port) in enumerate(proxies):
            name = b"\x02P%d\xc0\x16" % priority
            records += struct.pack("!HHHIHHHH", 0xc00c, 33, 1, 60, 6 + len(name), priority, 0, port) + name
            addresses += name + struct.pack("!HHIH4B", 1, 1, 60, 4, *map(int, address.split(".")))
        head = struct.pack("!HHHHHH", 1, 0x8180, 1, len(proxies), 0, len(proxies))
        question = b"\x04_sip\x04_udp\x03ims\x04test\x00\x00\x21\x00\x01"
        self.receive(head + question + records + addresses, ("192.0.2.53", 53), (DEVICE[0], 40000))

    def test_Dns1_the_port_is_that_of_the_srv_record(self):
        for port, rules in ((5060, ()), (5080, ("DNS-1",))):
            self.restart()
            self.resolve((PROXY[0], port))
            self.registered()
            self.registered(3000)
            self.assert_found(*rules)

    def test_Dns2_a_better_priority_is_tried_in_time(self):
        for tries_it, rules in ((True, ()), (False, ("DNS-2",))):
            self.restart()
            self.resolve(OTHER_PROXY, PROXY)
            self.registered()
            self.wait(2990)
            if tries_it:
                self.register(503, proxy=OTHER_PROXY)
            self.registered()
            self.assert_found(*rules)

    def test_Dns3_a_failed_proxy_is_left_if_there_is_another(self):
        for known, second, rules in (((PROXY, OTHER_PROXY), OTHER_PROXY, ()), ((PROXY,), PROXY, ()),
                                     ((PROXY, OTHER_PROXY), PROXY, ("DNS-3",))):
            for status in (503, 305, None):
                with self.subTest(known=known, second=second, status=status):
                    self.restart()
                    self.resolve(*known)
                    self.register(status) if status else self.send(request("REGISTER", 99, "reg"))
                    self.register(503, 40, second)
                    if not rules:
                        self.register(200, 60)
                    self.assert_found(*rules)

    def test_Reg8_Reg9_the_network_asks_for_a_new_registration(self):
        server = "<sip:scscf.ims.test;lr>"

        def notify(state, event, more="", contact=f"sip:{NUMBER}@192.0.2.10:5062"):
            body = (f'<reginfo version="1" state="full"><registration aor="sip:{NUMBER}@ims.test" state="active">'
                    f'<contact state="{state}" event="{event}" {more}><uri>{contact}</uri></contact>'
                    "</registration></reginfo>")
            self.receive(from_network("NOTIFY", to_tag="near", body=body, Event="reg",
                                      Content_Type="application/reginfo+xml"))

        def time_out(asserted):
            body = ('<ims-3gpp version="1"><alternative-service><type>restoration</type>'
                    "<action>initial-registration</action></alternative-service></ims-3gpp>")
            invite = self.send(request("INVITE", Route=server))
            self.receive(invite.reply(504, body=body, Content_Type="application/3gpp-ims+xml",
                                      P_Asserted_Identity=asserted))
            self.send(request("ACK", to_tag="far"))

        for index, (news, due, rules) in enumerate((
                (lambda: notify("terminated", "deactivated"), 60, ("REG-8",)),
                (lambda: notify("active", "shortened", 'expires="200"'), 200, ("REG-8",)),
                (lambda: notify("terminated", "rejected"), 60, ()),
                (lambda: notify("terminated", "deactivated", contact="sip:other@192.0.2.77"), 60, ()),
                (lambda: time_out(server), 60, ("REG-9",)),
                (lambda: time_out("<sip:elsewhere.test>"), 60, ()))):
            for delay, found in ((due - 5, ()), (due + 5, rules)):
                with self.subTest(index=index, delay=delay):
                    self.restart()
                    self.registered(Service_Route=server)
                    self.wait(300)
                    news()
                    self.registered(delay)
                    self.go_on_for(300)
                    self.assert_found(*found)

    def test_Net5_a_device_behind_a_nat_keeps_its_pinhole_open(self):
        for seen, pause, profile, rules in (("198.51.100.7", 100, "telekom", ()), (DEVICE[0], 300, "telekom", ()),
                                            ("198.51.100.7", 300, "netcologne", ()),
                                            ("198.51.100.7", 300, "telekom", ("NET-5",))):
            with self.subTest(seen=seen, pause=pause, profile=profile):
                self.restart()
                for cseq in (1, 2, 3):
                    sent = self.send(request("REGISTER", cseq))
                    self.receive(sent.reply(200, Via=f"{sent.headers['Via']};received={seen}",
                                            Contact=sent.headers["Contact"], Expires=1200))
                    for _ in range(600 // pause):
                        self.wait(pause)
                        self.send(b"")
                self.assert_found(*rules, arguments=("--profile", profile))

    def test_Call1_the_preferred_identity_is_global(self):
        for call, identity in enumerate(("<sip:0305550100@ims.test>", "tel:5550100;phone-context=+4930",
                                         '"0:1" <tel:+49305550100>', "<sip:1abc@ims.test>")):
            self.send(request("INVITE", call=f"c{call}", P_Preferred_Identity=identity))
        self.assert_found(("CALL-1", 1), ("CALL-1", 2))

    def test_Net3_Net4_Net2_signalling_packets(self):
        self.send(request("REGISTER"), dscp=0)
        self.send(request("REGISTER", 2), dscp=0)
        self.send(request("OPTIONS", Subject="x" * 1100))
        self.assert_found(("NET-3", 1), ("NET-4", 3))
        self.restart()
        self.send(request("INVITE", body=sdp()), ("2001:db8::10", 5062), ("2001:db8::1", 5060))
        self.assert_found("NET-2")
        self.assert_found("NET-2", "NET-2", arguments=("--profile", "netcologne"))


class CallTest(TraceTest):
    def dial(self, **more):
        return self.send(request("INVITE", **{"body": sdp(), **more}))

    def answered(self, **more):
        self.receive(self.dial().reply(200, body=FAR_SDP, **more))
        self.send(request("ACK", to_tag="far"))

    def hang_up(self, tag="far", cseq=9):
        self.receive(self.send(request("BYE", cseq, to_tag=tag)).reply(200))


class Calls(CallTest):
    def test_Call1_Call2_Med1_the_initial_invite(self):
        self.dial(call="a", uri="sip:+49112@ims.test;user=phone")
        self.dial(call="b", P_Early_Media=None)
        self.dial(call="c", body=sdp(formats="0"))
        self.dial(call="d", body=sdp(formats="97", extra="a=rtpmap:97 CLEARMODE/8000\r\n"))
        self.assert_found(("CALL-1", 1), ("CALL-2", 2), ("MED-1", 3))

    def test_Call3_each_fork_gets_its_prack(self):
        invite = self.dial()
        for tag in ("a", "b", "b"):
            self.receive(invite.reply(183, tag, Require="100rel", RSeq=1))
        self.send(request("PRACK", 2, to_tag="a", RAck="1 1 INVITE"))
        self.assert_found()
        self.go_on_for(6)
        self.assert_found(("CALL-3", 3))

    def test_Call3_no_prack_is_owed_once_the_dialog_is_over(self):
        invite = self.dial()
        self.receive(invite.reply(180, "a", Require="100rel", RSeq=1))
        self.receive(invite.reply(199, "a"))
        self.receive(invite.reply(180, "b", Require="100rel", RSeq=1))
        self.receive(invite.reply(486, "b"))
        self.go_on_for(60)
        self.assert_found()

    def test_Call3_Call4_as_the_callee(self):
        invite = self.receive(from_network("INVITE", Require="100rel", Session_Expires="1800;refresher=uac"))
        self.send(invite.reply(100, "near"))
        self.send(invite.reply(183, "near", Require="100rel", RSeq=1))
        self.send(invite.reply(180, "near"))
        self.send(invite.reply(200, "near"))
        update = self.receive(from_network("UPDATE", 2, "near", Require="timer"))
        self.send(update.reply(420, Unsupported="timer"))
        self.assert_found(("CALL-3", 4), ("CALL-4", 5), ("CALL-4", 7))

    def test_Call4_the_refresher_refreshes(self):
        self.answered(Session_Expires="90;refresher=uac")
        self.wait(45)
        update = self.send(request("UPDATE", 2, to_tag="far"))
        self.receive(update.reply(200, Session_Expires="90;refresher=uac"))
        self.go_on_for(59)
        self.assert_found()
        self.wait(1)
        self.receive(from_network("BYE", to_tag="near"))
        self.assert_found(("CALL-4", 5))

        self.restart()
        self.answered(Session_Expires="90;refresher=uas")
        self.go_on_for(200)
        self.assert_found()

    def test_Call4_422_is_obeyed(self):
        self.receive(self.dial(Session_Expires=90).reply(422, Min_SE=900))
        self.receive(self.dial(cseq=2, Session_Expires=600).reply(422, Min_SE=900))
        self.dial(cseq=3, Session_Expires=900)
        self.assert_found(("CALL-4", 3))

    def test_Call5_a_later_2xx_gets_ack_and_bye(self):
        for acknowledges, ends, rules in ((True, True, ()), (True, False, ("CALL-5",)),
                                          (False, False, ("CALL-5", "CALL-5"))):
            self.restart()
            self.answered()
            self.receive(request("INVITE").reply(200, "second", FAR_SDP))
            if acknowledges:
                self.send(request("ACK", to_tag="second"))
            if ends:
                self.hang_up("second")
            self.go_on_for(10)
            self.assert_found(*rules)

    def test_Call7_preconditions_after_421_and_no_early_ringing(self):
        self.receive(self.dial().reply(421, Require="precondition"))
        self.dial(cseq=2, Require="precondition")
        self.dial(call="other", Require="precondition")
        self.assert_found(("CALL-7", 4))

        def offer(state):
            return FAR_SDP + f"a=curr:qos local {state}\r\na=des:qos mandatory local sendrecv\r\n"

        self.restart()
        invite = self.receive(from_network("INVITE", Require="precondition", body=offer("none")))
        self.send(invite.reply(180, "near"))
        self.receive(from_network("UPDATE", 2, "near", offer("sendrecv")))
        self.send(invite.reply(180, "near", Subject="now"))
        self.assert_found(("CALL-7", 2))

    def test_Call10_no_retry_before_retry_after(self):
        self.receive(self.dial().reply(503, Retry_After=100))
        self.wait(50)
        self.dial(call="redialled")
        self.receive(self.dial(cseq=2).reply(503, Retry_After=5))
        self.wait(5)
        self.dial(cseq=3)
        self.assert_found(("CALL-10", 4))

    def test_Svc3_hold_is_a_reinvite_with_bandwidth(self):
        self.answered()
        for cseq, method, lines in ((2, "INVITE", "b=AS:80\r\na=sendonly"), (3, "UPDATE", "a=sendonly"),
                                    (4, "INVITE", "a=sendrecv"), (5, "UPDATE", "a=sendonly"),
                                    (6, "INVITE", "a=inactive")):
            self.send(request(method, cseq, to_tag="far", body=sdp(extra=lines + "\r\n")))
        self.assert_found(("SVC-3", 7), ("SVC-3", 8))

    def test_a_capture_that_begins_in_a_call_is_clean(self):
        invite = request("INVITE")
        self.receive(invite.reply(183, Require="100rel", RSeq=7))
        self.receive(invite.reply(200, "second"))
        self.receive(invite.reply(200))
        self.send(SOUND, MEDIA, FAR_MEDIA, dscp=0)
        self.wait(100)
        self.send(request("BYE", 9, to_tag="far", Route="<sip:192.0.2.1;lr>"))
        self.assert_found()


class Media(CallTest):
    def rtp(self, payload=SILENCE, count=1, payload_type=8, **options):
        for _ in range(count):
            packet = struct.pack("!BB10x", 0x80, payload_type) + payload
            self.send(packet, MEDIA, FAR_MEDIA, **{"dscp": 46, **options})

    def test_Net3_Net4_each_fault_of_a_stream_is_reported_once(self):
        self.answered()
        self.rtp(bytes(1220))
        self.receive(b"\x80\x08" + bytes(2000), FAR_MEDIA, MEDIA)
        self.assert_found()
        self.rtp(count=2, dscp=0)
        self.rtp(count=2, df=False)
        self.rtp(bytes(1221), count=2)
        self.rtp(mtu=150)
        self.assert_found(("NET-3", 6), ("NET-4", 8), ("NET-4", 10), ("NET-4", 13))

    def test_Net6_keep_alives_on_hold(self):
        self.answered()
        for _ in range(4):
            self.rtp(b"", payload_type=20)
            self.wait(15)
        self.assert_found()
        self.wait(60)
        self.hang_up()
        self.assert_found("NET-6")
        self.assert_found(arguments=("--profile", "netcologne"))

    def test_Net6_a_device_that_lost_the_call_owes_no_keep_alives(self):
        invite, other = from_network("INVITE"), ("192.0.2.11", 5062)
        self.send(self.receive(invite).reply(183, "lost", sdp()))
        self.rtp(b"", payload_type=20)
        self.send(self.receive(invite, target=other).reply(200, "near", sdp(other[0])), other)
        self.send(invite.reply(487, "lost"))
        self.wait(100)
        self.receive(from_network("BYE", 2, "near"), target=other)
        self.assert_found()

    def test_Net7_sdes_does_not_hold_the_address(self):
        self.answered()
        for name in (b"4fj2Kd9s2LqZ", b"a@192.0.2.10"):
            report = struct.pack("!BBH4xBBH4xBB", 0x80, 201, 1, 0x81, 202, 5, 1, len(name)) + name + bytes(2)
            self.send(report, (MEDIA[0], MEDIA[1] + 1), FAR_MEDIA, dscp=46)
        self.assert_found(("NET-7", 5))

    def test_Call6_voice_goes_out_early_only_if_authorised(self):
        for direction, payload, rules in (("sendonly", SOUND, ("CALL-6",)), (None, SOUND, ("CALL-6",)),
                                          ("sendrecv,gated", SOUND, ()), ("sendonly", SILENCE, ())):
            with self.subTest(direction=direction):
                self.restart()
                self.receive(self.dial().reply(183, body=FAR_SDP, P_Early_Media=direction))
                self.rtp(payload, 30)
                self.assert_found(*rules)
        self.restart()
        self.answered()
        self.rtp(SOUND, 30)
        self.assert_found()
