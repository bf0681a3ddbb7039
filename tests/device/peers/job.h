// What passes between a peer and src/bin/peer.rs. A peer encodes if ENCODER is 1, or else decodes.

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SAMPLES = 128, PACKET = 64 };

size_t host_read(const void *host, uint8_t *buffer, size_t len);
void host_write(const void *host, const uint8_t *bytes, size_t len);
bool job(const void *host, uint8_t samples[SAMPLES], uint8_t packet[PACKET]);
