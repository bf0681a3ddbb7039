// heatshrink with its static defaults: a window of 256 bytes, matches of up to 16, and an index.

#include "job.h"

#include "heatshrink_decoder.h"
#include "heatshrink_encoder.h"

#if ENCODER
#define SIDE(name) heatshrink_encoder##name
enum { INPUT = SAMPLES, OUTPUT = PACKET, POLL_MORE = HSER_POLL_MORE, FINISH_MORE = HSER_FINISH_MORE };
#else
#define SIDE(name) heatshrink_decoder##name
enum { INPUT = PACKET, OUTPUT = SAMPLES, POLL_MORE = HSDR_POLL_MORE, FINISH_MORE = HSDR_FINISH_MORE };
#endif

static SIDE() state;

static void drain(const void *host, uint8_t *output) {
    for (int status = POLL_MORE; status == POLL_MORE;) {
        size_t given;
        status = SIDE(_poll)(&state, output, OUTPUT, &given);
        host_write(host, output, given);
    }
}

bool job(const void *host, uint8_t samples[SAMPLES], uint8_t packet[PACKET]) {
    uint8_t *input = ENCODER ? samples : packet, *output = ENCODER ? packet : samples;
    size_t len, taken;
    SIDE(_reset)(&state);
    while ((len = host_read(host, input, INPUT))) {
        for (size_t at = 0; at < len; at += taken) {
            if (SIDE(_sink)(&state, input + at, len - at, &taken) < 0) return false;
            drain(host, output);
        }
    }
    while ((int)SIDE(_finish)(&state) == FINISH_MORE) drain(host, output);
    return true;
}
