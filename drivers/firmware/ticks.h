/* Time, in half microseconds. It wraps after 36 minutes, so use only differences. */
#pragma once

#include <stdint.h>

#define TICKS_PER_US 2

void ticks_start(void);

/* Call with interrupts off. */
uint32_t ticks_now(void);
