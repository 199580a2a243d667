// Every function of the C interface with its type, every member and every enumerator.
#include <gm/gm.h>

gm_result (*const use_agent_create)(gm_stack*, const gm_agent_config*, gm_agent*) = gm_agent_create;
gm_result (*const use_agent_shutdown)(gm_stack*, gm_agent, void (*)(void*), void*) = gm_agent_shutdown;
gm_result (*const use_agent_destroy)(gm_stack*, gm_agent) = gm_agent_destroy;
gm_result (*const use_agent_address_changed)(gm_stack*, gm_agent, const char*) = gm_agent_address_changed;
gm_result (*const use_line_add)(gm_stack*, gm_agent, const gm_line_config*, gm_line*) = gm_line_add;
gm_result (*const use_line_update)(gm_stack*, gm_line, const gm_line_config*) = gm_line_update;
gm_result (*const use_line_remove)(gm_stack*, gm_line) = gm_line_remove;
gm_result (*const use_line_unregister)(gm_stack*, gm_line) = gm_line_unregister;
gm_result (*const use_line_register)(gm_stack*, gm_line) = gm_line_register;
gm_result (*const use_get_line_status)(gm_stack*, gm_line, const gm_line_status**) = gm_get_line_status;
gm_result (*const use_channel_add)(gm_stack*, const gm_channel_config*, gm_channel*) = gm_channel_add;
gm_result (*const use_channel_remove)(gm_stack*, gm_channel) = gm_channel_remove;
gm_result (*const use_channel_run_frame)(gm_stack*, gm_channel) = gm_channel_run_frame;
gm_result (*const use_channel_play)(gm_stack*, gm_channel, const gm_tone*) = gm_channel_play;
gm_result (*const use_dial)(gm_stack*, gm_line, const char*, const gm_call_options*, gm_call*) = gm_dial;
gm_result (*const use_ring)(gm_stack*, gm_call, const gm_call_options*) = gm_ring;
gm_result (*const use_answer)(gm_stack*, gm_call, const gm_call_options*) = gm_answer;
gm_result (*const use_reject)(gm_stack*, gm_call, int) = gm_reject;
gm_result (*const use_forward)(gm_stack*, gm_call, const char*) = gm_forward;
gm_result (*const use_hang_up)(gm_stack*, gm_call) = gm_hang_up;
gm_result (*const use_hold)(gm_stack*, gm_call) = gm_hold;
gm_result (*const use_resume)(gm_stack*, gm_call) = gm_resume;
gm_result (*const use_transfer)(gm_stack*, gm_call, gm_call) = gm_transfer;
gm_result (*const use_connect)(gm_stack*, gm_channel, gm_call, const gm_call*) = gm_connect;
gm_result (*const use_send_digits)(gm_stack*, gm_call, const char*) = gm_send_digits;
gm_result (*const use_get_call_status)(gm_stack*, gm_call, const gm_call_status**) = gm_get_call_status;
gm_result (*const use_get_statistics)(gm_stack*, gm_call, const gm_statistics**) = gm_get_statistics;
gm_result (*const use_pots_add)(gm_stack*, const gm_pots_driver*, const gm_extension*,
                                gm_port*) = gm_pots_add;
gm_result (*const use_pots_report)(gm_stack*, gm_port, gm_pots_report_kind) = gm_pots_report;
gm_result (*const use_pots_key)(gm_stack*, gm_port, char) = gm_pots_key;
gm_result (*const use_isdn_add)(gm_stack*, const gm_isdn_driver*, const gm_extension*,
                                gm_port*) = gm_isdn_add;
gm_result (*const use_isdn_activation)(gm_stack*, gm_port, bool) = gm_isdn_activation;
gm_result (*const use_isdn_frame)(gm_stack*, gm_port, const uint8_t*, size_t) = gm_isdn_frame;
gm_result (*const use_isdn_link)(gm_stack*, gm_port, uint8_t, bool) = gm_isdn_link;
gm_result (*const use_isdn_message)(gm_stack*, gm_port, uint8_t, const uint8_t*, size_t) = gm_isdn_message;
gm_result (*const use_exchange_start)(gm_stack*, const gm_exchange_config*) = gm_exchange_start;
gm_result (*const use_exchange_set_line)(gm_stack*, gm_line, const char*, const char*) = gm_exchange_set_line;
gm_result (*const use_exchange_allow_emergency_calls)(gm_stack*, gm_agent,
                                                      bool) = gm_exchange_allow_emergency_calls;
