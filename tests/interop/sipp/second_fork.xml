<?xml version="1.0"?>
<!-- The fork that takes over after 4 s and gives up after 8 s. Its tone goes on after that. -->
<scenario name="second fork">
  <recv request="INVITE"/>
  <send><![CDATA[
    SIP/2.0 100 Trying
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=second
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <pause milliseconds="4000"/>
  <send><![CDATA[
    SIP/2.0 183 Session Progress
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=second
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:[local_ip]:[local_port]>
    P-Early-Media: sendonly
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [media_ip]
    t=0 0
    m=audio [rtpstream_audio_port] RTP/AVP 8
  ]]></send>
  <nop><action><exec rtp_stream="@TONE@,-1,8"/></action></nop>
  <pause milliseconds="4000"/>
  <send><![CDATA[
    SIP/2.0 199 Early Dialog Terminated
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=second
    [last_Call-ID:]
    [last_CSeq:]
    Reason: SIP;cause=480
    Content-Length: 0
  ]]></send>
  <pause milliseconds="2000"/>
  <send retrans="500"><![CDATA[
    SIP/2.0 480 Temporarily Unavailable
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=second
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <recv request="ACK"/>
</scenario>
