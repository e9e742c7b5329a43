/* The echobench sync box, for an ATmega328P at 16 MHz. docs/sync-box.md has the wiring and the protocol. */

#include <avr/interrupt.h>
#include <avr/sleep.h>

#include "gate.h"
#include "protocol.h"
#include "ticks.h"
#include "uart.h"

int main(void)
{
    gate_start();
    ticks_start();
    uart_start();
    sei();
    uart_write("READY echobench-sync\n");
    for (;;) {
        gate_watch_scanner();
        char received;
        while (uart_read(&received))
            protocol_receive(received);

        /* sei takes effect one instruction late, so no byte can arrive between the check and the sleep. */
        cli();
        if (!uart_waiting()) {
            sleep_enable();
            sei();
            sleep_cpu();
            sleep_disable();
        }
        sei();
    }
}