gm_result (*const use_exchange_decide)(gm_stack*, uint64_t,
                                       const gm_screening_decision*) = gm_exchange_decide;
gm_result (*const use_exchange_list_records)(gm_stack*, void (*)(void*, const gm_record*),
                                             void*) = gm_exchange_list_records;
gm_result (*const use_exchange_clear_records)(gm_stack*) = gm_exchange_clear_records;
gm_result (*const use_port_update)(gm_stack*, gm_port, const gm_extension*) = gm_port_update;
gm_result (*const use_port_remove)(gm_stack*, gm_port) = gm_port_remove;
gm_result (*const use_port_set_messages)(gm_stack*, gm_port, unsigned) = gm_port_set_messages;
gm_result (*const use_application_port_add)(gm_stack*, gm_channel, const gm_extension*,
                                            gm_port*) = gm_application_port_add;
gm_result (*const use_port_dial)(gm_stack*, gm_port, const char*) = gm_port_dial;
gm_result (*const use_port_press)(gm_stack*, gm_port, const char*) = gm_port_press;
gm_result (*const use_port_answer)(gm_stack*, gm_port) = gm_port_answer;
gm_result (*const use_port_reject)(gm_stack*, gm_port) = gm_port_reject;
gm_result (*const use_port_hang_up)(gm_stack*, gm_port) = gm_port_hang_up;
gm_result (*const use_port_hold)(gm_stack*, gm_port) = gm_port_hold;
gm_result (*const use_port_command)(gm_stack*, gm_port, gm_command) = gm_port_command;
gm_result (*const use_request_service)(gm_stack*, gm_line, const gm_service_request*, const gm_call_options*,
                                       gm_call*) = gm_request_service;
gm_result (*const use_set_call_waiting)(gm_stack*, gm_line, bool) = gm_set_call_waiting;
gm_result (*const use_get_service_status)(gm_stack*, gm_line,
                                          const gm_service_status**) = gm_get_service_status;
gm_result (*const use_open)(const gm_config*, gm_stack**) = gm_open;
gm_result (*const use_close)(gm_stack**) = gm_close;
const char* (*const use_error)(const gm_stack*) = gm_error;
int (*const use_descriptor)(const gm_stack*) = gm_descriptor;
gm_result (*const use_dispatch)(gm_stack*) = gm_dispatch;
gm_result (*const use_post)(gm_stack*, void (*)(void*), void*) = gm_post;
gm_result (*const use_tr104_start)(gm_stack*, gm_agent, const gm_tr104_config*) = gm_tr104_start;
gm_result (*const use_tr104_line)(gm_stack*, gm_agent, size_t, gm_line*) = gm_tr104_line;
gm_result (*const use_tr104_get)(gm_stack*, gm_agent, const char*, void (*)(void*, const gm_parameter*),
                                 void*) = gm_tr104_get;
gm_result (*const use_tr104_set)(gm_stack*, gm_agent, const gm_setting*, size_t, bool*) = gm_tr104_set;

