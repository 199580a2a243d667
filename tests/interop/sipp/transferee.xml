<?xml version="1.0"?>
<!-- Answers, is held, and is told to replace the device's second call. It reports success without calling. -->
<scenario name="transferee">
  <recv request="INVITE" rrs="true">
    <action>
      <ereg regexp=".sip:[+0-9]+@ims.test;user=phone.;tag=[a-z0-9]+" search_in="msg" check_it="true"
            assign_to="device"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_v:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=transferee
    [last_Call-ID:]
    [last_CSeq:]
    @SDP@
  ]]></send>
  <recv request="ACK"/>
  <recv request="INVITE">
    <action><ereg regexp="a=sendonly" search_in="msg" check_it="true" assign_to="seen"/></action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    @REPLY@
    @SDP@
    a=recvonly
  ]]></send>
  <recv request="ACK"/>
  <recv request="REFER">
    <action>
      <ereg regexp="sip:@TARGET@.*Replaces=.*to-tag.*from-tag.*Require=replaces" search_in="msg"
            check_it="true" assign_to="seen"/>
      <ereg regexp="(Referred-By|b): ?.sip:" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="[0-9a-f]{32}" search_in="hdr" header="Session-ID:" check_it="true" assign_to="seen"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 202 Accepted
    @REPLY@
    Content-Length: 0
  ]]></send>
  <send retrans="500"><![CDATA[
    NOTIFY [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    From: <sip:0305550101@ims.test;user=phone>;tag=transferee
    To: [$device]
    Call-ID: [call_id]
    CSeq: 1 NOTIFY
    Contact: <sip:[local_ip]:[local_port]>
    Event: refer
    Subscription-State: terminated;reason=noresource
    Content-Type: message/sipfrag
    Content-Length: [len]

    SIP/2.0 200 OK
  ]]></send>
  <recv response="200" optional="true"/>
  <recv request="BYE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    @REPLY@
    Content-Length: 0
  ]]></send>
  <Reference variables="seen"/>
</scenario>
