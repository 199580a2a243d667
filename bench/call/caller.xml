<?xml version="1.0"?>
<!-- rig.py fills in the marks. For a call that is held, it leaves out the BYE. -->
<scenario name="caller">
  <send retrans="500"><![CDATA[
INVITE sip:+49305550100@[remote_ip]:[remote_port] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:+496990009002@ims.test;user=phone>;tag=[pid]caller[call_number]
To: <sip:+49305550100@ims.test;user=phone>
Call-ID: [call_id]
CSeq: 1 INVITE
Contact: <sip:caller@[local_ip]:[local_port]>
@REST@
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="200" rrs="true">
    <action>
      <ereg regexp="m=audio [1-9]" search_in="body" check_it="true" assign_to="seen"/>
    </action>
  </recv>
  <Reference variables="seen"/>
  <send><![CDATA[
ACK [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
[last_From:]
[last_To:]
Call-ID: [call_id]
CSeq: 1 ACK
Content-Length: 0
  ]]></send>
  <!-- hang up -->
  <send retrans="500"><![CDATA[
BYE [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
[last_From:]
[last_To:]
Call-ID: [call_id]
CSeq: 2 BYE
Content-Length: 0
  ]]></send>
  <recv response="200"/>
</scenario>