#define SIZE(type, member) sizeof(((type*)0)->member)
// NOLINTBEGIN(bugprone-sizeof-expression)
// clang-format off
const size_t members[] = {
    SIZE(gm_line_status, line), SIZE(gm_line_status, state), SIZE(gm_line_status, state_name),
    SIZE(gm_line_status, cause), SIZE(gm_line_status, detail), SIZE(gm_line_status, status),
    SIZE(gm_line_status, proxy), SIZE(gm_line_status, granted_s), SIZE(gm_line_status, retry_in_ms),
    SIZE(gm_decision, action), SIZE(gm_decision, status), SIZE(gm_decision, text),
    SIZE(gm_agent_config, size), SIZE(gm_agent_config, user), SIZE(gm_agent_config, profile),
    SIZE(gm_agent_config, domain), SIZE(gm_agent_config, transport), SIZE(gm_agent_config, proxy),
    SIZE(gm_agent_config, registrar), SIZE(gm_agent_config, dns), SIZE(gm_agent_config, bind),
    SIZE(gm_agent_config, bind_port), SIZE(gm_agent_config, interface_name), SIZE(gm_agent_config, mark),
    SIZE(gm_agent_config, ip_version), SIZE(gm_agent_config, ca_file),
    SIZE(gm_agent_config, trust_any_certificate), SIZE(gm_agent_config, srtp),
    SIZE(gm_agent_config, first_rtp_port), SIZE(gm_agent_config, last_rtp_port),
    SIZE(gm_agent_config, user_agent), SIZE(gm_agent_config, country_code),
    SIZE(gm_agent_config, emergency_numbers), SIZE(gm_agent_config, features),
    SIZE(gm_agent_config, awaits_provisioning), SIZE(gm_agent_config, on_line),
    SIZE(gm_agent_config, on_incoming_call), SIZE(gm_agent_config, on_call),
    SIZE(gm_agent_config, on_hearing), SIZE(gm_agent_config, on_digit), SIZE(gm_agent_config, on_media),
    SIZE(gm_agent_config, on_service), SIZE(gm_agent_config, on_charge), SIZE(gm_agent_config, on_transfer),
    SIZE(gm_agent_config, on_referral), SIZE(gm_agent_config, screen_call),
    SIZE(gm_agent_config, screen_number), SIZE(gm_agent_config, order_codecs),
    SIZE(gm_agent_config, retry_delay_ms), SIZE(gm_agent_config, add_header),
    SIZE(gm_agent_config, see_message), SIZE(gm_agent_config, see_violation),
    SIZE(gm_line_config, size), SIZE(gm_line_config, number), SIZE(gm_line_config, user),
    SIZE(gm_line_config, password),
    SIZE(gm_channel_config, size), SIZE(gm_channel_config, user), SIZE(gm_channel_config, exchange),
    SIZE(gm_channel_config, exchange_octets), SIZE(gm_channel_config, wideband),
    SIZE(gm_channel_config, own_clock),
    SIZE(gm_tone, size), SIZE(gm_tone, hertz), SIZE(gm_tone, cadence_ms), SIZE(gm_tone, level_dbm0),
    SIZE(gm_tone, repeats), SIZE(gm_tone, overlay),
    SIZE(gm_identity, presentation), SIZE(gm_identity, number), SIZE(gm_identity, name),
    SIZE(gm_identity, uri), SIZE(gm_identity, asserted),
    SIZE(gm_statistics, packets_sent), SIZE(gm_statistics, packets_received),
    SIZE(gm_statistics, packets_lost), SIZE(gm_statistics, packets_refused),
    SIZE(gm_statistics, packets_late), SIZE(gm_statistics, jitter_us), SIZE(gm_statistics, concealed_us),
    SIZE(gm_statistics, buffer_delay_us), SIZE(gm_statistics, round_trip_us),
    SIZE(gm_call_end, cause), SIZE(gm_call_end, detail), SIZE(gm_call_end, status),
    SIZE(gm_call_end, q850_cause), SIZE(gm_call_end, tone), SIZE(gm_call_end, retry_after_ms),
    SIZE(gm_call_end, statistics),
    SIZE(gm_call_status, call), SIZE(gm_call_status, line), SIZE(gm_call_status, state),
    SIZE(gm_call_status, state_name), SIZE(gm_call_status, outgoing), SIZE(gm_call_status, emergency),
    SIZE(gm_call_status, alerting), SIZE(gm_call_status, held_by_peer), SIZE(gm_call_status, secure),
    SIZE(gm_call_status, codec), SIZE(gm_call_status, remote), SIZE(gm_call_status, end),
    SIZE(gm_header, name), SIZE(gm_header, value),
    SIZE(gm_incoming_call, call), SIZE(gm_incoming_call, line), SIZE(gm_incoming_call, caller),
    SIZE(gm_incoming_call, called), SIZE(gm_incoming_call, diverted_from), SIZE(gm_incoming_call, waiting),
    SIZE(gm_incoming_call, headers), SIZE(gm_incoming_call, header_count),
    SIZE(gm_call_options, size), SIZE(gm_call_options, channel), SIZE(gm_call_options, privacy),
    SIZE(gm_call_options, fax), SIZE(gm_call_options, waiting), SIZE(gm_call_options, headers),
    SIZE(gm_call_options, header_count),
    SIZE(gm_pots_driver, size), SIZE(gm_pots_driver, user), SIZE(gm_pots_driver, channel),
    SIZE(gm_pots_driver, set_ringing), SIZE(gm_pots_driver, times_hook), SIZE(gm_pots_driver, detects_keys),
    SIZE(gm_pots_driver, play), SIZE(gm_pots_driver, set_cadence), SIZE(gm_pots_driver, show_caller),
    SIZE(gm_pots_driver, set_lamp), SIZE(gm_pots_driver, local_time), SIZE(gm_pots_driver, fax),
    SIZE(gm_pots_driver, shortest_flash_ms), SIZE(gm_pots_driver, longest_flash_ms),
    SIZE(gm_pots_driver, interdigit_ms),
    SIZE(gm_isdn_driver, size), SIZE(gm_isdn_driver, user), SIZE(gm_isdn_driver, b_channels),
    SIZE(gm_isdn_driver, point_to_point), SIZE(gm_isdn_driver, wideband), SIZE(gm_isdn_driver, set_use),
    SIZE(gm_isdn_driver, activate), SIZE(gm_isdn_driver, send_frame), SIZE(gm_isdn_driver, establish),
    SIZE(gm_isdn_driver, send_message), SIZE(gm_isdn_driver, broadcast),
    SIZE(gm_port_call, id), SIZE(gm_port_call, port), SIZE(gm_port_call, other_port),
    SIZE(gm_port_call, number), SIZE(gm_port_call, status),
    SIZE(gm_record, direction), SIZE(gm_record, line), SIZE(gm_record, own_number), SIZE(gm_record, port),
    SIZE(gm_record, other_port), SIZE(gm_record, number), SIZE(gm_record, name),
    SIZE(gm_record, presentation), SIZE(gm_record, emergency), SIZE(gm_record, started_ms),
    SIZE(gm_record, duration_ms), SIZE(gm_record, outcome), SIZE(gm_record, end), SIZE(gm_record, codec),
    SIZE(gm_outgoing_call, port), SIZE(gm_outgoing_call, keys), SIZE(gm_outgoing_call, privacy),
    SIZE(gm_outgoing_call, destination), SIZE(gm_outgoing_call, line),
    SIZE(gm_routing, line), SIZE(gm_routing, barred),
    SIZE(gm_screening_decision, size), SIZE(gm_screening_decision, reject_status),
    SIZE(gm_screening_decision, forward_to), SIZE(gm_screening_decision, ports),
    SIZE(gm_screening_decision, port_count), SIZE(gm_screening_decision, name),
    SIZE(gm_screening_decision, cadence),
    SIZE(gm_exchange_config, size), SIZE(gm_exchange_config, user),
    SIZE(gm_exchange_config, internal_prefix), SIZE(gm_exchange_config, digit_map),
    SIZE(gm_exchange_config, screening_limit_ms), SIZE(gm_exchange_config, kept_records),
    SIZE(gm_exchange_config, on_ring), SIZE(gm_exchange_config, on_hear), SIZE(gm_exchange_config, on_call),
    SIZE(gm_exchange_config, on_key), SIZE(gm_exchange_config, on_messages),
    SIZE(gm_exchange_config, on_error), SIZE(gm_exchange_config, on_screening),
    SIZE(gm_exchange_config, on_record), SIZE(gm_exchange_config, route_outgoing),
    SIZE(gm_extension, size), SIZE(gm_extension, lines), SIZE(gm_extension, line_count),
    SIZE(gm_extension, outgoing), SIZE(gm_extension, outgoing_count), SIZE(gm_extension, number),
    SIZE(gm_extension, name), SIZE(gm_extension, not_in_all_ports),
    SIZE(gm_service_request, size), SIZE(gm_service_request, service), SIZE(gm_service_request, action),
    SIZE(gm_service_request, pin), SIZE(gm_service_request, new_pin), SIZE(gm_service_request, number),
    SIZE(gm_service_request, caller), SIZE(gm_service_request, delay_s),
    SIZE(gm_service_request, all_lines), SIZE(gm_service_request, call),
    SIZE(gm_service_status, line), SIZE(gm_service_status, call_waiting),
    SIZE(gm_service_status, dial_tone), SIZE(gm_service_status, messages_waiting),
    SIZE(gm_service_status, new_messages), SIZE(gm_service_status, old_messages),
    SIZE(gm_charge, call), SIZE(gm_charge, amount), SIZE(gm_charge, currency), SIZE(gm_charge, total),
    SIZE(gm_agent, id),
    SIZE(gm_line, agent), SIZE(gm_line, id),
    SIZE(gm_call, agent), SIZE(gm_call, id),
    SIZE(gm_channel, id),
    SIZE(gm_port, id),
    SIZE(gm_config, size), SIZE(gm_config, user), SIZE(gm_config, log), SIZE(gm_config, log_level),
    SIZE(gm_config, state_file), SIZE(gm_config, store_get), SIZE(gm_config, store_set),
    SIZE(gm_tr104_config, size), SIZE(gm_tr104_config, user), SIZE(gm_tr104_config, issue),
    SIZE(gm_tr104_config, root), SIZE(gm_tr104_config, line_count), SIZE(gm_tr104_config, see_fault),
    SIZE(gm_parameter, name), SIZE(gm_parameter, value), SIZE(gm_parameter, type),
    SIZE(gm_parameter, writable),
    SIZE(gm_setting, name), SIZE(gm_setting, value),
};
// NOLINTEND(bugprone-sizeof-expression)

