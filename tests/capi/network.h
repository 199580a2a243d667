// The test kit's network on loopback, for C. It is a registrar, and passes calls between registered numbers.
#ifndef NETWORK_H
#define NETWORK_H

#ifdef __cplusplus
extern "C" {
#endif

typedef struct network network;  // NOLINT(readability-identifier-naming): C names it so.

network* network_open(void);
void network_close(network* self);
const char* network_address(const network* self);
int network_descriptor(const network* self);
void network_dispatch(network* self);
// The registrar challenges this number from now on.
void network_add_account(network* self, const char* number, const char* password);
// Sends a NOTIFY outside any dialog.
void network_notify(network* self, const char* number, const char* event, const char* type, const char* body);
// An INVITE for a number that has no binding is answered with this status, and the body if there is one.
void network_answer_others(network* self, int status, const char* type, const char* body);

#ifdef __cplusplus
}
#endif

#endif
