"""Reliable 183, PRACK, UPDATE and session refreshes in real time, with sofia-sip's user agent through Kamailio."""
from lab.case import BIN, DOMAIN, LabCase, Process, free_port, main, wait_for
from lab.iad import Iad
from lab.kamailio import Kamailio

DEVICE, SOFIA = "+49305550100", "+491710000001"
# What sofia-sip reports of a refresh.
BY_SOFIA, BY_DEVICE = "nua_r_update 200 expires=90", "nua_i_update 200 expires=90"


class Sofia(LabCase):
    def register(self, refresher):
        """The proxy says who refreshes, as left to themselves both sides choose the caller."""
        self.port = free_port()
        self.proxy = Kamailio(self, script=f"""
            remove_hf("Session-Expires");
            append_hf("Session-Expires: 90;refresher={refresher}\\r\\n");
            if ($rU == "{SOFIA}") {{
              $du = "sip:127.0.0.1:{self.port}";
              route(FORWARD);
            }}""")
        self.iad = Iad(self, DEVICE, proxy=self.proxy.address())
        self.iad.expect("registration", state="registered")

    def start(self, *call):
        self.sofia = Process(self, "sofia", [BIN / "gm-sofia-agent", self.port, self.port + 2, *call])
        self.sofia.wait_output("ready")

    def expect_in_order(self, *beginnings):
        self.sofia.wait_output("nua_i_active")
        lines = iter(self.sofia.output().splitlines())
        for beginning in beginnings:
            self.assertTrue(any(line.startswith(beginning) for line in lines), beginning)

    def outlive_the_interval(self, refresh):
        """The second refresh comes after the time at which the other side gives up a session without one."""
        def is_over():
            return self.sofia.output().count(refresh) >= 2 or self.iad.events("call", state="ended")
        wait_for(is_over, "two refreshes", 150, pause=0.5)
        self.assertEqual(self.iad.events("call", state="ended"), [])
        self.iad.send("onhook 1")
        self.sofia.wait_output("nua_i_bye 200")

    def device_calls(self, refresher):
        self.register(refresher)
        self.start()
        self.iad.dial(SOFIA)
        self.iad.expect("call", state="active", codec="PCMA")
        self.expect_in_order("nua_i_invite 100", "nua_i_prack 200", "nua_r_update 200 sdp", "nua_i_ack")

    def sofia_calls(self, refresher):
        self.register(refresher)
        self.start(f"<sip:{self.proxy.address()};lr>", f"<sip:{SOFIA}@{DOMAIN}>", f"<sip:{DEVICE}@{DOMAIN}>")
        self.assertEqual(self.iad.answer()["codec"], "PCMA")
        self.expect_in_order("nua_r_invite 183 reliable sdp", "nua_r_prack 200", "nua_r_update 200 sdp",
                             "nua_r_invite 180", "nua_r_invite 200 expires=90")

    def test_Call3_Call4_device_calls_and_refreshes(self):
        self.device_calls("uac")
        self.outlive_the_interval(BY_DEVICE)

    def test_Call3_Call4_device_calls_and_sofia_refreshes(self):
        self.device_calls("uas")
        self.outlive_the_interval(BY_SOFIA)

    def test_Call3_Call4_sofia_calls_and_refreshes(self):
        self.sofia_calls("uac")
        self.outlive_the_interval(BY_SOFIA)

    def test_Call3_Call4_sofia_calls_and_device_refreshes(self):
        self.sofia_calls("uas")
        self.outlive_the_interval(BY_DEVICE)


if __name__ == "__main__":
    main("kamailio", "openssl")