const int enumerators[] = {
    GM_TRANSPORT_UDP, GM_TRANSPORT_TCP, GM_TRANSPORT_TLS, GM_TRANSPORT_AUTOMATIC,
    GM_SRTP_WITH_TLS, GM_SRTP_OFFERED, GM_SRTP_NEVER,
    GM_FEATURE_ISDN, GM_FEATURE_MESSAGE_WAITING, GM_FEATURE_INCOMING_REFER, GM_FEATURE_MEDIASEC,
    GM_LINE_REGISTERING, GM_LINE_REGISTERED, GM_LINE_FAILED, GM_LINE_UNREGISTERED,
    GM_RTP_STOPPED, GM_RTP_RESUMED, GM_FAX_BEGUN, GM_FAX_ENDED, GM_OFFER_FAILED, GM_TELEPHONE_EVENT,
    GM_ALLOW, GM_REFUSE, GM_REDIRECT,
    GM_CALL_CALLING, GM_CALL_INCOMING, GM_CALL_EARLY, GM_CALL_ACTIVE, GM_CALL_HELD, GM_CALL_ENDED,
    GM_HEAR_SILENCE, GM_HEAR_RINGING_TONE, GM_HEAR_REMOTE, GM_HEAR_BUSY_TONE, GM_HEAR_CONGESTION_TONE,
    GM_END_LOCAL_HANG_UP, GM_END_REMOTE_HANG_UP, GM_END_CANCELLED, GM_END_ANSWERED_ELSEWHERE,
    GM_END_DECLINED, GM_END_BUSY, GM_END_REJECTED, GM_END_NO_ANSWER, GM_END_TIMEOUT, GM_END_UNREACHABLE,
    GM_END_NOT_REGISTERED, GM_END_INCOMPATIBLE_MEDIA, GM_END_PRECONDITION_FAILURE, GM_END_SESSION_EXPIRED,
    GM_END_MEDIA_TIMEOUT, GM_END_SHUTDOWN, GM_END_FAILURE, GM_END_TRANSFERRED,
    GM_CODEC_NONE, GM_CODEC_PCMA, GM_CODEC_G722, GM_CODEC_CLEARMODE, GM_CODEC_PCMU,
    GM_PRESENTED, GM_WITHHELD, GM_UNAVAILABLE,
    GM_PRIVACY_DEFAULT, GM_PRIVACY_RESTRICTED, GM_PRIVACY_PRESENTED,
    GM_LOOP_CLOSED, GM_LOOP_OPEN, GM_OFF_HOOK, GM_ON_HOOK, GM_FLASH,
    GM_CHANNEL_FREE, GM_CHANNEL_AUDIO, GM_CHANNEL_TRANSPARENT,
    GM_SOUND_SILENCE, GM_SOUND_REMOTE, GM_SOUND_DIAL, GM_SOUND_SPECIAL_DIAL, GM_SOUND_RINGING,
    GM_SOUND_BUSY, GM_SOUND_CONGESTION, GM_SOUND_CALL_WAITING, GM_SOUND_ACK, GM_SOUND_LINES_DOWN,
    GM_CADENCE_DEFAULT, GM_CADENCE_STANDARD, GM_CADENCE_DOUBLE, GM_CADENCE_TRIPLE, GM_CADENCE_LONG,
    GM_INCOMING, GM_OUTGOING, GM_INTERNAL,
    GM_OUTCOME_ANSWERED, GM_OUTCOME_MISSED, GM_OUTCOME_ANSWERED_ELSEWHERE, GM_OUTCOME_BUSY,
    GM_OUTCOME_REJECTED, GM_OUTCOME_FORWARDED, GM_OUTCOME_BARRED, GM_OUTCOME_FAILED,
    GM_RELEASE_SECOND, GM_RELEASE_FIRST, GM_TOGGLE, GM_CONFERENCE, GM_TRANSFER,
    GM_SERVICE_CALLER_PRESENTATION, GM_SERVICE_CALLER_RESTRICTION, GM_SERVICE_CONNECTED_PRESENTATION,
    GM_SERVICE_CONNECTED_RESTRICTION, GM_SERVICE_CALL_WAITING, GM_SERVICE_FORWARD_ALWAYS,
    GM_SERVICE_FORWARD_ON_BUSY, GM_SERVICE_FORWARD_ON_NO_REPLY, GM_SERVICE_FORWARD_SELECTED_ALWAYS,
    GM_SERVICE_FORWARD_SELECTED_ON_BUSY, GM_SERVICE_FORWARD_SELECTED_ON_NO_REPLY,
    GM_SERVICE_FORWARD_SELECTED, GM_SERVICE_FORWARD_WHEN_OFFLINE, GM_SERVICE_BAR_INCOMING,
    GM_SERVICE_BAR_FORWARDED, GM_SERVICE_BAR_ANONYMOUS, GM_SERVICE_INCOMING_ALLOW_LIST,
    GM_SERVICE_INCOMING_BLOCK_LIST, GM_SERVICE_KICK_OUT_LIST, GM_SERVICE_BAR_OUTGOING,
    GM_SERVICE_BAR_OUTGOING_CLASSES, GM_SERVICE_BAR_PREMIUM_RATE, GM_SERVICE_BAR_MASS_CALLING,
    GM_SERVICE_BAR_SHARED_COST, GM_SERVICE_BAR_INTERNATIONAL, GM_SERVICE_BAR_INTERCONTINENTAL,
    GM_SERVICE_OUTGOING_ALLOW_LIST, GM_SERVICE_OUTGOING_BLOCK_LIST, GM_SERVICE_COMPLETION_ON_BUSY,
    GM_SERVICE_COMPLETION_ON_NO_REPLY, GM_SERVICE_COMPLETION_WHEN_OFFLINE, GM_SERVICE_TRANSFERRED_CALLS,
    GM_SERVICE_CHANGE_PIN, GM_SERVICE_RESET_SETTINGS, GM_SERVICE_RESET_SETTINGS_AND_LISTS,
    GM_SERVICE_TRACE_LAST_CALL, GM_SERVICE_TRACE_CALL_BEFORE_LAST,
    GM_ACTIVATE, GM_DEACTIVATE, GM_ERASE, GM_INTERROGATE,
    GM_DIAL_TONE_STANDARD, GM_DIAL_TONE_SPECIAL, GM_DIAL_TONE_MESSAGE_WAITING,
    GM_OK, GM_MALFORMED, GM_INVALID_ARGUMENT, GM_INVALID_STATE, GM_NOT_FOUND, GM_UNSUPPORTED,
    GM_LIMIT_EXCEEDED, GM_FORBIDDEN, GM_TIMEOUT, GM_UNREACHABLE, GM_CLOSED, GM_TOO_BIG, GM_TLS, GM_SYSTEM,
    GM_LOG_DEBUG, GM_LOG_INFO, GM_LOG_WARNING, GM_LOG_ERROR,
};
// clang-format on
