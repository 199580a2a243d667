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

    def test_Reg6_Reg9_a_register_after_a_refused_request_is_no_keep_alive(self):
        for status, rules in ((403, ()), (504, ()), (404, ("REG-6",))):
            self.restart()
            for call in range(4):
                self.registered(30)
                self.receive(self.send(request("OPTIONS", call=f"c{call}")).reply(status))
            self.assert_found(*rules)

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

    def test_Reg2_outside_register_the_nonce_goes_to_the_proxy(self):
        for header, challenged, rules in (("Proxy_Authorization", False, ()), ("Authorization", False, ("REG-2",)),
                                          ("Authorization", True, ())):
            with self.subTest(header=header, challenged=challenged):
                self.restart()
                self.registered(sent=dict(Authorization=credentials(1)))
                self.wait(5)
                if challenged:
                    first = self.send(request("INVITE", call="a", Proxy_Authorization=credentials(2)))
                    self.receive(first.reply(401, WWW_Authenticate=CHALLENGE))
                self.send(request("INVITE", **{header: credentials(3)}))
                self.assert_found(*rules)

    def test_Reg2_a_nonce_that_drew_403_is_dropped(self):
        for reused, rules in ((True, ("REG-2",)), (False, ())):
            self.restart()
            self.registered(sent=dict(Authorization=credentials(1)))
            self.wait(5)
            self.receive(self.send(request("INVITE", call="a", Proxy_Authorization=credentials(2))).reply(403))
            self.wait(5)
            redial = self.send(request("INVITE", Proxy_Authorization=credentials(3) if reused else None))
            self.receive(redial.reply(407, Proxy_Authenticate=CHALLENGE))
            self.send(request("INVITE", 2, Proxy_Authorization=credentials(1)))
            self.assert_found(*rules)

    def test_Reg2_Net5_a_probe_needs_no_credentials_and_no_route(self):
        self.registered(sent=dict(Authorization=credentials(1)))
        self.wait(100)
        probe = self.send(request("OPTIONS", uri="sip:ims.test", Route=None))
        self.receive(probe.reply(407, Proxy_Authenticate=CHALLENGE))
        self.assert_found()

    def test_Reg3_an_old_binding_at_zero_is_not_the_grant(self):
        own = f"<sip:{NUMBER}@192.0.2.10:5062>"
        for after, rules in ((30, ()), (300, ()), (590, ("REG-3",))):
            self.restart()
            self.register(200, Contact=f"{own};expires=0,{own};expires=600")
            self.registered(after)
            self.assert_found(*rules)

    def test_Reg7_netcologne_wants_a_contact_for_each_number(self):
        second = "+49305550101"
        for registers, profile, rules in ((True, "netcologne", ()), (False, "netcologne", ("REG-7",)),
                                          (False, "telekom", ())):
            with self.subTest(registers=registers, profile=profile):
                self.restart()
                keep = profile == "telekom"
                self.registered(P_Associated_URI=f"<sip:{NUMBER}@ims.test>,<tel:{second}>", sent=dict(keep=keep))
                self.wait(60)
                if registers:
                    self.register(200, sent=dict(number=second, keep=keep))
                contact = f"<sip:{second if registers else NUMBER}@192.0.2.10:5062>"
                self.send(request("INVITE", number=second, Contact=contact))
                self.assert_found(*rules, arguments=("--profile", profile))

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

    def test_Reg10_the_route_begins_with_the_proxy(self):
        proxy, server = "<sip:192.0.2.1;lr>", "<sip:orig@scscf.ims.test;lr>"
        for service_route, route, rules in ((None, proxy, ()), (None, None, ("REG-10",)), (proxy, proxy, ()),
                                            (server, f"{proxy},{server}", ()), (server, server, ("REG-10",)),
                                            ("<sip:192.0.2.9;lr>", "<sip:192.0.2.9;lr>", ("REG-10",)),
                                            ("<sip:p1.ims.test;lr>", "<sip:p1.ims.test;lr>", ())):
            with self.subTest(service_route=service_route, route=route):
                self.restart()
                self.registered(Service_Route=service_route)
                self.wait(5)
                self.send(request("INVITE", Route=route))
                self.assert_found(*rules)

    def test_Call13_an_emergency_call_may_take_another_proxy(self):
        self.registered(Service_Route="<sip:orig@scscf.ims.test;lr>")
        self.wait(5)
        self.send(request("INVITE", uri="sip:112@ims.test;user=phone", Route=None), target=OTHER_PROXY)
        self.assert_found()

    def seen_at(self, port, message, **more):
        """Sends it, and the 200 shows that a NAT has given it that port."""
        via = f"{self.send(message).headers['Via']};received=198.51.100.7;rport={port}"
        self.receive(message.reply(200, Via=via, **more))

    def test_Reg11_a_new_mapping_is_followed_by_a_register(self):
        grant = dict(Contact=request("REGISTER").headers["Contact"], Expires=3600)
        for port, delay, rules in ((7000, 100, ()), (7001, 2, ()), (7001, 100, ("REG-11",))):
            with self.subTest(port=port, delay=delay):
                self.restart()
                self.seen_at(7000, request("REGISTER", call="reg"), **grant)
                self.wait(100)
                self.seen_at(port, request("OPTIONS"))
                self.wait(delay)
                self.seen_at(port, request("REGISTER", 2, "reg"), **grant)
                self.assert_found(*rules)

    def test_Reg6_Reg11_registering_for_new_mappings_is_no_keep_alive(self):
        for cseq in range(1, 7):
            self.seen_at(7000 + cseq, request("REGISTER", cseq), Contact=request("REGISTER").headers["Contact"],
                         Expires=3600)
            self.wait(70)
        self.assert_found()

    def test_Net5_via_has_keep_where_the_network_has_keep_alives(self):
        for keep, profile, rules in ((True, "telekom", ()), (False, "telekom", ("NET-5",)),
                                     (False, "netcologne", ()), (True, "netcologne", ("NET-5",))):
            self.restart()
            for after in (0, 3000):
                self.registered(after, sent=dict(keep=keep))
            self.assert_found(*rules, arguments=("--profile", profile))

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

    def test_Dns3_a_response_to_an_invite_moves_the_line(self):
        both = PROXY, OTHER_PROXY
        for known, status, retry, wait, moves, rules in (
                (both, 305, None, 10, False, ("DNS-3",)), (both, 503, 120, 100, False, ("DNS-3",)),
                (both, 305, None, 10, True, ()), (both, 503, 120, 10, True, ()), (both, 503, 120, 130, False, ()),
                (both, 503, None, 10, False, ()), ((PROXY,), 305, None, 10, False, ())):
            with self.subTest(known=known, status=status, retry=retry, wait=wait, moves=moves):
                self.restart()
                self.resolve(*known)
                self.registered()
                self.receive(self.send(request("INVITE", call="a")).reply(status, Retry_After=retry))
                if moves:
                    self.registered(proxy=OTHER_PROXY)
                self.wait(wait)
                self.send(request("INVITE", call="b"), target=OTHER_PROXY if moves else PROXY)
                self.assert_found(*rules)

    def test_Dns3_a_line_that_both_proxies_send_away_may_stay(self):
        self.resolve(PROXY, OTHER_PROXY)
        for call, proxy in (("a", PROXY), ("b", OTHER_PROXY), ("c", OTHER_PROXY), ("d", OTHER_PROXY)):
            self.receive(self.send(request("INVITE", call=call), target=proxy).reply(503, Retry_After=600), proxy)
            self.wait(70)
        self.assert_found()

    def test_Reg8_Reg9_the_network_asks_for_a_new_registration(self):
        server = "<sip:scscf.ims.test;lr>"

        def notify(state, event, more="", contact=f"sip:{NUMBER}@192.0.2.10:5062"):
            body = (f'<reginfo version="1" state="full"><registration aor="sip:{NUMBER}@ims.test" state="active">'
                    f'<contact state="{state}" event="{event}" {more}><uri>{contact}</uri></contact>'
                    "</registration></reginfo>")
            self.receive(from_network("NOTIFY", to_tag="near", body=body, Event="reg",
                                      Content_Type="application/reginfo+xml"))

        def time_out(asserted, method="INVITE"):
            body = ('<ims-3gpp version="1"><alternative-service><type>restoration</type>'
                    "<action>initial-registration</action></alternative-service></ims-3gpp>")
            invite = self.send(request(method, Route=server))
            self.receive(invite.reply(504, body=body, Content_Type="application/3gpp-ims+xml",
                                      P_Asserted_Identity=asserted))
            if method == "INVITE":
                self.send(request("ACK", to_tag="far"))

        for index, (news, due, rules) in enumerate((
                (lambda: notify("terminated", "deactivated"), 60, ("REG-8",)),
                (lambda: notify("active", "shortened", 'expires="200"'), 200, ("REG-8",)),
                (lambda: notify("terminated", "rejected"), 60, ()),
                (lambda: notify("terminated", "deactivated", contact="sip:other@192.0.2.77"), 60, ()),
                (lambda: time_out(server), 60, ("REG-9",)),
                (lambda: time_out(server, "SUBSCRIBE"), 60, ("REG-9",)),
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
                    sent = self.send(request("REGISTER", cseq, keep=profile == "telekom"))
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

    def test_the_generic_profile_has_only_the_rules_of_the_rfcs(self):
        invite = request("INVITE", number="1000", uri="sip:1001@pbx.test", body=sdp(formats="0"), P_Early_Media=None,
                         P_Preferred_Identity=None, Accept=None, Reason="SIP;cause=302")
        self.send(request("REGISTER", number="1000", call="reg", keep=False), dscp=0)
        self.receive(self.send(invite).reply(200, body=FAR_SDP))
        self.assert_found(arguments=("--profile", "generic"))
        self.go_on_for(10)
        self.assert_found("CALL-5", arguments=("--profile", "generic"))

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

    def test_Svc3_holding_a_call_that_the_peer_holds_is_inactive(self):
        for direction, rules in (("inactive", ()), ("sendonly", ("SVC-3",))):
            self.restart()
            self.answered()
            hold = self.receive(from_network("INVITE", to_tag="near", body=FAR_SDP + "a=sendonly\r\n"))
            self.send(hold.reply(200, body=sdp(extra="a=recvonly\r\n")))
            self.send(request("INVITE", 2, to_tag="far", body=sdp(extra=f"b=AS:80\r\na={direction}\r\n")))
            self.assert_found(*rules)

    def test_Svc3_holding_a_call_that_the_peer_has_made_inactive_is_inactive(self):
        for direction, rules in (("inactive", ()), ("sendonly", ("SVC-3",))):
            self.restart()
            self.answered()
            hold = self.receive(from_network("INVITE", to_tag="near", body=FAR_SDP + "a=inactive\r\n"))
            self.send(hold.reply(200, body=sdp(extra="a=inactive\r\n")))
            self.send(request("INVITE", 2, to_tag="far", body=sdp(extra=f"b=AS:80\r\na={direction}\r\n")))
            self.assert_found(*rules)

    def test_a_response_is_not_blamed_for_the_from_that_it_copies(self):
        for own, rules in (({}, ()), ({"Server": "B?cker"}, ("SYNTAX",))):
            self.restart()
            name = "Baker" if own else "B?cker"
            options = from_network("OPTIONS", From=f'"{name}" <sip:+49305550199@ims.test>;tag=far')
            answer = options.reply(200, "near", **own)
            self.receive(bytes(options).replace(b"?", b"\xe4"))
            self.send(bytes(answer).replace(b"?", b"\xe4"))
            self.assert_found(*rules)

    def test_Svc2_an_unfinished_call_waiting_code(self):
        for call, keys in enumerate(("*43", "*43*0", "*431%23", "*21*43%23")):
            self.dial(call=f"c{call}", uri=f"sip:{keys}@ims.test;user=phone")
        self.assert_found(("SVC-2", 1), ("SVC-2", 2))

    def test_Tab3_a_199_carries_reason(self):
        invite = self.receive(from_network("INVITE", Supported="199"))
        self.send(invite.reply(199, "a", Reason="SIP;cause=487"))
        self.send(invite.reply(199, "b"))
        self.assert_found(("TAB-3", 3))

    def test_Tab4_Med1_Call14_the_status_that_an_offer_gets(self):
        unknown = dict(body="?", Content_Type="application/unknown")
        for offer, status, rules in (
                (unknown, 415, ("TAB-4",)), (unknown, 180, ()),
                ({**unknown, "Content_Disposition": "session"}, 415, ()),
                (dict(body=sdp(*FAR_MEDIA, formats="0")), 488, ("MED-1",)),
                (dict(body=sdp(*FAR_MEDIA, formats="0")), 180, ()), (dict(body=sdp(*FAR_MEDIA, formats="3")), 488, ()),
                (dict(body=sdp(port=0)), 180, ("CALL-14",)), (dict(body=sdp(port=0)), 488, ()),
                (dict(body=FAR_SDP[:FAR_SDP.index("m=")]), 200, ("CALL-14",))):
            with self.subTest(offer=offer, status=status):
                self.restart()
                self.send(self.receive(from_network("INVITE", **offer)).reply(status, "near"))
                self.assert_found(*rules)

    def test_Med2_an_answer_lists_the_offered_events_that_the_profile_knows(self):
        def events(codes):
            return dict(formats="8 101", extra=f"a=rtpmap:101 telephone-event/8000\r\na=fmtp:101 {codes}\r\n")

        for offered, answer, rules in (("0-15,32-36", events("0-15"), ("MED-2",)), ("0-15,32-36", {}, ()),
                                       ("0-16,32-36,200", events("0-15,32-36"), ()), ("0-11", events("0-11"), ())):
            with self.subTest(offered=offered, answer=answer):
                self.restart()
                invite = self.receive(from_network("INVITE", body=sdp(*FAR_MEDIA, **events(offered))))
                self.send(invite.reply(200, "near", sdp(**answer)))
                self.assert_found(*rules)

    def test_Call14_a_dialog_without_the_peers_tag_is_a_dialog(self):
        for bandwidth, rules in (("b=AS:80\r\n", ()), ("", ("SVC-3",))):
            self.restart()
            invite = self.dial()
            self.receive(invite.reply(200, body=FAR_SDP, To=invite.headers["To"]))
            self.send(request("ACK"))
            self.send(request("INVITE", 2, uri="sip:192.0.2.50", body=sdp(extra=bandwidth + "a=sendonly\r\n"),
                              P_Preferred_Identity=None, Route=None))
            self.go_on_for(10)
            self.assert_found(*rules)

    def test_Call12_an_unanswered_bye_is_sent_again_when_the_network_is_back(self):
        for back_after, pursued, rules in ((60, True, ()), (60, False, ("CALL-12",)), (400, False, ()),
                                           (None, False, ())):
            with self.subTest(back_after=back_after, pursued=pursued):
                self.restart()
                self.answered()
                self.send(request("BYE", 2, to_tag="far"))
                if back_after:
                    self.wait(back_after)
                    self.receive(self.send(request("REGISTER", call="reg")).reply(200))
                if pursued:
                    self.hang_up()
                self.go_on_for(100)
                self.assert_found(*rules)

    def test_a_capture_that_begins_in_a_call_is_clean(self):
        invite = request("INVITE")
        self.receive(invite.reply(183, Require="100rel", RSeq=7))
        self.receive(invite.reply(200, "second"))
        self.receive(invite.reply(200))
        self.send(SOUND, MEDIA, FAR_MEDIA, dscp=0)
        self.wait(100)
        self.send(request("BYE", 9, to_tag="far", Route="<sip:192.0.2.1;lr>"))
        self.assert_found()


class Transfers(CallTest):
    SESSION = "f81d4fae7dec11d0a76500a0c91e6bf6"

    def test_Svc5_what_a_refer_says(self):
        embedded, referrer = f"&Session-ID={self.SESSION}", f"<sip:{NUMBER}@ims.test>"
        withheld = dict(Privacy="id")
        for dialled, user, tail, referred_by, faults in (
                ({}, "0305550198", embedded, referrer, 0), ({}, "*31%230305550198", embedded, referrer, 1),
                ({}, "0305550198", "", referrer, 1), ({}, "0305550198", "&Session-ID=" + "0" * 32, referrer, 1),
                (withheld, "0305550198", embedded, referrer, 1), (withheld, "0305550198", embedded, None, 0),
                (dict(uri="sip:*31%230305550198@ims.test;user=phone"), "0305550198", embedded, referrer, 1),
                (dict(Privacy="none"), "0305550198", embedded, referrer, 0)):
            with self.subTest(dialled=dialled, user=user, tail=tail, referred_by=referred_by):
                self.restart()
                self.answered()
                self.receive(self.dial(call="second", Session_ID=self.SESSION, **dialled).reply(200, body=FAR_SDP))
                replaces = "Replaces=second%3Bto-tag%3Dfar%3Bfrom-tag%3Dnear&Require=replaces"
                self.send(request("REFER", 2, to_tag="far", Refer_To=f"<sip:{user}@ims.test?{replaces}{tail}>",
                                  Referred_By=referred_by, Session_ID="1" * 32))
                self.assert_found(*["SVC-5"] * faults)

    def test_Svc5_a_refer_to_an_emergency_number_is_refused(self):
        for number, status, rules in (("112", 202, ("SVC-5",)), ("112", 403, ()), ("0305550112", 202, ())):
            self.restart()
            self.answered()
            refer = self.receive(from_network("REFER", to_tag="near", Refer_To=f"<sip:{number}@ims.test>"))
            self.send(refer.reply(status))
            self.assert_found(*rules)

    def test_Svc5_a_refer_to_the_emergency_service_urn_is_refused(self):
        self.answered()
        self.send(self.receive(from_network("REFER", to_tag="near", Refer_To="<urn:service:sos.fire>")).reply(202))
        self.assert_found("SVC-5")

    def test_Svc5_the_old_call_ends_only_once_its_replacement_is_accepted(self):
        for status, pause, rules in ((200, 0, ()), (183, 0, ("SVC-5",)), (183, 10, ())):
            self.restart()
            self.answered()
            invite = self.receive(from_network("INVITE", Call_ID="new", Replaces="call;to-tag=near;from-tag=far"))
            self.send(invite.reply(status, "other"))
            self.wait(pause)
            self.hang_up()
            self.assert_found(*rules)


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

    def test_Call6_netcologne_lets_the_sdp_authorise_early_voice(self):
        for lines, header, rules in (("", None, ()), ("a=sendonly\r\n", None, ("CALL-6",)),
                                     ("", "sendonly", ("CALL-6",))):
            self.restart()
            self.receive(self.dial().reply(183, body=FAR_SDP + lines, P_Early_Media=header))
            self.rtp(SOUND, 30)
            self.assert_found(*rules, arguments=("--profile", "netcologne"))

    def test_Call6_Call14_an_early_dialog_without_a_tag_can_authorise_voice(self):
        invite = self.dial()
        self.receive(invite.reply(183, body=FAR_SDP, P_Early_Media="sendrecv", To=invite.headers["To"]))
        self.rtp(SOUND, 30)
        self.assert_found()

    def test_Med1_the_packet_time_and_the_codec(self):
        for profile, lines, milliseconds, payload_type, rules in (
                ("telekom", "a=ptime:10", 10, 8, ("MED-1",)), ("telekom", "a=maxptime:10", 10, 8, ()),
                ("telekom", "a=ptime:30", 30, 9, ()), ("telekom", "a=ptime:60", 60, 8, ("MED-1",)),
                ("netcologne", "a=ptime:20", 20, 8, ()), ("netcologne", "a=ptime:30", 30, 8, ("MED-1",)),
                ("netcologne", "a=ptime:20", 20, 9, ("MED-1",))):
            with self.subTest(profile=profile, lines=lines, payload_type=payload_type):
                self.restart()
                answer = sdp(*FAR_MEDIA, formats="9 8", extra=lines + "\r\n")
                self.receive(self.dial(body=sdp(formats="8 9")).reply(200, body=answer))
                self.send(request("ACK", to_tag="far"))
                self.rtp(b"\xd5" * 8 * milliseconds, 30, payload_type)
                self.assert_found(*rules, arguments=("--profile", profile))
