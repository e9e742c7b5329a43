/* The serial line: 115200 baud, 8 data bits, no parity, 1 stop bit. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

void uart_start(void);
bool uart_waiting(void);
bool uart_read(char *received);
void uart_write(const char *text);
void uart_write_number(uint32_t number);
