/* Counts US BLK after US FRAME END, and opens the window of the AND gate around the chosen pulses. */
#pragma once

#include <stdint.h>

enum gate_mode { GATE_OFF, GATE_LINE, GATE_FRAME };

struct gate_status {
    /* Of the last whole frame; 0 while the scanner is not running. */
    uint16_t lines;
    uint32_t frame_us, line_us;
    enum gate_mode mode;
    uint16_t line;
    /* Since the last selection. */
    uint32_t passed, slips;
};

void gate_start(void);

/* From its return on, no pulse of the former selection passes. */
void gate_select(enum gate_mode mode, uint16_t line);

struct gate_status gate_status(void);

/* Call often: it notices a scanner that has stopped. */
void gate_watch_scanner(void);
