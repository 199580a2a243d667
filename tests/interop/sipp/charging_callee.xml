<?xml version="1.0"?>
<!-- Answers, names the tariff and a subtotal by INFO, and the total in its answer to BYE. -->
<scenario name="charging callee">
  <recv request="INVITE" rrs="true">
    <action>
      <ereg regexp=".sip:[+0-9]+@ims.test;user=phone.;tag=[a-z0-9]+" search_in="msg" check_it="true"
            assign_to="device"/>
      <ereg regexp="InformationTransferCabability.00000" search_in="msg" check_it="true" assign_to="seen"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_v:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=callee
    [last_Call-ID:]
    [last_CSeq:]
    P-Asserted-Identity: <tel:+49305550101>
    @SDP@
  ]]></send>
  <recv request="ACK"/>
  <send retrans="500"><![CDATA[
    INFO [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    From: <sip:0305550101@ims.test;user=phone>;tag=callee
    To: [$device]
    Call-ID: [call_id]
    CSeq: 1 INFO
    Content-Type: application/vnd.etsi.aoc+xml
    Content-Length: [len]

    <aoc><aoc-s><charged-items><basic><price-time>
    <currency-id>EUR</currency-id><currency-amount>0.029</currency-amount>
    <length-time-unit><time-unit>30</time-unit><scale>one-second</scale></length-time-unit>
    </price-time></basic></charged-items></aoc-s>
    <aoc-d><recorded-charges><recorded-currency-units>
    <currency-id>EUR</currency-id><currency-amount>0.06</currency-amount>
    </recorded-currency-units></recorded-charges></aoc-d></aoc>
  ]]></send>
  <recv response="200" optional="true"/>
  <recv request="BYE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    @REPLY@
    Content-Type: application/vnd.etsi.aoc+xml
    Content-Length: [len]

    <aoc><aoc-e><recorded-charges><recorded-currency-units>
    <currency-id>EUR</currency-id><currency-amount>1.5</currency-amount>
    </recorded-currency-units></recorded-charges></aoc-e></aoc>
  ]]></send>
  <Reference variables="seen"/>
</scenario>
