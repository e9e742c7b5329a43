#include "uart.h"

#include <avr/interrupt.h>
#include <avr/io.h>
#include <stdlib.h>

#define BAUD_RATE 115200UL
/* Stands for bytes that were lost or garbled, so that LINE 115 cannot turn into LINE 15. */
#define DAMAGED '?'

/* The 8-bit indices wrap with the ring. */
static volatile char ring[256];
static volatile uint8_t head, tail;

ISR(USART_RX_vect)
{
    bool damaged = UCSR0A & (_BV(FE0) | _BV(DOR0));
    char received = UDR0;
    if ((uint8_t)(head + 1) == tail)
        ring[(uint8_t)(head - 1)] = DAMAGED;
    else
        ring[head++] = damaged ? DAMAGED : received;
}

void uart_start(void)
{
    UCSR0A = _BV(U2X0);
    UBRR0 = (F_CPU / 8 + BAUD_RATE / 2) / BAUD_RATE - 1;
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
}

bool uart_waiting(void)
{
    return head != tail;
}

bool uart_read(char *received)
{
    if (!uart_waiting())
        return false;
    *received = ring[tail];
    tail++;
    return true;
}

void uart_write(const char *text)
{
    while (*text) {
        loop_until_bit_is_set(UCSR0A, UDRE0);
        UDR0 = *text++;
    }
}

void uart_write_number(uint32_t number)
{
    char digits[sizeof "4294967295"];
    uart_write(ultoa(number, digits, 10));
}
