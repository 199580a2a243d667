<?xml version="1.0"?>
<!-- A caller whose radio bearer comes up late. A 180 before its UPDATE is unexpected, and fails the call. -->
<scenario name="mobile caller">
  <send retrans="500"><![CDATA[
@INVITE@
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="183" rrs="true">
    <action>
      <ereg regexp="Require: *[^[:cntrl:]]*100rel" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="Require: *[^[:cntrl:]]*precondition" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="a=curr:qos remote none" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="a=conf:qos remote sendrecv" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="[0-9]+" search_in="hdr" header="RSeq:" check_it="true" assign_to="rseq"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    PRACK [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    [last_From:]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 2 PRACK
    RAck: [$rseq] 1 INVITE
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
  <pause milliseconds="2000"/>
  <send retrans="500"><![CDATA[
    UPDATE [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    [last_From:]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 3 UPDATE
    Contact: <sip:[local_ip]:[local_port]>
    Require: precondition
    Content-Type: application/sdp
    Content-Length: [len]

@RESERVED@
  ]]></send>
  <recv response="200">
    <action>
      <ereg regexp="a=curr:qos local sendrecv" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="a=curr:qos remote sendrecv" search_in="msg" check_it="true" assign_to="seen"/>
    </action>
  </recv>
  <recv response="180"/>
  <recv response="200"/>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    [routes]
    [last_From:]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0
  ]]></send>
  <recv request="BYE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
</scenario>
