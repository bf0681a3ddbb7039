// tamp with its defaults: a window of 1 KiB, and the extended format.

#include "job.h"
#include "tamp/compressor.h"
#include "tamp/decompressor.h"

static uint8_t window[1 << 10];

bool job(const void *host, uint8_t samples[SAMPLES], uint8_t packet[PACKET]) {
    size_t len, taken, given;
    tamp_res status;
#if ENCODER
    static const TampConf conf = {.window = 10, .literal = 8, .extended = 1};
    static TampCompressor state;
    if (tamp_compressor_init(&state, &conf, window) != TAMP_OK) return false;
    while ((len = host_read(host, samples, SAMPLES))) {
        for (size_t at = 0; at < len; at += taken) {
            status = tamp_compressor_compress(&state, packet, PACKET, &given, samples + at, len - at, &taken);
            if (status < 0) return false;
            host_write(host, packet, given);
        }
    }
    status = tamp_compressor_flush(&state, packet, PACKET, &given, false);
    host_write(host, packet, given);
    return status == TAMP_OK;
#else
    static TampDecompressor state;
    if (tamp_decompressor_init(&state, NULL, window, 10) != TAMP_OK) return false;
    while ((len = host_read(host, packet, PACKET))) {
        size_t at = 0;
        do {
            status = tamp_decompressor_decompress(&state, samples, SAMPLES, &given, packet + at, len - at, &taken);
            if (status < 0) return false;
            host_write(host, samples, given);
            at += taken;
        } while (status == TAMP_OUTPUT_FULL || at < len);
    }
    return true;
#endif
}
