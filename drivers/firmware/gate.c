/* The window opens only just after a pulse has ended, or at US FRAME END. So it is open long before the next
 * pulse, and the edge that the scope sees is the scanner's own, whatever the processor was doing. */

#include "gate.h"

#include <avr/interrupt.h>
#include <avr/io.h>
#include <stdbool.h>
#include <util/atomic.h>

#include "ticks.h"

#define WINDOW _BV(PD4)
#define LED _BV(PB5)
#define SILENCE_TICKS (250000UL * TICKS_PER_US)

struct frame {
    uint16_t lines;
    uint32_t period;
    /* From US FRAME END to the first pulse and to the last. */
    uint32_t first, last;
    /* Between two pulses. */
    uint32_t shortest, longest;
};

/* All of this is touched only with interrupts off. */
static struct frame previous, current;
static uint32_t frame_start, last_edge;
static bool in_frame, count_trusted, passing_frame;
static enum gate_mode mode;
static uint16_t chosen_line;
static uint32_t passed, slips;

static void set_window(void)
{
    if (count_trusted && (passing_frame || (mode == GATE_LINE && current.lines == chosen_line)))
        PORTD |= WINDOW;
    else
        PORTD &= ~WINDOW;
}

static void end_frame(void)
{
    if (passing_frame)
        mode = GATE_OFF;
    passing_frame = count_trusted = false;
}

/* A spike comes too soon and a pulse after a lost one too late. Either would shift all later line numbers. */
static bool is_on_time(uint32_t gap)
{
    if (previous.lines < 2)
        return true;
    uint32_t slack = previous.shortest / 4;
    if (current.lines == 0)
        return gap + slack >= previous.first && gap <= previous.first + slack;
    return gap + slack >= previous.shortest && gap <= previous.longest + slack;
}

/* US BLK has fallen. */
ISR(INT0_vect)
{
    last_edge = ticks_now();
    if (!in_frame)
        return;
    uint32_t elapsed = last_edge - frame_start, gap = elapsed - current.last;
    if (PORTD & WINDOW)
        passed++;
    if (count_trusted && !is_on_time(gap)) {
        slips++;
        end_frame();
    }
    if (current.lines == 0) {
        current.first = gap;
    } else {
        if (gap < current.shortest)
            current.shortest = gap;
        if (gap > current.longest)
            current.longest = gap;
    }
    current.last = elapsed;
    if (current.lines < UINT16_MAX)
        current.lines++;
    set_window();
}

/* US FRAME END has risen. */
ISR(INT1_vect)
{
    last_edge = ticks_now();
    if (in_frame) {
        if (count_trusted && previous.lines && current.lines != previous.lines)
            slips++;
        previous = current;
        previous.period = last_edge - frame_start;
    }
    end_frame();
    current = (struct frame){.shortest = UINT32_MAX};
    frame_start = last_edge;
    in_frame = count_trusted = true;
    passing_frame = mode == GATE_FRAME;
    set_window();
}

void gate_start(void)
{
    DDRD |= WINDOW;
    DDRB |= LED;
    EICRA = _BV(ISC01) | _BV(ISC11) | _BV(ISC10);
    EIFR = _BV(INTF0) | _BV(INTF1);
    EIMSK = _BV(INT0) | _BV(INT1);
}

void gate_select(enum gate_mode new_mode, uint16_t line)
{
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
        PORTD &= ~WINDOW;
        mode = new_mode;
        chosen_line = line;
        passing_frame = false;
        passed = slips = 0;
    }
}

struct gate_status gate_status(void)
{
    struct frame frame;
    struct gate_status status;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
        frame = previous;
        status = (struct gate_status){.mode = mode, .line = chosen_line, .passed = passed, .slips = slips};
    }
    status.lines = frame.lines;
    if (frame.lines)
        status.frame_us = (frame.period + TICKS_PER_US / 2) / TICKS_PER_US;
    if (frame.lines > 1)
        status.line_us = ((frame.last - frame.first) / (frame.lines - 1) + TICKS_PER_US / 2) / TICKS_PER_US;
    return status;
}

void gate_watch_scanner(void)
{
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
        /* A scanner that was frozen may start again anywhere in its frame. */
        if (in_frame && ticks_now() - last_edge > SILENCE_TICKS) {
            end_frame();
            set_window();
            in_frame = false;
            previous.lines = 0;
        }
        if (previous.lines)
            PORTB |= LED;
        else
            PORTB &= ~LED;
    }
}
